"""Paired runs of one policy."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

from coilflow.agents.policies.base import Policy
from coilflow.experiments.intervals import Estimate, mean_interval
from coilflow.experiments.running.runs import Run, RunRequest, packed
from coilflow.experiments.running.workers import Progress, Workers, all_runs
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels


@dataclass(frozen=True)
class PairedRuns:
    """Runs scenarios under one policy, on the same seeds."""

    policy: Policy
    levels: Levels
    seeds: Sequence[int]
    workers: Workers
    searches: Sequence[int] = ()  # by seed, what is added to the policy's `search_seed`

    def runs(
        self, scenarios: Sequence[Scenario], progress: Progress | None, detailed: bool
    ) -> list[list[Run]]:
        size, policies = len(self.seeds), self._packed_policies()
        jobs = [
            RunRequest(scenario, policy, self.levels, seed, detailed)
            for scenario in map(packed, scenarios)
            for seed, policy in zip(self.seeds, policies, strict=False)
        ]
        runs = all_runs(self.workers, jobs, progress)
        return [runs[first : first + size] for first in range(0, len(runs), size)]

    def _packed_policies(self) -> list[bytes]:
        others = [copy(self.policy) for _ in self.searches]
        for other, added in zip(others, self.searches, strict=True):
            vars(other)["search_seed"] = self.policy.search_seed + added
        return [*map(packed, others)] or [packed(self.policy)] * len(self.seeds)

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
