"""What an outage of each line costs."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coilflow.experiments.intervals import Estimate
from coilflow.experiments.questions.noise import Baseline
from coilflow.experiments.questions.paired_runs import change_of
from coilflow.experiments.questions.survival import Survival, is_positive, outage_branch, survivals
from coilflow.experiments.running.runs import Run
from coilflow.experiments.running.workers import Progress, part_of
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
    rank: int | None  # shared by lines that the runs cannot tell apart; None if no loss is established
    loss: Estimate  # of contribution, which without margins is the added cost
    lost_tonnes: float
    survives: Survival | None  # None: not asked for
    repair: float | None  # the line's usual hours


def strains(
    scenario: Scenario,
    base: Baseline,
    lines: Sequence[str],
    hours: float,
    at: float | None,
    survival: bool,
    progress: Progress,
) -> list[OutageCost]:
    """What an outage of each line adds to the base's runs: those with a rank first, then as given."""
    worked: Mapping[str, list[Operation]] = by_line(base.runs[0].operations)
    starts = [busiest(worked.get(line, []), hours) if at is None else at for line in lines]
    outages = [Breakdown(*each, hours) for each in zip(starts, lines, strict=True)]
    branches, share = [outage_branch(scenario, outage) for outage in outages], 0.25 if survival else 1.0
    broken = base.paired.branches(base.runs, branches, part_of(progress, 0.0, share), detailed=False)
    runs, tried = dict(zip(lines, broken, strict=True)), dict(zip(outages, broken, strict=True))
    survived = survivals(scenario, base, tried, part_of(progress, share, 1.0)) if survival else {}
    losses = {line: _loss(base.runs, own, len(lines)) for line, own in runs.items()}
    ranks = _ranks({line: runs[line] for line, loss in losses.items() if is_positive(loss)})
    found = [
        OutageCost(
            line,
            scenario.site.lines[line].stage,
            start,
            change_of("cost", base.runs, runs[line], len(lines)),
            change_of("orders_late", base.runs, runs[line]).value,
            change_of("coils_unfinished", base.runs, runs[line]).value,
            ranks.get(line),
            losses[line],
            change_of("shipped_t", runs[line], base.runs).value,
            survived.get(line),
            usual.mttr if (usual := scenario.site.lines[line].breakdowns) else None,
        )
        for line, start in zip(lines, starts, strict=True)
    ]
    return sorted(found, key=lambda each: (each.rank, -each.loss.value) if each.rank else (math.inf, 0))


def _loss(before: Sequence[Run], after: Sequence[Run], comparisons: int) -> Estimate:
    return change_of("contribution", after, before, comparisons)


def _ranks(runs: Mapping[str, Sequence[Run]]) -> dict[str, int]:
    """One more than the number of lines whose outage is established to be dearer."""
    return {
        line: 1 + sum(is_positive(_loss(own, other, len(runs))) for other in runs.values())
        for line, own in runs.items()
    }


def busiest(operations: Sequence[Operation], hours: float) -> float:
    """The start of the first window in which the line works nearly as much as in any."""
    if not operations:
        return 0.0
    starts, ends = np.array([(each.start, each.end) for each in operations]).T
    work = np.array([(np.minimum(ends, t + hours) - np.maximum(starts, t)).clip(0).sum() for t in starts])
    return float(starts[np.argmax(work >= 0.95 * work.max())])
