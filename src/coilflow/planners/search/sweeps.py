"""Anneals one stage at a time, in flow order. On a large works that is many times quicker than all at once.

A stage takes the ends of the stage before as its releases. What the later stages need reaches it as dates.
A stage without transitions has no order of its own, so it is sequenced after the one that it feeds.
"""

import numpy as np

from coilflow.model.clock import DAY
from coilflow.model.step import step_cost
from coilflow.planners.search import tables
from coilflow.planners.search.admission import Admission
from coilflow.planners.search.annealer import ONE_STAGE, Annealer, alone
from coilflow.planners.search.problem import Problem
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Table

IN_TURN, AHEAD, BEHIND = range(3)
"""A stage may be annealed ahead of the stage before it, which then is annealed behind it."""
SHARE_OF_ROOM = 0.9
"""Of a warehouse, what a sweep fills. Behind a line that must not stop, the cube of it."""
ADMISSIONS = 3
SHARES = 0.25, 1.3
"""The least and most of the usual work that a stage gets."""
QUEUE = 0.5
"""Hours that a lot is taken to wait at a stage that will follow."""
FAIR = 0.9
"""How much of an even share of a lot's slack a stage leaves to those after it."""
# The weights, in a stage's value, of the lot's own lateness and holding, and of what the standing plan says
# that an hour's delay, and an hour beyond the latest end, would cost the later stages. They are below 1 where
# those stages can still be sequenced anew.
LATENESS, HOLDING, DELAY, OVERRUN = 0.5, 3.0, 0.3, 0.2
# An hour's price, in modest transitions: of any end while a stage is built, of a stay in a full warehouse,
# and of coming late to a line or to a continuous one. The last also caps what is paid for later stages.
HASTE, FULL, LATE, STARVING = 2.0, 0.3, 2.0, 10.0


class Sweeper:
    """Works on `whole.best`, which may lack tasks at first."""

    def __init__(self, problem: Problem, whole: Annealer, seed: int) -> None:
        self.problem, self.whole, self.shop, self.seed = problem, whole, problem.shop, seed
        tasks, lines = self.shop.tasks, self.shop.lines
        self.at = [np.flatnonzero(tasks["stage"] == stage) for stage in range(len(self.shop.stages))]
        self.line = np.full(len(tasks), NONE)
        self.start, self.first_end, self.end = np.full((3, len(tasks)), NEVER)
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

    def sweep(self, hot: float, cold: float, usual: float) -> None:
        """From the plan that `whole` has timed. Temperatures are in modest transitions, work per task."""
        count = len(self.line)
        self.slack, self.was = self.whole.search.slack[:count].copy(), self.whole.plan.ops[:count].copy()
        self.line = self.was["line"].copy()
        self.placed = self.line != NONE
        self.start = np.where(self.placed, self.was["start"], NEVER)
        for stage, (own, share) in enumerate(zip(self.at, self._shares(), strict=True)):
            if not len(own) or self.follows[stage]:
                continue
            work = usual * share
            if stage and self.follows[stage - 1]:
                self._anneal(stage, hot, cold, work, AHEAD)
                self._anneal(stage - 1, cold, cold, work * 0.15, BEHIND)
                self._anneal(stage, cold, cold, work * 0.3)
            else:
                self._anneal(stage, hot, cold, work)

    def _shares(self) -> list[float]:
        """Of the usual work, by stage. Cheap transitions leave little to gain, unless coils are late."""
        tasks, was, placed = self.shop.tasks, self.was, self.placed
        last = placed & (tasks["next"] == NONE)
        late = np.maximum(0.0, was["end"] - tasks["due"])[last] @ tasks["late_rate"][last]
        paid = step_cost(was.view(np.recarray)) + late / max(1, placed.sum())  # type: ignore[arg-type]
        mean, known = paid[placed].sum() / max(1, placed.sum()), [own[placed[own]] for own in self.at]
        return [
            float(np.clip(paid[own].mean() / mean, *SHARES)) if len(own) and mean else 1.0 for own in known
        ]

    def _anneal(self, stage: int, hot: float, cold: float, work: float, turn: int = IN_TURN) -> None:
        shop, own, row = self.shop, self.at[stage], self.shop.stages[stage]
        lines, modest = slice(row.line_from, row.line_to), self.problem.unit
        tasks = shop.tasks[own]
        options = np.ascontiguousarray(shop.options[tasks["lot"], lines])
        self._release(tasks, options, lines, turn == AHEAD)
        self._date(tasks, options, own, lines, turn == BEHIND)
        room = row.room + (shop.stages[stage - 1].room if turn == AHEAD else 0.0)
        blocks_a_furnace = (shop.lines["stop_cost"][shop.lines["stage"] == stage - 1] > 0).any()
        admission = Admission(tasks, SHARE_OF_ROOM ** (1 + 2 * blocks_a_furnace) * room)
        if turn != BEHIND and (self.start[own] < NEVER).all():
            admission.admit(self.start[own])
        inside = np.full(len(shop.tasks) + len(shop.lines) + 1, NONE)
        inside[own] = np.arange(len(own))
        inside[len(shop.tasks) :][lines] = len(own) + np.arange(options.shape[1])
        tasks["lot"], tasks["was_after"], tasks["stage"] = np.arange(len(own)), inside[tasks["was_after"]], 0
        tasks["previous"] = tasks["next"] = tasks["onward"] = NONE
        part = self._annealer(tasks, options, lines)
        missing = self._load(part, inside, lines, turn == BEHIND)
        part.complete(missing, HASTE * modest * (len(missing) > 0.5 * len(own)))
        for again in range(ADMISSIONS):
            part.cool((cold if again else hot) * modest, cold * modest, work * len(own) / (3 if again else 1))
            part.complete()
            if (
                turn == BEHIND
                or again + 1 == ADMISSIONS
                or not admission.admit(part.plan.ops["start"][: len(own)])
            ):
                break
            tasks["rate"] += (LATE if blocks_a_furnace else FULL) * modest * admission.crowding
            part.complete()
        ops = part.plan.ops[: len(own)]
        self.line[own], self.start[own] = ops["line"] + row.line_from, ops["start"]
        self.first_end[own], self.end[own] = ops["first_end"], ops["end"]
        for line, written in enumerate(part.best, row.line_from):
            entries = written[1 : written[0] + 1]
            self.whole.best[line, : len(entries) + 1] = (
                len(entries),
                *(own[entries // CHOICES] * CHOICES + entries % CHOICES),
            )

    def _load(self, part: Annealer, inside: Table, lines: slice, by_date: bool) -> Table:
        """Gives the stage its present sequences, perhaps by date. Returns the tasks without a place."""
        tasks, able = part.shop.tasks, part.shop.options["hours"] < NEVER
        missing, rows = np.ones(len(tasks), bool), []
        for line, written in enumerate(self.whole.best[lines]):
            entries = written[1 : written[0] + 1]
            entries = inside[entries // CHOICES] * CHOICES + entries % CHOICES
            rows.append(entries[able[entries // CHOICES, line]])
            missing[rows[-1] // CHOICES] = False
        for line, entries in enumerate(rows):
            if by_date:
                only = np.flatnonzero(missing & able[:, line] & (able.sum(axis=1) == 1))
                steady = int(np.argmin(np.append(tasks["change_price"][entries // CHOICES] > 0, False)))
                frozen, missing[only] = max(part.shop.lines[line].frozen, steady), False
                free = np.append(entries[frozen:], only * CHOICES)
                dates = np.maximum(tasks["by"], tasks["ready"] + tasks["gap"])[free // CHOICES]
                entries = np.append(entries[:frozen], free[np.argsort(dates, kind="stable")])
            part.best[line, 0], part.best[line, 1 : len(entries) + 1] = len(entries), entries
        return np.flatnonzero(missing)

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
        """For tasks of a stage that will follow: their first and last end, and which lines they can feed."""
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
        start = np.maximum(np.maximum(ready, last_ready - hours + head) + QUEUE, free)
        return start + head, start + hours, able @ shop.feeds[:, lines]

    def _free_at(self) -> Table:
        shop, now = self.shop, self.shop.goal[0].now
        free = np.maximum(self.whole.openings["end"], now)
        for line, row in enumerate(shop.lines):
            for start, end in shop.spans[row.down_from : row.down_to][:3].tolist():
                free[line] = end if start <= free[line] < end else free[line]
        return np.asarray(free)

    def _date(self, tasks: Table, options: Table, own: Table, lines: slice, behind: bool) -> None:
        """A task that does not finish its lot gets one date from the lot's, and one from its next task."""
        shop, goal, modest = self.shop, self.shop.goal[0], self.problem.unit
        going = np.flatnonzero(tasks["next"] != NONE)
        numbers, following, last = own[going], tasks["next"][going], shop.tasks[self.last[own[going]]]
        left = self.last[numbers] - numbers
        hours = options["hours"][going].min(axis=1)
        latest = np.minimum(last["due"], goal.until) - tasks["lead"][going]
        spare = np.maximum(0.0, np.minimum(latest - tasks["ready"][going] - hours, 4 * DAY))
        tasks["due"][going] = latest - FAIR * spare * left / (left + 1)
        tasks["late_rate"][going] = last["late_rate"] * LATENESS
        tasks["rate"][going] += goal.money * (last["hold_rate"] * HOLDING)
        tasks["rate"][going] += self.problem.goal.time_value * np.maximum(
            0.0, self.problem.margin[self.last[numbers]]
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
            tasks["by_price"][going] = modest * np.where(onward["bridge"] < NEVER, STARVING, LATE)
            return
        known = self.placed[following] & self.placed[numbers] & (tasks["by"][going] == NEVER)
        going, numbers, following = going[known], numbers[known], following[known]
        slack = self.slack[numbers]
        tasks["by"][going] = (
            np.minimum(slack["coil_latest"], NEVER) - (self.was["end"] - self.was["start"])[numbers]
        )
        tasks["by_price"][going] = np.minimum(slack["coil_steep"] * OVERRUN, modest * STARVING)
        tasks["rate"][going] += np.clip(DELAY * slack["coil_flow"], 0.0, modest * STARVING / 2)
        if not self.follows[tasks["onward"][going[0]] - 1 if len(going) else 0]:
            options["steer"][going] += modest * ~shop.feeds[lines, self.line[following]].T

    def _annealer(self, tasks: Table, options: Table, lines: slice) -> Annealer:
        part = alone(self.shop._replace(tasks=tasks, options=options, lines=self.shop.lines[lines]))
        openings = self.whole.openings[lines].copy()
        openings["line"] = np.arange(len(openings))
        self.seed += 1
        return Annealer(part, tables.no_limits(), openings, self.seed, ONE_STAGE)
