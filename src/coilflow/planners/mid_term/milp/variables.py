"""The MILP's core: which line takes each task, and when."""

import itertools
import math
from typing import Any

import pulp

from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.search.tables import NONE

Term = Any
"""A PuLP variable or expression, or a number."""


class Variables:
    """A task that is left out starts and ends at 0. No task ends after `latest`."""

    def __init__(self, problem: Problem, latest: float) -> None:
        self.problem, self.shop, self.latest = problem, problem.shop, latest
        self.model = pulp.LpProblem("orders", pulp.LpMinimize)
        self.binaries: list[pulp.LpVariable] = []
        self._names = (f"v{number}" for number in itertools.count())
        self.tasks = range(len(self.shop.tasks))
        self.hours = [self._hours(task) for task in self.tasks]  # by task and line
        self.on = [{line: self.binary() for line in lines} for lines in self.hours]
        self.done = [pulp.lpSum(lines.values()) for lines in self.on]
        self.start = [self.number(latest) for _ in self.tasks]
        self.end = [self.number(latest) for _ in self.tasks]
        for task in self.tasks:
            self._follow_route(task)

    def binary(self) -> pulp.LpVariable:
        self.binaries.append(self.model.add_variable(next(self._names), 0, 1, pulp.LpInteger))
        return self.binaries[-1]

    def number(self, most: float | None = None, least: float | None = 0) -> pulp.LpVariable:
        return self.model.add_variable(next(self._names), least, most)

    def require(self, constraint: pulp.LpConstraint) -> None:
        self.model.addConstraint(constraint)

    def no_later(self, first: Term, second: Term, when: Term, by: float = 0.0) -> None:
        """`first` lies at least `by` before `second` if `when` is 1. Both lie between 0 and `latest`."""
        slack = (self.latest + max(0.0, by)) * (1 - when)
        self.require(pulp.lpSum([first, by]) <= pulp.lpSum([second, slack]))

    def value(self, task: int, field: str) -> Any:
        return self.shop.tasks[task][field].item()

    def _hours(self, task: int) -> dict[int, float]:
        return {line: hours for line, hours in enumerate(self.shop.hours[task].tolist()) if hours < math.inf}

    def _follow_route(self, task: int) -> None:
        done, previous = self.done[task], self.value(task, "previous")
        self.require(done <= 1 if self.problem.optional else done == 1)
        self.require(self.start[task] >= self.value(task, "soonest") * done)
        self.require(self.end[task] <= self.latest * done)
        if previous == NONE:
            return
        self.no_later(self.end[previous], self.start[task], done, self.value(task, "gap"))
        self.require(done <= self.done[previous])
        for line, on in self.on[task].items():
            feeding = [
                earlier for source, earlier in self.on[previous].items() if self.shop.feeds[source, line]
            ]
            if len(feeding) < len(self.on[previous]):
                self.require(on <= pulp.lpSum(feeding))
