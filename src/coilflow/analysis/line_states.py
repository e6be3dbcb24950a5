"""What each line is doing at a moment, and which line is the bottleneck of a stretch of time."""

import math
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import pairwise
from statistics import fmean

from coilflow.analysis.figures import Figures
from coilflow.analysis.time_use import PROCESSING, busy_bases, supply_of
from coilflow.model.calendars import Calendar, Span
from coilflow.model.clock import DAY
from coilflow.model.events import Slowdown
from coilflow.model.site import Line


class State(Enum):
    """Where several hold at once, the first counts."""

    DOWN = "down"
    BLOCKED = "blocked"
    PLANNED = "planned stop"
    SLOW = "slow"
    WORKING = "working"
    SET_UP = "set-up"
    WAITING = "waiting"  # with coils in its warehouse
    STARVED = "starved"


class LineStates:
    def __init__(self, figures: Figures, line: Line, in_stock: Sequence[Span]) -> None:
        self._no_room = Calendar(_without_room_behind(figures, line))
        stops = [stop for stop in figures.outcome.downtime if stop.line == line.name]
        bases = busy_bases(figures, line)
        busy = [(cause, span) for base in bases for cause, spans in base for span in spans]
        events = figures.outcome.scenario.events
        slowdowns = (each for each in events if isinstance(each, Slowdown) and each.line == line.name)
        self._slow = Calendar((each.at, each.at + each.duration) for each in slowdowns)
        self._spans = {
            State.DOWN: Calendar((stop.start, stop.end) for stop in stops if stop.cause == "breakdown"),
            State.BLOCKED: Calendar((stop.start, stop.end) for stop in stops if stop.cause == "blocked"),
            State.PLANNED: figures.calendars[line.name],
            State.WORKING: Calendar(span for cause, span in busy if cause == PROCESSING),
            State.SET_UP: Calendar(span for cause, span in busy if cause != PROCESSING),
            State.WAITING: Calendar(in_stock),
        }
        down = self._spans[State.DOWN].spans
        self._active = [Calendar([*down, *(span for _, own in base for span in own)]) for base in bases]

    def at(self, moment: float) -> State:
        holding = (state for state, spans in self._spans.items() if spans.next_up(moment) > moment)
        state = next(holding, State.STARVED)
        if state is State.WAITING and self._no_room.next_up(moment) > moment:
            return State.BLOCKED  # room is booked before a start, so it takes on no coil
        return State.SLOW if state is State.WORKING and self._slow.next_up(moment) > moment else state

    def active_share(self, start: float, end: float) -> float:
        """Of the time, working, set up or broken down, and not blocked. A furnace has its bases' mean."""
        inactive = sum(base.uptime(start, end) for base in self._active) / len(self._active)
        blocked = end - start - self._spans[State.BLOCKED].uptime(start, end)
        return max(0.0, 1 - (inactive + blocked) / (end - start))


def _without_room_behind(figures: Figures, line: Line) -> Iterator[Span]:
    """When the next stage's warehouse could not take the line's mean coil."""
    site, coils = figures.outcome.scenario.site, figures.outcome.coils
    weights = [coils[each.coil].coil.weight for each in figures.sequences[line.name]]
    for stage in site.stages[site.stage_of(line.name) + 1 :][:1] if weights else ():
        full = stage.stock.max_t - fmean(weights)
        for (since, tonnes), (until, _) in pairwise([*figures.stocks[stage.name], (math.inf, 0.0)]):
            if tonnes > full:
                yield since, until


def line_states(figures: Figures) -> dict[str, LineStates]:
    in_stock = supply_of(figures)[0]
    lines = figures.outcome.scenario.site.lines
    return {name: LineStates(figures, line, in_stock[name]) for name, line in lines.items()}


def most_active(lines: dict[str, LineStates], start: float, end: float) -> str:
    """The line that waits least for the others, and of equals also in the days around. Empty: none works."""
    shares = {
        name: (round(line.active_share(start, end), 2), line.active_share(start - DAY, end + DAY))
        for name, line in lines.items()
    }
    name = max(shares, key=shares.__getitem__)
    return name if shares[name][0] else ""
