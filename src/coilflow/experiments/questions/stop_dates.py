"""When a planned stop does the least harm."""

from collections.abc import Sequence
from typing import NamedTuple

from coilflow.analysis.yardsticks import CONTRIBUTION, judged_by
from coilflow.experiments.intervals import Estimate
from coilflow.experiments.questions.noise import Baseline
from coilflow.experiments.questions.paired_runs import change_of
from coilflow.experiments.questions.survival import is_positive
from coilflow.experiments.running.runs import Run
from coilflow.experiments.running.workers import Progress
from coilflow.model.changes import with_events
from coilflow.model.events import Maintenance
from coilflow.model.scenario import Scenario


class StopDate(NamedTuple):
    rank: int  # shared by dates that the runs cannot tell apart
    start: float
    end: float
    loss: Estimate  # of contribution, which without margins is the added cost
    lost_tonnes: float
    orders_late: float


def stop_dates(
    scenario: Scenario,
    base: Baseline,
    lines: Sequence[str],
    hours: float,
    starts: Sequence[float],
    progress: Progress,
) -> list[StopDate]:
    """The best first. Where output has no price, lost tonnes count before cost."""
    stopped = [with_events(scenario, [Maintenance(at, line, hours) for line in lines]) for at in starts]
    runs = base.paired.runs(stopped, progress, detailed=False)
    priced = judged_by([scenario]) is CONTRIBUTION

    def is_better(one: Sequence[Run], other: Sequence[Run]) -> bool:
        tonnes = change_of("shipped_t", other, one, len(starts))
        if not priced and tonnes.value:
            return is_positive(tonnes)
        return is_positive(change_of("contribution", other, one, len(starts)))

    found = [
        StopDate(
            1 + sum(is_better(other, own) for other in runs),
            at,
            at + hours,
            change_of("contribution", own, base.runs, len(starts)),
            change_of("shipped_t", own, base.runs).value,
            change_of("orders_late", base.runs, own).value,
        )
        for at, own in zip(starts, runs, strict=True)
    ]
    return sorted(found, key=lambda each: (each.rank, 0.0 if priced else each.lost_tonnes, each.loss.value))
