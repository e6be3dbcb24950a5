"""Searches for a way of bidding that pays one group of coils better than the policy's own."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.groups import Group
from coilflow.experiments.intervals import Estimate, mean_interval
from coilflow.experiments.running.runs import Run, RunRequest, packed
from coilflow.experiments.running.workers import Progress, Workers, all_runs, part_of
from coilflow.formats.problems import refusal
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels

Measure = Callable[[Run, str], float]
PAYOFFS: Mapping[str, Measure] = {
    "surplus": lambda run, group: run.figures[f"surplus:{group}"],
    "money": lambda run, group: -run.figures[f"revenue:{group}"] - run.figures[f"lateness_cost:{group}"],
}
MEASURES: Mapping[str, Measure] = {
    **PAYOFFS,
    "payments": lambda run, group: run.figures[f"revenue:{group}"],
    "lateness_cost": lambda run, group: run.figures[f"lateness_cost:{group}"],
    "works_cost": lambda run, _: run.cost,
}
CENT = 0.01


class Effect(NamedTuple):
    truthful: float
    change: Estimate


@dataclass(frozen=True)
class Deviation:
    trials: Mapping[str, Estimate]  # each one's gain on the seeds of the search
    best: str
    payoff: str
    effects: Mapping[str, Effect]  # of the best one, on the unseen seeds

    @property
    def gain(self) -> Estimate:
        return self.effects[self.payoff].change

    @property
    def profitable(self) -> bool:
        return self.gain.low is not None and self.gain.low > CENT


@dataclass(frozen=True)
class DeviationSearch:
    scenario: Scenario
    policy: Policy
    group: Group  # bidding as the policy has it
    levels: Levels
    workers: Workers

    def best_of(
        self, tried: Mapping[str, Group], payoff: str, seeds: tuple[range, range], progress: Progress | None
    ) -> Deviation:
        """The best of many looks better than it is, so it is judged on seeds that the search never saw."""
        searched = len(seeds[0]) * (len(tried) + 1)
        share = searched / (searched + 2 * len(seeds[1]))
        truthful, *runs = self._runs([self.group, *tried.values()], seeds[0], part_of(progress, 0.0, share))
        if not any(run.figures[f"coils:{self.group.name}"] for run in truthful):
            raise refusal("group", "no coil is in it", "Check its names, or raise its share.")
        trials = {
            name: self._effect(PAYOFFS[payoff], truthful, own).change
            for name, own in zip(tried, runs, strict=True)
        }
        best = max(trials, key=lambda name: trials[name].value)
        before, after = self._runs([self.group, tried[best]], seeds[1], part_of(progress, share, 1.0))
        effects = {name: self._effect(measure, before, after) for name, measure in MEASURES.items()}
        return Deviation(trials, best, payoff, effects)

    def _runs(self, groups: Sequence[Group], seeds: range, progress: Progress) -> list[list[Run]]:
        scenario = packed(self.scenario)
        jobs = [
            RunRequest(scenario, policy, self.levels, seed, economics=True)
            for policy in (packed(with_group(self.policy, group)) for group in groups)
            for seed in seeds
        ]
        runs = all_runs(self.workers, jobs, progress)
        return [runs[first : first + len(seeds)] for first in range(0, len(runs), len(seeds))]

    def _effect(self, measure: Measure, before: Sequence[Run], after: Sequence[Run]) -> Effect:
        old, new = ([measure(run, self.group.name) for run in runs] for runs in (before, after))
        return Effect(mean_interval(old).value, mean_interval([b - a for a, b in zip(old, new, strict=True)]))


def with_group(policy: Policy, group: Group) -> Policy:
    """It takes the place of the policy's group of that name, or else comes before the others."""
    changed, own = copy(policy), policy.bidder_groups
    replaced = [group if each.name == group.name else each for each in own]
    vars(changed)["bidder_groups"] = tuple(replaced if group in replaced else [group, *own])
    return changed
