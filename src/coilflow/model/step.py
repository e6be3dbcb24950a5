"""What happens when a line takes a coil or a batch. Simulation, advice, search and `check` all call this.

The functions read attributes and indices only. So they run as plain Python on the classes below, and
compiled on the search's NumPy records, which have the same fields.
"""

import math
from collections.abc import Mapping, MutableSequence, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from coilflow.model.calendars import Span, finish, next_up, uptime
from coilflow.model.coils import GRAM, Coil
from coilflow.model.counters import Counter
from coilflow.model.jitable import inlined, jitable
from coilflow.model.transitions import Transition

AS_NEEDED, CHANGE, KEEP = range(3)
"""What to do about the rolls. As needed: when they must be changed, or when that is cheaper."""
FORBIDDEN = 1
"""In `LineState.broken`: the coil may not follow the one before. Counter k has the bit `2 << k`."""
ROUNDED = 2 / 3600
"""Hours by which a time may pass a limit, since files may give times to the second."""


class LineTerms(NamedTuple):
    """A line's rules as numbers."""

    counters: int
    most: Sequence[float]
    least: Sequence[float]
    price: Sequence[float]
    on_rolls: int  # a bit for each counter that a roll change resets
    setup: float
    roll_cost: float = math.inf  # infinite: the line has no rolls
    roll_hours: float = 0.0
    bridge: float = math.inf
    stop_cost: float = 0.0
    idle_cost: float = 0.0
    heating: float = 1.0
    cycle_per_t: float = 0.0

    @classmethod
    def of(cls, counters: Sequence[Counter], setup: float, given: Mapping[str, float]) -> "LineTerms":
        most, least, price = ([getattr(each, name) for each in counters] for name in cls._fields[1:4])
        on_rolls = sum(1 << index for index, counter in enumerate(counters) if not counter.run_of)
        return cls(len(counters), most, least, price, on_rolls, setup, **given)


class Work(NamedTuple):
    """A coil on one line."""

    hours: float
    amounts: Sequence[float]  # what it adds to each counter


@dataclass(slots=True)
class LineState:
    """A line after a coil, and what taking that coil cost."""

    last: Coil | None = None
    start: float = 0.0
    end: float = 0.0
    levels: MutableSequence[float] = field(default_factory=list)  # of the counters
    first_runs: int = 0  # a bit for each counter that is still in the line's first run, which is free
    begun: bool = True  # there is a coil before the next, so idle time counts
    rolls: int = 0  # changes so far
    new_rolls: bool = False
    setup: float = 0.0  # hours
    idle: float = 0.0  # hours before it, less downtime and set-up
    stopped: bool = False
    transition_cost: float = 0.0
    roll_cost: float = 0.0
    idle_cost: float = 0.0
    short_run_cost: float = 0.0
    broken: int = 0  # hard rules
    fresh_rolls: bool = False  # a real floor has reported a roll change since `last`

    @classmethod
    def opening(cls, last: Coil | None, counters: Sequence[Counter]) -> "LineState":
        levels = [counter.opening for counter in counters]
        return cls(last, levels=levels, first_runs=(1 << len(counters)) - 1, begun=last is not None)


@inlined
def step(
    line: LineTerms,
    downtime: Sequence[Span],
    closed: Sequence[Span],
    before: LineState,
    change: Transition,
    work: Work,
    ready: float,
    rolls: int,
    after: LineState,
) -> None:
    """Fills in `after`. The set-up or roll change may be done before the coil is `ready` at the line."""
    cost = change.cost
    after.setup = change.hours
    after.roll_cost = 0.0
    after.new_rolls = line.roll_cost < math.inf and rolls == CHANGE
    if line.roll_cost < math.inf and rolls == AS_NEEDED and not before.fresh_rolls:
        after.new_rolls = cheaper_on_new_rolls(line, change) or worn(line, before, work)
    if after.new_rolls or before.fresh_rolls:
        cost = change.lasting_cost
        after.setup = line.setup + change.lasting_hours
    if after.new_rolls:
        after.roll_cost = line.roll_cost
        after.setup += line.roll_hours
    after.broken = FORBIDDEN if cost == math.inf else 0
    after.transition_cost = 0.0 if cost == math.inf else cost
    _count(line, before, change, work, after)
    if len(downtime) or len(closed):
        after.start = open_from(downtime, closed, max(ready, finish(downtime, before.end, after.setup)))
        after.end = finish(downtime, after.start, work.hours)
        idle = uptime(downtime, before.end, after.start) - after.setup
    else:
        after.start = max(ready, before.end + after.setup)
        after.end = after.start + work.hours
        idle = after.start - before.end - after.setup
    price_idle(line, idle if before.begun else 0.0, after)
    after.begun = True


@inlined
def cheaper_on_new_rolls(line: LineTerms, change: Transition) -> bool:
    return change.cost > line.roll_cost + change.lasting_cost


@inlined
def least_cost(line: LineTerms, change: Transition) -> float:
    """Of a transition, with or without a roll change. Infinite if it is forbidden both ways."""
    return min(change.cost, line.roll_cost + change.lasting_cost)


@inlined
def price_idle(line: LineTerms, hours: float, after: LineState) -> None:
    after.idle = max(0.0, hours)
    after.stopped = hours > line.bridge + ROUNDED
    after.idle_cost = after.idle * line.idle_cost + (line.stop_cost if after.stopped else 0.0)


@inlined
def step_cost(state: LineState) -> float:
    return state.transition_cost + state.roll_cost + state.idle_cost + state.short_run_cost


@inlined
def worn(line: LineTerms, before: LineState, work: Work) -> bool:
    """Whether the coil is too much for the present rolls, or for the batch."""
    for k in range(line.counters):
        if line.on_rolls >> k & 1 and before.levels[k] + work.amounts[k] > line.most[k] + GRAM:
            return True
    return False


@inlined
def _count(line: LineTerms, before: LineState, change: Transition, work: Work, after: LineState) -> None:
    after.short_run_cost, after.first_runs = 0.0, before.first_runs
    for k in range(line.counters):
        level = before.levels[k]
        if line.on_rolls >> k & 1:
            level = 0.0 if after.new_rolls else level
        elif change.ends_runs >> k & 1 and level > 0:
            if not before.first_runs >> k & 1:
                after.short_run_cost += line.price[k] * max(0.0, line.least[k] - level)
            after.first_runs &= ~(1 << k)
            level = 0.0
        after.levels[k] = level + work.amounts[k]
        if after.levels[k] > line.most[k] + GRAM:
            after.broken |= 2 << k


@jitable
def open_from(downtime: Sequence[Span], closed: Sequence[Span], moment: float) -> float:
    """The first time from `moment` on at which the line is up, and not closed to the coil."""
    while True:
        moment = next_up(downtime, moment)
        opens = next_up(closed, moment)
        if opens == moment:
            return moment
        moment = opens


@inlined
def batch_hours(line: LineTerms, cycle: float, tonnes: float) -> float:
    return cycle + line.cycle_per_t * tonnes


@jitable
def soonest_free(times: Sequence[float]) -> int:
    """The base or hood that is free first."""
    best = 0
    for index in range(1, len(times)):
        if times[index] < times[best]:
            best = index
    return best


@jitable
def batch_start(
    downtime: Sequence[Span],
    closed: Sequence[Span],
    bases: Sequence[float],
    hoods: Sequence[float],
    ready: float,
) -> float:
    ready = max(ready, bases[soonest_free(bases)])
    return open_from(downtime, closed, max(ready, hoods[soonest_free(hoods)]) if len(hoods) else ready)


@jitable
def step_batch(
    line: LineTerms,
    downtime: Sequence[Span],
    bases: MutableSequence[float],
    hoods: MutableSequence[float],
    start: float,
    hours: float,
) -> float:
    """Puts a batch on the first free base and hood, from a `batch_start`. Returns its end."""
    end = finish(downtime, start, hours)
    bases[soonest_free(bases)] = end
    if len(hoods):
        hoods[soonest_free(hoods)] = finish(downtime, start, hours * line.heating)
    return end
