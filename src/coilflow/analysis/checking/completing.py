"""Fills in what a schedule leaves unsaid: the coils running at the start, durations and roll changes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from coilflow.formats.schedules import UNSTATED
from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.outcome import CoilRecord
from coilflow.model.schedule import Operation
from coilflow.model.site import Line, Site
from coilflow.model.step import ROUNDED, LineState, step_cost
from coilflow.model.turns import coil_at, take_as_given

Records = Mapping[str, CoilRecord]


def with_running_coils(
    site: Site, records: Records, calendars: Mapping[str, Calendar], operations: Sequence[Operation]
) -> list[Operation]:
    """The scenario's running coils come first on their lines, unless the schedule gives them an end."""
    timed = {(each.coil, site.stage_of(each.line)) for each in operations if not math.isnan(each.end)}
    added = {
        (each.coil, line.name): each
        for line in site.lines.values()
        for each in _under_way(line, records, calendars[line.name])
        if (each.coil, site.stage_of(line.name)) not in timed
    }
    return [*added.values(), *(each for each in operations if (each.coil, each.line) not in added)]


def _under_way(line: Line, records: Records, calendar: Calendar) -> Iterator[Operation]:
    for number, running in enumerate(line.running, 1):
        hours = line.hours_for([records[name].coil for name in running.coils])
        start, end = min(0.0, running.remaining - hours), calendar.finish(0.0, running.remaining)
        batch = f"{line.name}-start-{number}" if line.batch else ""
        yield from (Operation(name, line.name, start, end, batch, UNSTATED) for name in running.coils)


def hours_needed(site: Site, records: Records, operations: Sequence[Operation]) -> list[float]:
    """0 where the line cannot take the coil, which is a fault of its own."""

    def load(each: Operation) -> object:
        return (
            (each.line, each.batch or each.start) if site.lines[each.line].batch else (each.line, each.coil)
        )

    coils = [_coil(site, records, each) for each in operations]
    loads: dict[object, list[Coil]] = defaultdict(list)
    for each, coil in zip(operations, coils, strict=True):
        loads[load(each)].append(coil)
    hours = (site.lines[each.line].hours_for(loads[load(each)]) for each in operations)
    return [each if each < math.inf else 0.0 for each in hours]


def with_rolls(
    site: Site, records: Records, calendars: Mapping[str, Calendar], operations: Sequence[Operation]
) -> list[Operation]:
    """A line whose rolls the schedule never states has them changed as needed. A blank repeats the last."""
    places: dict[str, list[int]] = defaultdict(list)
    for index, each in enumerate(operations):
        places[each.line].append(index)
    completed = list(operations)
    for name, indices in places.items():
        line, timed = site.lines[name], not any(math.isnan(operations[index].start) for index in indices)
        if timed:
            indices.sort(key=lambda index: (operations[index].start, operations[index].end))
        own = [operations[index] for index in indices]
        if line.terms.roll_cost == math.inf:
            numbers = [0] * len(own)
        elif any(each.rolls != UNSTATED for each in own):
            numbers = list(_as_stated(own))
        else:
            coils = [_coil(site, records, each) for each in own]
            numbers = _to_fit(line, coils, own, calendars[name]) if timed else list(_as_needed(line, coils))
        for index, number in zip(indices, numbers, strict=True):
            completed[index] = operations[index]._replace(rolls=number)
    return completed


def _coil(site: Site, records: Records, operation: Operation) -> Coil:
    return coil_at(site, records[operation.coil], site.stage_of(operation.line))


def _as_stated(operations: Sequence[Operation]) -> Iterator[int]:
    stated, changes = 0, 0
    for each in operations:
        if each.rolls not in (UNSTATED, stated):
            stated, changes = each.rolls, changes + 1
        yield changes


def _as_needed(line: Line, coils: Sequence[Coil]) -> Iterator[int]:
    state, calendar = line.opening_state(), Calendar()
    for coil in coils:
        remaining = line.remaining(coil)
        state = (
            line.under_way(coil, remaining, calendar) if remaining else line.take(state, coil, 0.0, calendar)
        )
        yield state.rolls


class _Way(NamedTuple):
    """One choice of roll changes for the coils so far."""

    faults: int
    cost: float
    state: LineState
    earlier: "_Way | None" = None


def _to_fit(
    line: Line, coils: Sequence[Coil], operations: Sequence[Operation], calendar: Calendar
) -> list[int]:
    """The changes that leave the fewest faults at the given times, and then cost the least."""

    def extended(way: _Way, coil: Coil, operation: Operation, new_rolls: bool) -> _Way:
        after = take_as_given(line, way.state, coil, operation, calendar, new_rolls)
        cramped = calendar.uptime(way.state.end, max(way.state.end, after.start)) < after.setup - ROUNDED
        return _Way(way.faults + bool(after.broken) + cramped, way.cost + step_cost(after), after, way)

    def rank(way: _Way) -> tuple[int, float, int]:
        return way.faults, round(way.cost, 6), way.state.rolls

    ways = [_Way(0, 0.0, line.opening_state())]
    for coil, operation in zip(coils, operations, strict=True):
        changed = extended(min(ways, key=rank), coil, operation, True)
        kept = [extended(way, coil, operation, False) for way in ways]
        # Oldest rolls first. Older rolls are worth keeping only while they are ahead of all newer ones.
        ways = [changed]
        for way in reversed(kept):
            if rank(way) < rank(ways[0]):
                ways.insert(0, way)
    last, numbers = min(ways, key=rank), []
    while last.earlier:
        numbers.append(last.state.rolls)
        last = last.earlier
    return numbers[::-1]
