"""All that one call of the fed-batch planner finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from coilflow.planners.process.fed_batch.batch import Batch
from coilflow.planners.process.fed_batch.scenarios import Scenario
from coilflow.planners.process.fed_batch.tuning import Tuning


@dataclass(frozen=True, slots=True)
class Study:
    batch: Batch  # on the true plant
    penalties: Mapping[str, float]
    scenarios: Sequence[Scenario]
    followers: Sequence[Batch]  # an open-loop plan on each scenario's plant; empty for a closed loop
    tuning: Tuning | None
