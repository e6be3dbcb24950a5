"""How a line's work proceeds, through its downtime and its slowdowns."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from coilflow.model.calendars import Calendar
from coilflow.model.clock import INSTANT
from coilflow.model.events import Event, Slowdown


class Speed(NamedTuple):
    """It holds until the next."""

    since: float
    share: float  # of the line's rate


def speeds_of(events: Iterable[Event], line: str) -> list[Speed]:
    """Every change of the line's speed, in order. Of two slowdowns at once the slower holds."""
    own = [event for event in events if isinstance(event, Slowdown) and event.line == line]
    edges = sorted({max(0.0, edge) for each in own for edge in (each.at, each.at + each.duration)})
    speeds: list[Speed] = []
    for edge in edges:
        share = min((each.speed for each in own if each.at <= edge < each.at + each.duration), default=1.0)
        if share != (speeds[-1].share if speeds else 1.0):
            speeds.append(Speed(edge, share))
    return speeds


class Pace(NamedTuple):
    calendar: Calendar
    speeds: Sequence[Speed]

    def work(self, start: float, end: float) -> float:
        """The hours of work at full speed that are done between two times."""
        stretches = self._stretches(start, end)
        return sum(share * self.calendar.uptime(since, until) for since, until, share in stretches)

    def finish(self, start: float, work: float) -> float:
        """When so many hours of work at full speed are done."""
        for since, until, share in self._stretches(start, math.inf):
            if (end := self.calendar.finish(since, work / share)) <= until + INSTANT:
                return end
            work -= share * self.calendar.uptime(since, until)
        return math.inf

    def _stretches(self, start: float, end: float) -> Iterator[tuple[float, float, float]]:
        for (since, share), (until, _) in pairwise([(-math.inf, 1.0), *self.speeds, (math.inf, 1.0)]):
            if until > start and since < end:
                yield max(start, since), min(end, until), share
