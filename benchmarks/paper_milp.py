"""The MILP of Iannino et al. 2022, section 4.2, as printed but for its misprints, for `mid_term.py`.

Numbers in comments are the paper's equations. To keep it as small as it can be, a job has variables only for
the stages that it can reach in the day. A base of a batch line is a machine of its own.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, count, pairwise, zip_longest

import pulp

from coilflow.model.coils import Coil
from coilflow.model.opening import opening_situation
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation
from coilflow.planners.mid_term.jobs import Job, order_jobs, soonest_starts
from coilflow.planners.solver import solve

Machine = tuple[str, int]  # line and base


class PaperPlanner:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.site, self.situation = scenario, scenario.site, opening_situation(scenario)
        self.free: dict[Machine, float] = defaultdict(float)
        self.stock = [stage.stock.other_t for stage in self.site.stages]
        for each in self.situation.coils:
            self.stock[each.steps[0].stage] += each.coil.weight
        most = 1 + scenario.planning.mid.tolerance
        self.allowed = {
            self.site.stage_index[target.stage]: most * target.tonnes for target in scenario.targets
        }
        self.operations: list[Operation] = []

    def plan(self, runs: int, seconds: float) -> None:
        """By due date and spread over the stages, with so many seconds for each objective of each run."""
        at_stage = defaultdict(list)
        for job in sorted(order_jobs(self.site, self.situation.coils), key=lambda job: job.coils[0].coil.due):
            at_stage[job.coils[0].steps[0].stage].append(job)
        jobs = [job for turn in zip_longest(*at_stage.values()) for job in turn if job]
        size = -(-len(jobs) // runs)
        for first in range(0, len(jobs), size):
            _Run(self, jobs[first : first + size]).solve(seconds)


class _Run:
    def __init__(self, planner: PaperPlanner, jobs: list[Job]) -> None:
        self.planner, self.site, self.jobs = planner, planner.site, jobs
        self.model, self.names, self.day = pulp.LpProblem("paper"), count(), planner.scenario.horizon
        self.blocks = [job.as_one(self.site) for job in jobs]
        self.on, self.done, self.start, self.end = {}, {}, {}, {}
        for job in range(len(jobs)):
            self._route(job)
        self._precedence()
        self._stocks()

    def solve(self, seconds: float) -> None:
        tonnes = pulp.lpSum(self.blocks[job].coil.weight * done for (job, _), done in self.done.items())
        self.model.setObjective(-tonnes)  # 27
        first = solve(self.model, time_limit=seconds)
        if first.found:
            self.model += tonnes >= -first.value - 1e-3
            self.model.setObjective(pulp.lpSum(self.end.values()))  # 28
            solve(self.model, time_limit=seconds, warm_start=True)
            self._carry_over()

    def _variable(self, most: float = 1, kind: str = pulp.LpInteger) -> pulp.LpVariable:
        return self.model.add_variable(f"v{next(self.names)}", 0, most, kind)

    def _route(self, job: int) -> None:
        block, lines, big = self.blocks[job], self.site.lines, 3 * self.day
        steps = block.steps[: len(soonest_starts(self.planner.situation, block, self.day))]
        for step in steps:
            key = job, step.stage
            on = {(name, base): self._variable() for name in step.lines for base in range(lines[name].bases)}
            self.on[key], self.done[key] = on, self._variable()
            self.start[key], self.end[key] = (self._variable(self.day, pulp.LpContinuous) for _ in "se")  # 24
            self.model += pulp.lpSum(on.values()) == self.done[key]  # 6
            work = pulp.lpSum(lines[name].duration(block.coil) * x for (name, _), x in on.items())
            self.model += self.end[key] == self.start[key] + work  # 7
            self.model += self.start[key] >= pulp.lpSum(self.planner.free[each] * x for each, x in on.items())
        for before, after in pairwise((job, step.stage) for step in steps):
            wait = self.site.gap(after[1]) - big * (1 - self.done[after])
            self.model += self.start[after] - self.end[before] >= wait  # 8, 9
            self.model += self.done[after] <= self.done[before]  # 23
            for (name, _), x in self.on[after].items():  # 12 to 18
                self.model += x <= pulp.lpSum(
                    y for (line, _), y in self.on[before].items() if lines[line].may_feed(name)
                )

    def _precedence(self) -> None:
        for one, other in combinations(self.on, 2):
            if shared := [machine for machine in self.on[one] if machine in self.on[other]]:
                first = self._variable()  # 11
                for machine in shared:  # 10
                    apart, setup = (
                        2 - self.on[one][machine] - self.on[other][machine],
                        self.site.lines[machine[0]].setup,
                    )
                    self.model += self.start[other] >= self.end[one] + setup - 2 * self.day * (
                        1 - first + apart
                    )
                    self.model += self.start[one] >= self.end[other] + setup - 2 * self.day * (first + apart)

    def _tonnes(self, stage: int) -> pulp.LpAffineExpression:
        return pulp.lpSum(
            self.blocks[job].coil.weight * done for (job, at), done in self.done.items() if at == stage
        )

    def _stocks(self) -> None:
        for index, (stage, stock) in enumerate(zip(self.site.stages, self.planner.stock, strict=True)):
            if self._tonnes(index - 1) and stage.stock.max_t < float("inf"):
                self.model += self._tonnes(index - 1) <= max(0.0, stage.stock.max_t - stock)  # 25
            if self._tonnes(index):
                self.model += self._tonnes(index) <= max(0.0, stock - stage.stock.min_t)  # 26
                self.model += self._tonnes(index) <= self.planner.allowed[index]

    def _carry_over(self) -> None:
        planner = self.planner
        for (job, stage), on in self.on.items():
            for machine in (machine for machine, x in on.items() if x.value() > 0.5):
                weight, start = self.blocks[job].coil.weight, self.start[job, stage].value()
                planner.free[machine] = max(planner.free[machine], self.end[job, stage].value())
                planner.allowed[stage] -= weight
                planner.stock[stage] -= weight
                if stage + 1 < len(planner.stock):
                    planner.stock[stage + 1] += weight
                planner.operations += self._coil_by_coil(
                    [each.coil for each in self.jobs[job].coils], machine[0], start
                )

    def _coil_by_coil(self, coils: list[Coil], name: str, start: float) -> Iterator[Operation]:
        line = self.site.lines[name]
        for coil in coils:
            yield Operation(
                coil.name, name, start, start + line.duration(coil), coils[0].name if line.batch else ""
            )
            start += 0.0 if line.batch else line.duration(coil)
