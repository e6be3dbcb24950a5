"""Picks the weight of the energy-aware policy by the ranking index, over a set of disrupted scenarios."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from coilflow.agents.policies.energy_aware import EnergyAware
from coilflow.experiments.intervals import Estimate, mean_interval
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.running.runs import Run
from coilflow.experiments.running.workers import Progress, Workers
from coilflow.model.scenario import Scenario
from coilflow.planners.process.ranking import Rank, Trial, best, rank
from coilflow.platform.levels import Levels

CHI = 10.0  # how much a change in the other costs counts in the index


def _bill(run: Run) -> float:
    return float(run.figures["energy_cost"] + run.figures["co2_cost"])


MEASURES: Mapping[str, Callable[[Run], float]] = {
    "energy_mwh": lambda run: float(run.figures["energy_mwh"]),
    "energy_bill": _bill,
    "other_cost": lambda run: run.cost - _bill(run),
    "cost": lambda run: run.cost,
}
Runs = Sequence[Sequence[Run]]  # by scenario and seed


@dataclass(frozen=True, slots=True)
class Change:
    """From the weight 0 to the chosen one, on unseen seeds."""

    variant: str  # blank: the mean over all
    measure: str
    before: float
    difference: Estimate


@dataclass(frozen=True, slots=True)
class Choice:
    ranks: Mapping[float, Rank]
    most_loss: float
    weight: float
    changes: Sequence[Change]


def choose_weight(
    scenarios: Mapping[str, Scenario],
    weights: Sequence[float],
    most_loss: float,
    seeds: tuple[range, range],
    workers: Workers,
    progress: Progress | None = None,
) -> Choice:
    """`seeds` are those to tune on, and those to judge on."""
    tried, done = sorted({0.0, *weights}), 0

    def runs(weight: float, on: range) -> Runs:
        nonlocal done
        paired = PairedRuns(EnergyAware(weight=weight), Levels.named("short"), on, workers)
        found, done = paired.runs(list(scenarios.values()), None, detailed=False), done + len(on)
        if progress:
            progress(done / (len(tried) * len(seeds[0]) + 2 * len(seeds[1])))
        return found

    results = [runs(weight, seeds[0]) for weight in tried]
    trials = [_trial(each, results[0]) for each in results]
    ranks = [rank(each, trials[0], [1] * len(scenarios), [1, 1], CHI) for each in trials]
    weight = tried[best(ranks, most_loss)]
    before, after = runs(0.0, seeds[1]), runs(weight, seeds[1])
    changes = _changes(list(scenarios), before, after)
    return Choice(dict(zip(tried, ranks, strict=True)), most_loss, weight, changes)


def _means(runs: Runs, measure: str) -> list[float]:
    return [fmean(map(MEASURES[measure], row)) for row in runs]


def _trial(runs: Runs, base: Runs) -> Trial:
    """The utilities are the energy and its bill. Performance is the cost with that bill held as it was."""
    use = np.column_stack([_means(runs, "energy_mwh"), _means(runs, "energy_bill")])
    return Trial(use, -np.add(_means(runs, "other_cost"), _means(base, "energy_bill")))


def _changes(names: Sequence[str], before: Runs, after: Runs) -> list[Change]:
    """Those of the mean over all variants, and then each one's."""
    changes = []
    for name, rows in [("", slice(None)), *((name, slice(at, at + 1)) for at, name in enumerate(names))]:
        for measure, read in MEASURES.items():
            old, new = (np.mean([list(map(read, row)) for row in x[rows]], axis=0) for x in (before, after))
            changes.append(Change(name, measure, float(old.mean()), mean_interval((new - old).tolist())))
    return changes
