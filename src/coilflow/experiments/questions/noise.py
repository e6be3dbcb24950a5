"""How much a policy's own search moves a result, with nothing changed in the works."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.running.runs import Run
from coilflow.experiments.running.workers import Progress
from coilflow.model.scenario import Scenario

SEARCHES = 5
"""The seeds of a question where only the policy's search can be random."""


class Noise(NamedTuple):
    """Means over pairs of runs that differ in nothing but the search."""

    cost: float  # the size of the difference
    orders_turned_late: float
    coils_moved: float
    contribution: float  # the size of the difference


class Baseline(NamedTuple):
    paired: PairedRuns  # for all further runs
    runs: list[Run]
    steady: bool  # nothing is random, and every seed gave the same schedule


def baseline(
    scenario: Scenario, paired: PairedRuns, told: bool, progress: Progress, keep_until: float = 0.0
) -> Baseline:
    """Where seeds turn out to change nothing, one is enough, unless the user `told` how many."""
    if not scenario.has_chance:
        paired = replace(paired, searches=paired.seeds)
    [runs] = paired.runs([scenario], progress, detailed=True, keep_until=keep_until)
    steady = not scenario.has_chance and len(runs) > 1 and all(run == runs[0] for run in runs)
    if steady and not told:
        return Baseline(replace(paired, seeds=paired.seeds[:1]), runs[:1], steady)
    return Baseline(paired, runs, steady)


def twins(scenario: Scenario, base: Baseline, progress: Progress) -> list[Run] | None:
    """For each base run, one with the same disruptions and another search. None from a lone run."""
    if base.steady:
        return base.runs
    if len(base.runs) == 1:
        return None
    if not scenario.has_chance:
        return [*base.runs[1:], base.runs[0]]
    if not base.paired.policy.steered:
        return base.runs
    return replace(base.paired, searches=[1] * len(base.runs)).runs([scenario], progress, detailed=True)[0]


def noise_between(scenario: Scenario, base: Sequence[Run], others: Sequence[Run]) -> Noise:
    pairs = list(zip(base, others, strict=True))
    return Noise(
        fmean(abs(one.cost - other.cost) for one, other in pairs),
        fmean(len(other.late_orders - one.late_orders) for one, other in pairs),
        fmean(len({move[0] for move in moves_between(scenario, *pair)}) for pair in pairs),
        fmean(abs(one.contribution - other.contribution) for one, other in pairs),
    )


def moves_between(scenario: Scenario, before: Run, after: Run) -> list[tuple[str, str, str, str]]:
    """Coil, stage and both lines of each operation that went to another line."""
    lines = scenario.site.lines
    was = {(each.coil, lines[each.line].stage): each.line for each in before.operations}
    return [
        (coil, lines[line].stage, earlier, line)
        for coil, line, *_ in after.operations
        if (earlier := was.get((coil, lines[line].stage), line)) != line
    ]
