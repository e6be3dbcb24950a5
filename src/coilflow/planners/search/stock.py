"""When a warehouse has room or stock to spare, and on which day a quota has."""

import math

from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM
from coilflow.model.jitable import inlined, jitable
from coilflow.planners.search.tables import CLOSE, NEVER, NONE, TICK, Limits, Record, Table


@inlined
def _last_until(moves: Table, first: int, count: int, moment: float) -> int:
    index = first + count - 1
    while moves[index].time > moment + CLOSE:
        index -= 1
    return index


@inlined
def level_at(moves: Table, first: int, count: int, moment: float) -> float:
    return float(moves[_last_until(moves, first, count, moment)].level)


@jitable
def first_room(moves: Table, first: int, count: int, moment: float, most: float) -> float:
    """The first time from `moment` on when the level, then and after each later delivery, is at most that."""
    index = _last_until(moves, first, count, moment)
    for later in range(index + 1, first + count):
        if moves[later].delivered and moves[later].level > most + GRAM:
            index = later
    while index < first + count and moves[index].level > most + GRAM:
        index += 1
    return max(moment, float(moves[index].time)) if index < first + count else NEVER


@jitable
def first_surplus(moves: Table, first: int, count: int, moment: float, least: float) -> float:
    """The first time from `moment` on after which the level is never below `least`."""
    for index in range(first + count - 1, _last_until(moves, first, count, moment) - 1, -1):
        if moves[index].level < least - GRAM:
            return float(moves[index + 1].time) if index + 1 < first + count else NEVER
    return moment


@jitable
def add_move(limits: Limits, stage: Record, number: int, moment: float, tonnes: float) -> None:
    """Within an instant, coils leave before others come."""
    moves, index = limits.moves, stage.move_from + limits.counts[number]
    limits.counts[number] += 1
    while moves[index - 1].time > moment + (CLOSE if tonnes > 0 else -CLOSE):
        moves[index] = moves[index - 1]
        moves[index].level += tonnes
        index -= 1
    moves[index].time, moves[index].delivered = moment, tonnes > 0
    moves[index].level = moves[index - 1].level + tonnes


@inlined
def day_ending(end: float) -> int:
    """The day, from 0, on which an operation with this end counts."""
    return max(0, math.ceil((end - CLOSE) / DAY) - 1)


@inlined
def counts_in(limits: Limits, band: Record, task: Record, line: int, day: int) -> bool:
    here = band.day == day and band.stage == task.stage and (band.line == NONE or band.line == line)
    return bool(here and limits.in_band[band.group, task.lot])


@jitable
def first_day_with_quota(limits: Limits, tasks: Table, load: Table, line: int, end: float) -> float:
    """The first end from this one on at which the load overfills no band. Bands are in order of day."""
    for band in limits.bands:
        tonnes = 0.0
        for task in load:
            tonnes += (
                tasks[task].weight if counts_in(limits, band, tasks[task], line, day_ending(end)) else 0.0
            )
        if tonnes and band.made + tonnes > band.high + GRAM:
            end = (band.day + 1) * DAY + TICK
    return end
