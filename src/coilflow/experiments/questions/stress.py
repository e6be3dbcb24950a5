"""What an outage of each line costs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coilflow.experiments.intervals import Estimate
from coilflow.experiments.questions.paired_runs import PairedRuns, change_of
from coilflow.experiments.running.runs import Run
from coilflow.experiments.running.workers import Progress
from coilflow.model.changes import with_events
from coilflow.model.events import Breakdown
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation, by_line


class OutageCost(NamedTuple):
    line: str
    stage: str
    at: float
    cost: Estimate
    orders_late: float
    coils_unfinished: float


def strains(
    scenario: Scenario,
    paired: PairedRuns,
    lines: Sequence[str],
    hours: float,
    at: float | None,
    progress: Progress | None,
) -> tuple[list[Run], list[OutageCost]]:
    """The base's runs, and what an outage of each line adds to them; dearest first."""
    tell, share = progress or (lambda _: None), 1 / (len(lines) + 1)
    [base] = paired.runs([scenario], lambda done: tell(done * share), detailed=True)
    worked: Mapping[str, list[Operation]] = by_line(base[0].operations)
    starts = [busiest(worked.get(line, []), hours) if at is None else at for line in lines]
    outages = [with_events(scenario, [Breakdown(*each, hours)]) for each in zip(starts, lines, strict=True)]
    runs = paired.runs(outages, lambda done: tell(share + done * (1 - share)), detailed=False)
    found = [
        OutageCost(
            line,
            scenario.site.lines[line].stage,
            start,
            change_of("cost", base, own, len(lines)),
            change_of("orders_late", base, own).value,
            change_of("coils_unfinished", base, own).value,
        )
        for line, start, own in zip(lines, starts, runs, strict=True)
    ]
    return base, sorted(found, key=lambda each: -each.cost.value)


def busiest(operations: Sequence[Operation], hours: float) -> float:
    """The start of the first window in which the line works nearly as much as in any."""
    if not operations:
        return 0.0
    starts, ends = np.array([(each.start, each.end) for each in operations]).T
    work = np.array([(np.minimum(ends, t + hours) - np.maximum(starts, t)).clip(0).sum() for t in starts])
    return float(starts[np.argmax(work >= 0.95 * work.max())])
