"""Warehouse limits at every moment: a level rises only at a delivery and falls only at a start."""

import math
from typing import NamedTuple

import pulp

from coilflow.planners.mid_term.milp.variables import Term, Variables
from coilflow.planners.search.tables import CLOSE, NONE, TICK


class _Visit(NamedTuple):
    """A coil that the plan may bring into the warehouse, take out of it, or both."""

    weight: float
    brought_by: int
    taken_by: int


def limit_stocks(variables: Variables) -> None:
    for stage, row in enumerate(variables.shop.stages):
        if row["limited"]:
            _Warehouse(variables, stage).limit()


class _Warehouse:
    def __init__(self, variables: Variables, stage: int) -> None:
        self.v, row = variables, variables.shop.stages[stage]
        self.room, self.floor = float(row["room"]), float(row["floor"])
        moves = variables.shop.opening_moves(stage)
        self.opening, self.moves = float(moves[0]["level"]), moves[1:][moves["time"][1:] <= variables.latest]
        levels = [self.opening, *self.moves["level"].tolist()]
        self.fixed = [(time, levels[i + 1] - levels[i]) for i, time in enumerate(self.moves["time"].tolist())]
        self.visits = []
        for task in variables.tasks:
            weight = variables.value(task, "weight")
            if variables.value(task, "onward") == stage:
                self.visits.append(_Visit(weight, task, variables.value(task, "next")))
            elif variables.value(task, "stage") == stage and variables.value(task, "previous") == NONE:
                self.visits.append(_Visit(weight, NONE, task))
        fixed_tonnes = sum(abs(tonnes) for _, tonnes in self.fixed)
        self.plenty = self.opening + fixed_tonnes + sum(visit.weight for visit in self.visits) + 1
        self.later_deliveries = moves[1:][moves["delivered"][1:] != 0]

    def limit(self) -> None:
        for visit in self.visits:
            if visit.brought_by != NONE and self.room < math.inf:
                self._leave_room(visit)
            if visit.taken_by != NONE and self.floor > 0:
                self._keep_floor(visit)
        for time, level, _ in self.later_deliveries.tolist() if self.room < math.inf else ():
            self._leave_room_for_work_underway(min(time, self.v.latest), level)

    def _leave_room(self, visit: _Visit) -> None:
        v, task = self.v, visit.brought_by
        excused = 1 - v.done[task]
        if visit.taken_by != NONE and not v.value(visit.taken_by, "gap"):
            # A coil that goes straight on to the next line never enters the warehouse.
            excused += self._surely_by(v.start[visit.taken_by], v.end[task], v.done[visit.taken_by])
        level = (
            self.opening
            + visit.weight
            + self._highest_change(v.end[task], visit)
            + self._fixed(task, v.end[task], 1)
        )
        v.require(level <= self.room + (self.plenty - min(0.0, self.room)) * excused)

    def _leave_room_for_work_underway(self, time: float, level: float) -> None:
        """It cannot be held back, so the plan adds nothing to a warehouse that it will overfill."""
        v, empty_handed = self.v, self.v.binary()
        change = self._highest_change(time, None)
        v.require(level + change <= self.room + (self.plenty + level - min(0.0, self.room)) * empty_handed)
        v.require(change <= self.plenty * (1 - empty_handed))

    def _highest_change(self, time: Term, besides: _Visit | None) -> Term:
        """At least what the plan has added to the warehouse by then."""
        v, terms = self.v, []
        for visit in self.visits:
            if visit != besides and visit.brought_by != NONE:
                terms.append(
                    visit.weight * self._maybe_by(v.end[visit.brought_by], time, v.done[visit.brought_by])
                )
            if visit != besides and visit.taken_by != NONE:
                terms.append(
                    -visit.weight * self._surely_by(v.start[visit.taken_by], time, v.done[visit.taken_by])
                )
        return pulp.lpSum(terms)

    def _keep_floor(self, own: _Visit) -> None:
        v, time = self.v, self.v.start[own.taken_by]
        terms = [self.opening - own.weight * (own.brought_by == NONE), self._fixed(own.taken_by, time, -1)]
        for visit in self.visits:
            if visit != own and visit.brought_by != NONE:
                terms.append(
                    visit.weight * self._surely_by(v.end[visit.brought_by], time, v.done[visit.brought_by])
                )
            if visit != own and visit.taken_by != NONE:
                terms.append(
                    -visit.weight * self._maybe_by(v.start[visit.taken_by], time, v.done[visit.taken_by])
                )
        v.require(pulp.lpSum(terms) >= self.floor - (self.plenty + self.floor) * (1 - v.done[own.taken_by]))

    def _fixed(self, task: int, time: Term, side: int) -> Term:
        """The moves that the plan has no say in, by a time of the task, erring upwards (1) or down (-1)."""
        flagged = {1: self._maybe_by, -1: self._surely_by}
        return pulp.lpSum(
            tonnes * flagged[side if tonnes > 0 else -side](moment, time, 1)
            if moment > self.v.value(task, "soonest")
            else tonnes
            for moment, tonnes in self.fixed
            if abs(tonnes) > CLOSE
        )

    def _surely_by(self, event: Term, time: Term, happens: Term) -> Term:
        """May be 1 only if the event happens by then."""
        flag = self.v.binary()
        self.v.require(flag <= happens)
        self.v.no_later(event, time, flag)
        return flag

    def _maybe_by(self, event: Term, time: Term, happens: Term) -> Term:
        """Must be 1 if the event happens by then."""
        flag = self.v.binary()
        self.v.require(flag <= happens)
        self.v.no_later(time, event, happens - flag, TICK)
        return flag
