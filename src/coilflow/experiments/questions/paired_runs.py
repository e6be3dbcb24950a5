"""Paired runs of one policy."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.experiments.intervals import Estimate, mean_interval
from coilflow.experiments.running.runs import Run, RunRequest, packed
from coilflow.experiments.running.workers import Progress, Workers, all_runs
from coilflow.model.clock import INSTANT
from coilflow.model.floor.facts import Planned
from coilflow.model.scenario import Network, Scenario
from coilflow.platform.levels import Levels


class Branch(NamedTuple):
    scenario: Scenario
    parts: float  # until when no decision can tell it from the base

    def shared(self, base: Run) -> tuple[Planned, ...]:
        """None where messages fail, as a negotiation that is left out would shift the later draws."""
        if self.scenario.chance.network != Network():
            return ()
        return tuple(plan for plan in base.plans if plan.at < self.parts - 2 * INSTANT)


@dataclass(frozen=True)
class PairedRuns:
    """Runs scenarios under one policy, on the same seeds."""

    policy: Policy
    levels: Levels
    seeds: Sequence[int]
    workers: Workers
    searches: Sequence[int] = ()  # by seed, what is added to the policy's `search_seed`

    def runs(
        self,
        scenarios: Sequence[Scenario],
        progress: Progress | None,
        detailed: bool,
        keep_until: float = 0.0,
    ) -> list[list[Run]]:
        """Detailed runs keep their searches until `keep_until`, for `branches`."""
        jobs = [
            job._replace(keep_until=keep_until) for each in scenarios for job in self._jobs(each, detailed)
        ]
        return self._by_scenario(jobs, progress)

    def branches(
        self, base: Sequence[Run], branches: Sequence[Branch], progress: Progress | None, detailed: bool
    ) -> list[list[Run]]:
        """Each run takes over what its base run has searched before the two part."""
        jobs = [
            job._replace(known_plans=branch.shared(run))
            for branch in branches
            for job, run in zip(self._jobs(branch.scenario, detailed), base, strict=True)
        ]
        return self._by_scenario(jobs, progress)

    def _jobs(self, scenario: Scenario, detailed: bool) -> list[RunRequest]:
        works, policy = packed(scenario), packed(self.policy)
        return [
            RunRequest(works, policy, self.levels, seed, detailed, search=search)
            for seed, search in zip(self.seeds, self.searches or repeat(0), strict=False)
        ]

    def _by_scenario(self, jobs: Sequence[RunRequest], progress: Progress | None) -> list[list[Run]]:
        runs, size = all_runs(self.workers, jobs, progress), len(self.seeds)
        return [runs[first : first + size] for first in range(0, len(runs), size)]

    def settings(self, scenario: Scenario) -> dict[str, object]:
        return {
            "scenario": scenario.name,
            "policy": self.policy.name,
            "levels": self.levels.names,
            "seeds": list(self.seeds),
        }


def change_of(name: str, base: Sequence[Run], changed: Sequence[Run], comparisons: int = 1) -> Estimate:
    gaps = [after.figures[name] - before.figures[name] for before, after in zip(base, changed, strict=True)]
    return mean_interval(gaps, comparisons)
