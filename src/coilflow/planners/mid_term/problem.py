"""From a situation to the tables that all methods share, and from a table of places to operations."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coilflow.model.long_term import Target
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.bands import targets_within
from coilflow.planners.mid_term.jobs import Job, soonest_starts
from coilflow.planners.mid_term.tables import Shop
from coilflow.planners.search import Catalogue, Goal, Stay
from coilflow.planners.search.coil_table import CoilTable
from coilflow.planners.search.lots import single_coils
from coilflow.planners.search.problem import Problem as SearchProblem
from coilflow.planners.search.site_tables import LineTables
from coilflow.planners.search.tables import NONE, Table


@dataclass(frozen=True, slots=True)
class Goals:
    objectives: tuple[str, ...]
    targets: tuple[Target, ...] = ()
    until: float = math.inf  # finite if and only if operations may be left out
    floors_from: int = 0  # the first stage that keeps its `min_t`
    stays: tuple[Stay, ...] = ()


class Problem:
    """The situation's coils are planned as `jobs`; below, a job is a coil like any other."""

    def __init__(self, situation: Situation, goals: Goals, jobs: Sequence[Job]) -> None:
        self.goals, self.jobs, self.site = goals, jobs, situation.scenario.site
        self.coils = [job.as_one(self.site) for job in jobs]
        self.situation = replace(situation, coils=tuple(self.coils))
        self.catalogue = Catalogue(situation.scenario)
        self.lines, self.targets = self.catalogue.lines, targets_within(situation, goals.targets, goals.until)
        self.goal = Goal(
            until=goals.until,
            optional=self.optional,
            quotas=self.targets,
            floors_from=goals.floors_from if self.optional else None,
            stays=goals.stays,
        )
        table = CoilTable(self.situation, self.catalogue, self.coils)
        site = LineTables(table, self.goal.caution)
        self.whole = SearchProblem(table, single_coils(table), self.goal, site, table.able)
        self.shop = self._shop()

    @property
    def optional(self) -> bool:
        """Whether a plan may leave tasks out."""
        return self.goals.until < math.inf

    @property
    def shortfall_price(self) -> float | None:
        """Per tonne below a target. None where the targets rank above every objective."""
        priced = self.targets and "cost" in self.goals.objectives
        return self.situation.scenario.planning.mid.shortfall_cost if priced else None

    def operations(self, places: Table) -> tuple[Operation, ...]:
        planned = np.flatnonzero(places["line"] != NONE)
        planned = planned[np.lexsort((places["end"][planned], places["start"][planned]))]
        operations, batches = [], dict[int, str]()
        for coil, place in zip(self.shop.tasks["coil"][planned], places[planned], strict=True):
            line = self.lines[place["line"]]
            batch = batches.setdefault(place["leader"], f"B{len(batches) + 1}") if line.batch else ""
            name = self.coils[coil].coil.name
            operations.append(Operation(name, line.name, float(place["start"]), float(place["end"]), batch))
        return tuple(operations)

    def places(self, operations: Iterable[Operation]) -> Table:
        """A rough plan as a table. Other coils, and lines that a coil cannot take, are left out."""
        shop, places = self.shop, tables.empty_plan(len(self.shop.tasks))
        numbers, leaders = {line.name: index for index, line in enumerate(self.lines)}, dict[Hashable, int]()
        for operation in operations:
            if (line := numbers.get(operation.line)) is None:
                continue
            task = self._task_of.get((operation.coil, int(shop.lines[line]["stage"])))
            if task is not None and shop.hours[task, line] < math.inf:
                place = places[task]
                place["line"], place["start"], place["end"] = line, operation.start, operation.end
                place["leader"] = leaders.setdefault((line, operation.start, operation.batch), task)
        return places

    @cached_property
    def _task_of(self) -> dict[tuple[str, int], int]:
        pairs = self.shop.tasks[["coil", "stage"]].tolist()
        return {(self.coils[coil].coil.name, stage): task for task, (coil, stage) in enumerate(pairs)}

    def _shop(self) -> Shop:
        scenario, whole = self.situation.scenario, self.whole
        own, tasks = whole.shop, self._tasks(whole.shop.tasks, whole.table.priority)
        hours = np.where(
            tasks["stage"][:, None] == own.lines["stage"], own.options["hours"][tasks["coil"]], np.inf
        )
        # Planning with the lowest price keeps every bound valid, and is exact under a flat tariff.
        price, last = own.tariff["price"].min(), own.tasks[own.tasks["next"] == NONE]
        return Shop(
            tasks,
            hours,
            (own.options["fee"] + price * own.options["mwh"])[tasks["coil"]] - tasks["margin"][:, None],
            price * own.lines["setup_mw"],
            whole.site.openings["row"],
            self._ranks(tasks),
            float(self.goals.until),
            float(scenario.horizon),
            math.fsum(last["late_rate"] * np.maximum(0.0, scenario.horizon - last["due"])),
            self.shortfall_price or 0.0,
            *(own.options, own.lines, own.changes, own.spans, np.maximum(own.free, self.situation.now)),
            *(own.feeds, own.stages, whole.limits.opening, whole.limits.bands, whole.limits.in_band),
        )

    def _tasks(self, every: Table, priorities: Table) -> Table:
        starts = [soonest_starts(self.situation, each, self.goals.until) for each in self.coils]
        reached = [
            n < len(own) for each, own in zip(self.coils, starts, strict=True) for n in range(len(each.steps))
        ]
        kept = every[np.array(reached, bool)]
        tasks, numbers = np.zeros(len(kept), tables.TASK), np.arange(len(kept))
        for name in ("weight", "delivers", "ready", "gap", "due", "late_rate", "stage", "onward"):
            tasks[name] = kept[name]
        tasks["margin"] = self.whole.margin[np.array(reached, bool)]
        coils = tasks["coil"] = kept["lot"]
        tasks["previous"] = np.where(np.diff(coils, prepend=NONE), NONE, numbers - 1)
        tasks["next"] = np.where(np.diff(coils, append=NONE), NONE, numbers + 1)
        tasks["soonest"], tasks["priority"] = [start for own in starts for start in own], priorities[coils]
        tasks["size"] = np.array([len(job.coils) for job in self.jobs], int)[coils]
        if (
            self.optional
            and (forced_from := self.situation.scenario.planning.mid.forced_priority) is not None
        ):
            tasks["forced"] = tasks["priority"] >= forced_from
        return tasks

    def _ranks(self, tasks: Table) -> Table:
        """Targets and forced coils come before the objectives, and priority breaks their ties."""
        ranks = [] if self.optional else [tables.MISSING]
        ranks += [tables.SHORTFALL] * (bool(self.targets) and self.shortfall_price is None)
        ranks += [tables.FORCED] * bool(tasks["forced"].any())
        ranks += [tables.MEASURE_OF[name] for name in self.goals.objectives]
        ranks += [tables.URGENCY] * (len(set(tasks["priority"])) > 1)
        return np.array(ranks, np.int64)
