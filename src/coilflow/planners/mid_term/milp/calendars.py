"""Downtime pauses work, so each line keeps a clock of its own that stands still while it is down."""

import pulp

from coilflow.model.calendars import Calendar
from coilflow.planners.mid_term.milp.variables import Term, Variables
from coilflow.planners.search.tables import TICK


class LineClocks:
    """`start[task]` is the task's start on the clock of the line that takes it."""

    def __init__(self, variables: Variables) -> None:
        self._variables, problem = variables, variables.problem
        now = problem.situation.now
        spans = [problem.situation.lines[line.name].calendar.after(now) for line in problem.lines]
        self._calendars = [
            Calendar((max(down, now), up) for down, up in each if down <= variables.latest) for each in spans
        ]
        self.start = [self._time(task) for task in variables.tasks]

    def reading(self, line: int, time: float) -> float:
        return self._calendars[line].uptime(0.0, time)

    def _time(self, task: int) -> Term:
        v = self._variables
        paused = any(self._calendars[line].spans for line in v.on[task])
        start = v.number(v.latest) if paused else v.start[task]
        work = pulp.lpSum(v.hours[task][line] * on for line, on in v.on[task].items())
        before_start, before_end = [], []
        for line in v.on[task]:
            for down, up in self._calendars[line].spans:
                started_after, ended_after = self._around(task, line, start, self.reading(line, down))
                before_start.append((up - down) * started_after)
                before_end.append((up - down) * ended_after)
            self._avoid_product_stops(task, line)
        if paused:
            v.require(v.start[task] == start + pulp.lpSum(before_start))
        v.require(v.end[task] == start + work + pulp.lpSum(before_end))
        return start

    def _around(self, task: int, line: int, start: Term, pause: float) -> tuple[Term, Term]:
        """Whether the task starts, and whether it ends, after the downtime at this reading of the clock."""
        v = self._variables
        on, hours = v.on[task][line], v.hours[task][line]
        started_after = v.binary()
        v.require(start >= pause * started_after)
        v.no_later(start, pause, on - started_after, TICK)
        if not hours:
            v.require(started_after <= on)
            return started_after, started_after
        ended_after = v.binary()
        v.require(started_after <= ended_after)
        v.require(ended_after <= on)
        v.require(start >= (pause - hours + min(TICK, hours)) * ended_after)
        v.no_later(start, pause, on - ended_after, hours)
        return started_after, ended_after

    def _avoid_product_stops(self, task: int, line: int) -> None:
        v = self._variables
        for start, end in v.problem.lines[line].closed_to(v.problem.coils[v.value(task, "coil")].coil):
            if start <= v.latest and end > v.value(task, "soonest"):
                after = v.binary()
                v.require(after <= v.on[task][line])
                v.require(v.start[task] >= end * after)
                v.no_later(v.start[task], max(0.0, start), v.on[task][line] - after, TICK)
