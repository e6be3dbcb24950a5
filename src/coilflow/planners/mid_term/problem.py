"""From a situation to the tables that both methods work on, and from a table of places to operations."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coilflow.model.coils import Coil
from coilflow.model.long_term import Target
from coilflow.model.schedule import Operation
from coilflow.model.site import Line, Site
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.bands import band_tables, targets_within
from coilflow.planners.mid_term.coverage import unknown_rules
from coilflow.planners.mid_term.jobs import Job, soonest_starts
from coilflow.planners.mid_term.tables import NONE, Shop, Table
from coilflow.planners.mid_term.warehouses import opening_moves, underway_stays
from coilflow.planners.search import Stay


@dataclass(frozen=True, slots=True)
class Goals:
    objectives: tuple[str, ...]
    targets: tuple[Target, ...] = ()
    until: float = math.inf  # finite if and only if `throughput` is an objective
    floors_from: int = 0  # the first stage that keeps its `min_t`
    stays: tuple[Stay, ...] = ()


class Problem:
    """The situation's coils are planned as `jobs`; below, a job is a coil like any other."""

    def __init__(self, situation: Situation, goals: Goals, jobs: Sequence[Job]) -> None:
        self.situation, self.goals, self.jobs = situation, goals, jobs
        self.site: Site = situation.scenario.site
        self.lines: list[Line] = list(self.site.lines.values())
        self.coils: list[OpenCoil] = [job.as_one(self.site) for job in jobs]
        self.targets = targets_within(situation, goals.targets, goals.until)
        self.stays = [*goals.stays, *underway_stays(situation)]
        named = [each.coil.product for each in self.coils] + [target.product for target in self.targets]
        self._products = sorted(
            {*named, *(stop.product for line in self.lines for stop in line.product_stops)}
        )
        self.shop = self._shop()

    @property
    def optional(self) -> bool:
        """Whether a plan may leave tasks out."""
        return self.goals.until < math.inf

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
            if task is not None and shop.hours[task, shop.lines[line]["slot"]] < math.inf:
                place = places[task]
                place["line"], place["start"], place["end"] = line, operation.start, operation.end
                place["leader"] = leaders.setdefault((line, operation.start, operation.batch), task)
        return places

    @cached_property
    def _task_of(self) -> dict[tuple[str, int], int]:
        pairs = self.shop.tasks[["coil", "stage"]].tolist()
        return {(self.coils[coil].coil.name, stage): task for task, (coil, stage) in enumerate(pairs)}

    def _shop(self) -> Shop:
        situation, scenario = self.situation, self.situation.scenario
        tasks, hours = self._tasks()
        lines, stages = self._lines(), self._stages(tasks)
        kinds, changes = self._transitions(tasks, hours, lines)
        if unknown_rules(scenario, ()):
            # Only the bounds use the tables then. They must hold with roll changes and yield loss.
            kept = math.prod(1 - stage.yield_loss for stage in self.site.stages)
            changes, hours, lines["max_t"] = np.zeros_like(changes), kept * hours, lines["max_t"] / kept
        waiting = [
            Stay(each.steps[0].stage, each.coil.weight, each.arrives, math.inf, each.delivered)
            for each in self.coils
        ]
        floors_from = self.goals.floors_from if self.optional else len(stages)
        moves = opening_moves(situation, [*self.stays, *waiting], tasks, stages, floors_from)
        bands, band_from = band_tables(situation, self.targets, self._products)
        states = [situation.lines[line.name] for line in self.lines]
        stops = [
            (stop.start, stop.end, self._products.index(stop.product))
            for line in self.lines
            for stop in sorted(line.product_stops, key=lambda stop: stop.start)
        ]
        return Shop(
            tasks,
            lines,
            stages,
            hours,
            self._fees(tasks, hours),
            kinds,
            changes,
            feeds=np.array([[line.may_feed(other.name) for other in self.lines] for line in self.lines]),
            free=np.array([max(free, situation.now) for state in states for free in state.free], float),
            downtime=np.array([s for state in states for s in state.calendar.spans], float).reshape(-1, 2),
            stops=np.array(stops, tables.STOP),
            moves=moves,
            bands=bands,
            band_from=band_from,
            ranks=self._ranks(tasks),
            until=float(self.goals.until),
            horizon=float(scenario.horizon),
            idle_cost=math.fsum(
                scenario.lateness_rate(each.coil) * max(0.0, scenario.horizon - each.coil.due)
                for each in self.coils
            ),
        )

    def _tasks(self) -> tuple[Table, Table]:
        scenario, rows, hours = self.situation.scenario, list[tuple[float, ...]](), []
        forced_from, orders = scenario.planning.mid.forced_priority, dict[str, int]()
        slots = max(len(stage.lines) for stage in self.site.stages)
        for number, each in enumerate(self.coils):
            coil, starts = each.coil, soonest_starts(self.situation, each, self.goals.until)
            order, product = orders.setdefault(coil.order, len(orders)), self._products.index(coil.product)
            forced = self.optional and forced_from is not None and coil.priority >= forced_from
            for index, (step, soonest) in enumerate(zip(each.steps, starts, strict=False)):
                last = index == len(each.steps) - 1
                late_rate = scenario.lateness_rate(coil) if last and coil.due < math.inf else 0.0
                ready = 0.0 if index else max(each.ready, self.situation.now)
                real = (
                    coil.weight,
                    ready,
                    self.site.gap(step.stage),
                    coil.due,
                    late_rate,
                    coil.priority,
                    soonest,
                )
                previous = len(rows) - 1 if index else NONE
                following = len(rows) + 1 if index + 1 < len(starts) else NONE
                onward = NONE if last else each.steps[index + 1].stage
                size = len(self.jobs[number].coils)
                rows.append(
                    (*real, number, order, step.stage, previous, following, onward, product, size, forced)
                )
                lines = self.site.stages[step.stage].lines
                times = [line.duration(coil) if line.name in step.lines else math.inf for line in lines]
                hours.append(times + [math.inf] * (slots - len(times)))
        return np.array(rows, tables.TASK), np.array(hours, float).reshape(-1, slots)

    @cached_property
    def _lowest_price(self) -> float:
        """Planning with it keeps every bound valid, and is exact under a flat tariff."""
        return float(min(self.situation.scenario.tariff.money.values))

    def _fees(self, tasks: Table, hours: Table) -> Table:
        fees = np.zeros(hours.shape)
        if self.situation.scenario.has_running_costs:
            for task, slot in np.argwhere(np.isfinite(hours)).tolist():
                line, job = self.site.stages[tasks[task]["stage"]].lines[slot], self.jobs[tasks[task]["coil"]]
                coils = [each.coil for each in job.coils]
                fees[task, slot] = sum(
                    line.mwh(coil) * self._lowest_price + line.quality_loss(coil) for coil in coils
                )
        return fees

    def _lines(self) -> Table:
        rows = np.zeros(len(self.lines), tables.LINE)
        states = [self.situation.lines[line.name] for line in self.lines]
        rows["stage"] = [self.site.stage_of(line.name) for line in self.lines]
        rows["slot"] = [slot for stage in self.site.stages for slot in range(len(stage.lines))]
        rows["max_coils"] = [line.batch.max_coils if line.batch else 0 for line in self.lines]
        rows["max_t"] = [line.batch.max_t if line.batch else math.inf for line in self.lines]
        rows["setup"] = [0.0 if line.batch else line.setup for line in self.lines]
        rows["setup_price"] = [line.setup_mw * self._lowest_price for line in self.lines]
        _fill_ranges(rows, "base", [len(state.free) for state in states])
        _fill_ranges(rows, "down", [len(state.calendar.spans) for state in states])
        _fill_ranges(rows, "stop", [len(line.product_stops) for line in self.lines])
        return rows

    def _stages(self, tasks: Table) -> Table:
        rows = np.zeros(len(self.site.stages), tables.STAGE)
        _fill_ranges(rows, "line", [len(stage.lines) for stage in self.site.stages])
        _fill_ranges(rows, "task", np.bincount(tasks["stage"], minlength=len(rows)).tolist())
        return rows

    def _transitions(self, tasks: Table, hours: Table, rows: Table) -> tuple[Table, Table]:
        """`Shop.kinds` and `Shop.changes`. Lines of a stage with the same rules share a matrix."""
        kinds, matrices = np.zeros(hours.shape, np.int64), [np.zeros((1, 2))]
        rows["kinds"], rows["last_kind"] = 1, NONE
        sharing: dict[Hashable, list[int]] = {}
        for index, line in enumerate(self.lines):
            sharing.setdefault(index if line.batch else (line.stage, line.rules), []).append(index)
        for group in sharing.values():
            line, slots = self.lines[group[0]], rows["slot"][group]
            here = (tasks["stage"] == rows["stage"][group[0]]) & np.isfinite(hours[:, slots]).any(axis=1)
            coils = [self.coils[coil].coil for coil in tasks["coil"][here]]
            lasts = {
                index: last for index in group if (last := self.situation.lines[self.lines[index].name].last)
            }
            numbers, samples = _numbered(line, coils if line.batch else [*coils, *lasts.values()])
            kinds[np.ix_(here, slots)] = numbers[: len(coils), None]
            if not line.batch:
                rows["last_kind"][list(lasts)] = numbers[len(coils) :]
                rows["matrix"][group], rows["kinds"][group] = sum(map(len, matrices)), len(samples)
                matrices.append(np.stack(line.rules.matrices(samples)[:2], axis=-1).reshape(-1, 2))
        return kinds, np.concatenate(matrices)

    def _ranks(self, tasks: Table) -> Table:
        """Targets and forced coils come before the objectives, and priority breaks their ties."""
        ranks = [] if self.optional else [tables.MISSING]
        ranks += [tables.SHORTFALL] * bool(self.targets) + [tables.FORCED] * bool(tasks["forced"].any())
        ranks += [tables.MEASURE_OF[name] for name in self.goals.objectives]
        ranks += [tables.URGENCY] * (len(set(tasks["priority"])) > 1)
        return np.array(ranks, np.int64)


def _fill_ranges(rows: Table, name: str, sizes: Sequence[int]) -> None:
    rows[f"{name}_to"] = np.cumsum(sizes)
    rows[f"{name}_from"] = rows[f"{name}_to"] - sizes


def _numbered(line: Line, coils: Sequence[Coil]) -> tuple[Table, list[Coil]]:
    """Each coil's kind on this line as a number, and one coil of each kind."""
    kinds = [line.batch_kind(coil) if line.batch else line.rules.kind(coil) for coil in coils]
    samples = dict(zip(kinds, coils, strict=True))
    number = {kind: index for index, kind in enumerate(samples)}
    return np.array([number[kind] for kind in kinds], np.int64), list(samples.values())
