"""Coils of an order that the plan moves as one, and their visits to the stages."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from coilflow.model.coils import Coil
from coilflow.model.schedule import Operation
from coilflow.model.situation import OpenCoil, Situation
from coilflow.model.step import batch_hours
from coilflow.planners.mid_term.shifts.window import Window, day_ending

_FEW_COILS = 40  # up to so many, each is a lot of its own
_LOTS_PER_SHIFT = 4  # at least, on the slowest line
_MOST_BATCHED = 4  # coils of a lot that meets no serial line


class Placed(NamedTuple):
    """Where the start plan has a visit."""

    line: str
    start: float
    handed: float  # when the first coil is done
    end: float


@dataclass(slots=True)
class Visit:
    stage: int
    coil: Coil  # a typical one, as it enters the stage
    tonnes: float
    hours: Mapping[str, float]  # of one coil, by line
    earliest: float  # start, if no line were busy with other open coils
    lead: float  # the least time from its start to the next visit's
    placed: Placed | None


@dataclass(eq=False, slots=True)
class Lot:
    coils: Sequence[OpenCoil]
    visits: list[Visit] = field(default_factory=list)
    planned: int = 0  # so many visits start within the window in the start plan
    depth: int = 0  # so many are decided
    free: bool = False  # else it keeps its places in the start plan

    @property
    def coil(self) -> Coil:
        return self.coils[0].coil

    @property
    def known(self) -> bool:
        """To the start plan."""
        return self.visits[0].placed is not None

    def reachable(self, window: Window) -> int:
        return max(self.planned, sum(window.holds(each.earliest) for each in self.visits))


def lots_of(
    situation: Situation, window: Window, start: Sequence[Operation], told_apart: Sequence[str]
) -> list[Lot]:
    """Of the coils that can start within the window. Those of a lot agree in the columns `told_apart`."""
    site = situation.scenario.site
    ways: dict[str, dict[int, Operation]] = defaultdict(dict)
    for work in start:
        ways[work.coil][site.stage_of(work.line)] = work
    able = [
        each
        for each in situation.coils
        if window.holds(each.ready) and all(step.lines for step in each.steps)
    ]
    alike: dict[object, list[tuple[OpenCoil, list[Operation]]]] = defaultdict(list)
    for each in able:
        coil, way = each.coil, list(_way(situation, window, each, ways[each.coil.name]))
        places = [(w.line, window.starting(w.start), day_ending(w.end)) for w in way if window.holds(w.start)]
        own = coil.name if len(able) <= _FEW_COILS else (coil.order, coil.product, coil.due, coil.priority)
        marks = (*map(coil.value, told_apart), *coil.hours.items())
        alike[own, marks, each.steps, window.starting(each.ready), bool(way), *places].append((each, way))
    lots = []
    for members in alike.values():
        size = _size(situation, window, members[0][0])
        lots += [_lot(situation, window, members[n : n + size]) for n in range(0, len(members), size)]
    return lots


def _way(
    situation: Situation, window: Window, each: OpenCoil, planned: Mapping[int, Operation]
) -> Iterator[Operation]:
    """The coil's operations in the start plan, as far as they are still possible."""
    lines, since, before = situation.scenario.site.lines, each.arrives, None
    for step in each.steps:
        work = planned.get(step.stage)
        if not work or work.line not in step.lines or window.starting(work.start) < window.ending(since):
            return
        if before and not lines[before].may_feed(work.line):
            return
        yield work
        since, before = work.end, work.line


def _size(situation: Situation, window: Window, each: OpenCoil) -> int:
    lines = [situation.scenario.site.lines[name] for step in each.steps for name in step.lines]
    slowest = max((line.duration(each.coil) for line in lines if not line.batch), default=0.0)
    return max(1, int(window.shift / _LOTS_PER_SHIFT / slowest)) if slowest else _MOST_BATCHED


def _lot(situation: Situation, window: Window, members: Sequence[tuple[OpenCoil, list[Operation]]]) -> Lot:
    site, lot = situation.scenario.site, Lot([each for each, _ in members])
    coil, steps = lot.coil, lot.coils[0].steps
    count = sum([each.coil.weight for each in lot.coils]) / coil.weight if coil.weight else 0.0
    ready = max(situation.now, min([each.ready for each in lot.coils]))
    for index, step in enumerate(steps):
        hours = {name: _hours(situation, name, coil, count / len(members)) for name in step.lines}
        states = [situation.lines[name] for name in step.lines]
        earliest = min([state.calendar.next_up(max(ready, min(state.free))) for state in states])
        lead = min(hours.values()) + (site.gap(steps[index + 1].stage) if index + 1 < len(steps) else 0.0)
        placed = _placed([way[index] for _, way in members if index < len(way)])
        lot.visits.append(Visit(step.stage, coil, count * coil.weight, hours, earliest, lead, placed))
        lot.planned += bool(placed and window.holds(placed.start))
        coil, ready = site.stages[step.stage].deliver(coil), earliest + lead
    lot.depth = lot.planned
    return lot


def _hours(situation: Situation, name: str, coil: Coil, scale: float) -> float:
    """`scale` is the lot's mean weight over this coil's."""
    line = situation.scenario.site.lines[name]
    if line.batch:
        full = min(line.batch.max_t, line.batch.max_coils * coil.weight * scale)
        return batch_hours(line.terms, line.duration(coil), full)
    hours = line.duration(coil)
    return hours if coil.hours or math.isinf(hours) else hours * scale


def _placed(works: Sequence[Operation]) -> Placed | None:
    if not works:
        return None
    ends = [work.end for work in works]
    return Placed(works[0].line, min([work.start for work in works]), min(ends), max(ends))
