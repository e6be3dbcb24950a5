"""The figure by which results are compared: contribution where output has a price, and else cost."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from coilflow.model.scenario import Scenario


class Yardstick(NamedTuple):
    name: str  # its key in kpis.json
    sign: int  # 1 if less is better, -1 if more is
    best: str  # this and the next two are for sentences
    better: str
    worse: str

    def loss(self, figures: Mapping[str, Any]) -> float:
        """Less is better."""
        return self.sign * float(figures[self.name])


COST = Yardstick("cost", 1, "lowest", "costs less", "costs more")
CONTRIBUTION = Yardstick("contribution", -1, "highest", "earns more", "earns less")


def judged_by(scenarios: Iterable[Scenario]) -> Yardstick:
    return CONTRIBUTION if any(scenario.has_margins for scenario in scenarios) else COST
