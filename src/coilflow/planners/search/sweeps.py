"""Anneals one stage at a time, in flow order. On a large works that is many times quicker than all at once.

A stage takes the ends of the stage before as its releases. What the later stages need reaches it as dates.
A stage without transitions has no order of its own, so it is sequenced after the one that it feeds.
"""

import numpy as np

from coilflow.planners.search import tables
from coilflow.planners.search.annealer import Annealer
from coilflow.planners.search.problem import P, Problem
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Limits, Table


class Sweeper:
    """Works on `whole.best`, which may lack tasks at first."""

    def __init__(self, problem: Problem, whole: Annealer, seed: int) -> None:
        self.problem, self.whole, self.shop, self.seed = problem, whole, problem.shop, seed
        tasks, lines = self.shop.tasks, self.shop.lines
        self.at = [np.flatnonzero(tasks["stage"] == stage) for stage in range(len(self.shop.stages))]
        self.line = np.full(len(tasks), NONE)
        self.start, self.first_end, self.end = np.full((3, len(tasks)), NEVER)
        for line, row in enumerate(whole.best):
            self.line[row[1 : row[0] + 1] // CHOICES] = line
        numbers = np.arange(len(tasks))
        self.last = np.minimum.accumulate(np.where(tasks["next"] == NONE, numbers, len(tasks))[::-1])[::-1]
        free = ~lines["batch"] & (lines["bridge"] > NEVER) & (lines["roll_cost"] > NEVER)
        free &= np.array([not line.rules.steps for line in problem.table.catalogue.lines])
        self.follows = [
            len(own) > 0 and free[lines["stage"] == stage].all() and (tasks["onward"][own] == stage + 1).all()
            for stage, own in enumerate(self.at)
        ]
        for stage in range(len(self.at) - 2, -1, -1):
            self.follows[stage] &= not self.follows[stage + 1]

    def sweep(self, hot: float, cold: float, work: float) -> None:
        """Temperatures are in modest transitions, and the work is per task."""
        whole, placed = self.whole, self.line != NONE
        if placed.any():
            whole.complete()
        self.slack, self.was = whole.search.slack[: len(placed)].copy(), whole.plan.ops[: len(placed)].copy()
        self.placed = placed
        for stage, own in enumerate(self.at):
            if not len(own) or self.follows[stage]:
                continue
            if stage and self.follows[stage - 1]:
                self._anneal(stage, hot, cold, work, ahead=True)
                self._anneal(stage - 1, cold, cold, work * P.get("pulled", 0.2), behind=True)
                self._anneal(stage, cold, cold, work * P.get("after", 0.2))
            else:
                self._anneal(stage, hot, cold, work)

    def _anneal(
        self, stage: int, hot: float, cold: float, work: float, ahead: bool = False, behind: bool = False
    ) -> None:
        """`ahead` of the stage before, which will follow; or `behind` the stage after."""
        shop, own, row = self.shop, self.at[stage], self.shop.stages[stage]
        lines = slice(row.line_from, row.line_to)
        tasks = shop.tasks[own]
        options = np.ascontiguousarray(shop.options[tasks["lot"], lines])
        self._release(tasks, options, lines, ahead)
        self._date(tasks, options, own, lines, behind)
        inside = np.full(len(shop.tasks) + len(shop.lines) + 1, NONE)
        inside[own], inside[len(shop.tasks) :][lines] = (
            np.arange(len(own)),
            len(own) + np.arange(options.shape[1]),
        )
        tasks["lot"], tasks["was_after"], tasks["stage"] = np.arange(len(own)), inside[tasks["was_after"]], 0
        tasks["previous"] = tasks["next"] = tasks["onward"] = NONE
        part = self._annealer(tasks, options, lines)
        missing = np.ones(len(own), bool)
        for line, written in enumerate(self.whole.best[lines]):
            entries = written[1 : written[0] + 1]
            entries = inside[entries // CHOICES] * CHOICES + entries % CHOICES
            entries = entries[options["hours"][entries // CHOICES, line] < NEVER]
            part.best[line, 0], part.best[line, 1 : len(entries) + 1] = len(entries), entries
            missing[entries // CHOICES] = False
        modest = self.problem.modest * shop.goal[0].money
        part.complete(
            np.flatnonzero(missing), P.get("haste", 0.5) * modest * (missing.mean() > P.get("hasty", 0.5))
        )
        if part.shop.lines["batch"].all():
            work *= P.get("bwork", 0.5)
        part.cool(hot * modest, cold * modest, work * len(own))
        ops = part.timed().ops[: len(own)]
        self.line[own], self.start[own] = ops["line"] + row.line_from, ops["start"]
        self.first_end[own], self.end[own] = ops["first_end"], ops["end"]
        for line, written in enumerate(part.best, row.line_from):
            entries = written[1 : written[0] + 1]
            self.whole.best[line, 0] = len(entries)
            self.whole.best[line, 1 : len(entries) + 1] = (
                own[entries // CHOICES] * CHOICES + entries % CHOICES
            )

    def _release(self, tasks: Table, options: Table, lines: slice, ahead: bool) -> None:
        shop, fed = self.shop, np.flatnonzero(tasks["previous"] != NONE)
        before = tasks["previous"][fed]
        first_end, end, feeds = self.first_end[before], self.end[before], shop.feeds[self.line[before], lines]
        if ahead:
            pulled = np.flatnonzero(shop.tasks["stage"][before] == shop.lines["stage"][lines.start] - 1)
            first_end[pulled], end[pulled], feeds[pulled] = self._soonest(before[pulled], lines)
        tasks["ready"][fed], tasks["last_ready"][fed], tasks["arrives"][fed] = first_end, end, first_end
        options["hours"][fed] = np.where(feeds, options["hours"][fed], np.inf)

    def _soonest(self, numbers: Table, lines: slice) -> tuple[Table, Table, Table]:
        """For tasks of a stage that will follow: their first and last end, and the lines that they can feed."""
        shop, tasks = self.shop, self.shop.tasks[numbers]
        options, came = shop.options[tasks["lot"]], tasks["previous"] != NONE
        able = (options["hours"] < NEVER) & (shop.lines["stage"] == tasks["stage"][:, None])
        able[came] &= shop.feeds[self.line[tasks["previous"][came]]]
        frozen = np.flatnonzero(
            (self.line[numbers] != NONE)
            & (self.was["place"][numbers] <= shop.lines["frozen"][self.line[numbers]])
        )
        able[frozen] = np.arange(len(shop.lines)) == self.line[numbers[frozen], None]
        ready = np.where(came, self.first_end[tasks["previous"]], tasks["ready"]) + tasks["gap"]
        last_ready = np.where(came, self.end[tasks["previous"]], tasks["last_ready"]) + tasks["gap"]
        hours, head = (np.where(able, options[name], np.inf).min(axis=1) for name in ("hours", "head"))
        # A line that is down or busy delays all that must pass it.
        free = np.where(able, self._free_at(), np.inf).min(axis=1)
        start = np.maximum(np.maximum(ready, last_ready - hours + head) + P.get("queue", 0.5), free)
        return start + head, start + hours, able @ shop.feeds[:, lines]

    def _free_at(self) -> Table:
        shop, now = self.shop, self.shop.goal[0].now
        free = np.maximum(self.whole.openings["end"], now)
        for line, row in enumerate(shop.lines):
            for start, end in shop.spans[row.down_from : row.down_to][:3].tolist():
                free[line] = end if start <= free[line] < end else free[line]
        return np.asarray(free)

    def _date(self, tasks: Table, options: Table, own: Table, lines: slice, behind: bool) -> None:
        """A task that does not finish its lot gets a due date for the lot's, and a softer one for its next task."""
        shop, goal, modest = self.shop, self.shop.goal[0], self.problem.modest
        going = np.flatnonzero(tasks["next"] != NONE)
        numbers, following, last = own[going], tasks["next"][going], shop.tasks[self.last[own[going]]]
        left = self.last[numbers] - numbers
        hours = options["hours"][going].min(axis=1)
        latest = np.minimum(last["due"], goal.until) - tasks["lead"][going]
        spare = np.maximum(0.0, np.minimum(latest - tasks["ready"][going] - hours, P.get("maxspare", 100)))
        tasks["due"][going] = latest - P.get("fair", 0.5) * spare * left / (left + 1)
        tasks["late_rate"][going] = last["late_rate"] * P.get("lateshare", 0.5)
        tasks["rate"][going] += goal.money * (
            last["hold_rate"] * P.get("hold", 1.0) + modest * P.get("rate", 0.0)
        )
        if behind:
            options["hours"][going] = np.where(
                shop.feeds[lines, self.line[following]].T, options["hours"][going], np.inf
            )
            onward = shop.lines[self.line[following]]
            wanted = (
                self.start[following] - shop.tasks["gap"][following] - goal.buffer * (onward["exposure"] > 0)
            )
            tasks["by"][going] = wanted - np.where(onward["batch"], hours, 0.3 * hours)
            tasks["by_price"][going] = (
                goal.money * modest * np.where(onward["bridge"] < NEVER, P.get("pull", 10), 2)
            )
            return
        known = self.placed[following] & self.placed[numbers] & (tasks["by"][going] == NEVER)
        going, numbers, following = going[known], numbers[known], following[known]
        slack = self.slack[numbers]
        tasks["by"][going] = (
            np.minimum(slack["coil_latest"], NEVER) - (self.was["end"] - self.was["start"])[numbers]
        )
        tasks["by_price"][going] = np.minimum(
            slack["coil_steep"] * P.get("soft", 0.05), goal.money * modest * P.get("cap", 10)
        )
        tasks["rate"][going] += np.clip(
            P.get("flow", 0.3) * slack["coil_flow"], 0.0, goal.money * modest * P.get("fcap", 5)
        )
        if not self.follows[tasks["onward"][going[0]] - 1 if len(going) else 0]:
            options["steer"][going] += goal.money * modest * ~shop.feeds[lines, self.line[following]].T

    def _annealer(self, tasks: Table, options: Table, lines: slice) -> Annealer:
        shop, count = self.shop, options.shape[1]
        goal, stage, own_lines = shop.goal.copy(), np.zeros(1, tables.STAGE), shop.lines[lines].copy()
        goal["limited"] = goal["ship_complete"] = own_lines["stage"] = 0
        stage["line_to"], stage["room"] = count, np.inf
        own_lines["hour_price"] += goal["money"] * self.problem.modest * P.get("shour", 0.0)
        part = shop._replace(
            goal=goal,
            tasks=tasks,
            options=options,
            lines=own_lines,
            feeds=np.ones((count, count), bool),
            stages=stage,
        )
        moves, bands = np.zeros(0, tables.STOCK_MOVE), np.zeros(0, tables.BAND)
        limits = Limits(moves, moves, np.zeros(1, int), bands, np.zeros((0, 0), bool), np.zeros(len(tasks)))
        openings = self.whole.openings[lines].copy()
        openings["line"] = np.arange(count)
        self.seed += 1
        return Annealer(part, limits, openings, self.seed)
