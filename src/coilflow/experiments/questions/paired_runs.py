"""Paired runs of one policy."""

from collections.abc import Sequence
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

    def runs(
        self, scenarios: Sequence[Scenario], progress: Progress | None, detailed: bool
    ) -> list[list[Run]]:
        policy, size = packed(self.policy), len(self.seeds)
        jobs = [
            RunRequest(scenario, policy, self.levels, seed, detailed)
            for scenario in map(packed, scenarios)
            for seed in self.seeds
        ]
        runs = all_runs(self.workers, jobs, progress)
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
