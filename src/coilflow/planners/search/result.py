"""A timed plan, as callers read it."""

from functools import cached_property
from typing import Any

import numpy as np

from coilflow.model.floor.facts import Slot
from coilflow.model.schedule import Operation
from coilflow.model.step import AS_NEEDED, CHANGE, ROUNDED
from coilflow.planners.search.choices import choices_made, held_tasks
from coilflow.planners.search.coil_table import Placements
from coilflow.planners.search.line_ends import standing_hours
from coilflow.planners.search.problem import Problem
from coilflow.planners.search.tables import CLOSE, NONE, Plan, Table


class SearchPlan:
    """Work that is underway is not repeated in it."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, goal = problem, problem.shop.goal[0]
        tasks = held_tasks(plan)[0]
        self._tasks = tasks[plan.ops["end"][tasks] <= goal.until + CLOSE] if goal.optional else tasks
        self._ops, self._chosen = (
            plan.ops[self._tasks],
            choices_made(problem.shop, plan)[self._tasks] == CHANGE,
        )
        self._not_before = problem.shop.tasks["not_before"][self._tasks]
        self._by_start = np.argsort(self._ops["start"], kind="stable")
        self._lines = problem.table.catalogue.lines
        self._standing_cost = sum(
            line.terms.idle_cost * standing_hours(problem.shop, plan, number)
            for number, line in enumerate(self._lines)
            if line.terms.idle_cost
        )

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """By start."""
        ops, situation = self._ops, self._problem.table.situation
        opening = np.array([situation.lines[line.name].state.rolls for line in self._lines])
        rolls = opening[ops["line"]] + self._counted_by_line(ops["new_rolls"])
        return tuple(map(Operation, *self._columns(), rolls[self._by_start].tolist()))

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        """By start. A slot has new rolls only where the line would not change them anyway."""
        ops, (coils, lines, starts, ends, batches) = self._ops, self._columns()
        serial = ~self._problem.shop.lines["batch"][ops["line"]]
        rest = (
            self._chosen & serial,
            np.where(ops["held"], ops["start"], self._binding),
        )
        return tuple(
            map(
                Slot,
                coils,
                lines,
                starts,
                ends,
                starts,
                batches,
                *(each[self._by_start].tolist() for each in rest),
            )
        )

    @cached_property
    def cost(self) -> float:
        """All cost terms but outages, of the operations and finished coils that the plan holds."""
        tasks = self._problem.shop.tasks[self._tasks]
        extra = 0.0
        if self._problem.shop.goal[0].ship_complete:
            last = tasks["next"] == NONE
            tasks, ends, shipped = (
                tasks[last],
                self._ops["end"][last],
                np.zeros(len(self._problem.table.orders)),
            )
            np.maximum.at(shipped, tasks["order"], ends)
            leaves = shipped[tasks["order"]]
            later = np.maximum(0.0, leaves - tasks["due"]) - np.maximum(0.0, ends - tasks["due"])
            extra = (tasks["late_rate"] * later + tasks["hold_rate"] * (leaves - ends)).sum()
        return float(self._ops["money"].sum() + extra + self._standing_cost)

    @property
    def unfinished_cost(self) -> float:
        """Lateness, holding and overstay until the horizon, of the coils that the plan does not finish."""
        tasks, ends = self._problem.shop.tasks, np.full(len(self._problem.lot), np.nan)
        ends[self._tasks] = self._ops["end"]
        came = np.where(tasks["previous"] == NONE, tasks["arrives"], ends[tasks["previous"]])
        overstays = self._problem.table.situation.scenario.horizon - came > tasks["wait_limit"] + ROUNDED
        return float((tasks["unfinished"] + tasks["wait_cost"] * overstays)[np.isnan(ends)].sum())

    @property
    def broken(self) -> list[tuple[str, str]]:
        """The coils that break a hard rule, each with its line."""
        at = np.flatnonzero(self._ops["broken"])
        return [(self._names[index], self._lines[self._ops["line"][index]].name) for index in at.tolist()]

    @property
    def left_out(self) -> list[tuple[str, int]]:
        """The coils that the plan does not finish, each with the first stage that it does not pass."""
        problem, held = self._problem, np.zeros(len(self._problem.lot), bool)
        held[self._tasks] = True
        previous = problem.shop.tasks["previous"]
        first = np.flatnonzero(~held & ((previous == NONE) | held[previous]))
        return [
            (problem.table.names[problem.head[task]], int(problem.stage[task])) for task in first.tolist()
        ]

    def steps(self, field: str) -> dict[str, list[Any]]:
        """By line and in its order, a field of `LineState`; or `chosen`, a roll change not forced."""
        column = self._chosen if field == "chosen" else self._ops[field]
        edges = np.searchsorted(self._ops["line"], np.arange(1, len(self._lines)))
        return {
            line.name: part.tolist() for line, part in zip(self._lines, np.split(column, edges), strict=True)
        }

    def holds(self) -> dict[tuple[str, str], float]:
        """The `not_before` with which `Retimer.time` gives these times again. Waits for room need none."""
        at, lines = np.flatnonzero(self._binding).tolist(), self._ops["line"]
        return {(self._names[i], self._lines[lines[i]].name): float(self._binding[i]) for i in at}

    def placements(self) -> Placements:
        """Its own sequences, to be timed again."""
        problem, tasks = self._problem, self._tasks
        placed, at = Placements.empty(problem.table.visits.shape), (problem.head[tasks], problem.stage[tasks])
        placed.line[at], placed.rank[at] = self._ops["line"], np.arange(len(tasks))
        placed.choice[at], placed.not_before[at] = np.where(self._chosen, CHANGE, AS_NEEDED), self._not_before
        return placed

    def has_order_of(self, other: "SearchPlan") -> bool:
        return np.array_equal(self._tasks, other._tasks) and np.array_equal(self._chosen, other._chosen)

    def first_faults(self) -> tuple[Table, Table]:
        """Coil and stage of each line's first broken rule, which may be the cause of its later ones."""
        at = np.flatnonzero(self._ops["broken"])
        tasks = self._tasks[at[np.unique(self._ops["line"][at], return_index=True)[1]]]
        return self._problem.head[tasks], self._problem.stage[tasks]

    @cached_property
    def _binding(self) -> Table:
        """Each operation's `not_before` where that decides its start, and else 0."""
        ops = self._ops
        may_wait = self._problem.shop.lines["batch"][ops["line"]] | (np.diff(ops["line"], prepend=NONE) != 0)
        binds = (self._not_before >= ops["ready"] - CLOSE) & (may_wait | (ops["idle"] > CLOSE))
        return np.where(binds, self._not_before, 0.0)

    @cached_property
    def _names(self) -> list[str]:
        return [self._problem.table.names[coil] for coil in self._problem.head[self._tasks].tolist()]

    def _counted_by_line(self, flags: Table) -> Table:
        counts, lines = np.cumsum(flags), self._ops["line"]
        return np.asarray(counts - (counts - flags)[np.searchsorted(lines, lines)])

    def _columns(self) -> tuple[list[str], list[str], list[float], list[float], list[str]]:
        ops, order, names = self._ops, self._by_start, self._names
        batch = self._problem.shop.lines["batch"][ops["line"]]
        numbers = (self._counted_by_line(ops["leads"]) * batch)[order].tolist()
        line_names = [line.name for line in self._lines]
        lines = [line_names[line] for line in ops["line"][order].tolist()]
        batches = [f"{line}-{number}" if number else "" for line, number in zip(lines, numbers, strict=True)]
        coils = [names[index] for index in order.tolist()]
        return coils, lines, ops["start"][order].tolist(), ops["end"][order].tolist(), batches
