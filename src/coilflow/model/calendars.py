"""When a line cannot work."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from coilflow.model.clock import DAY, INSTANT, Clock

Span = tuple[float, float]


def merged(spans: Iterable[Span]) -> list[Span]:
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        elif end > start:
            result.append((start, end))
    return result


class Calendar:
    """A line's downtimes, merged. Work pauses in them and resumes after."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.spans = merged(spans)
        self._ends = [end for _, end in self.spans]

    def after(self, moment: float) -> list[Span]:
        """The downtimes that are not over by then."""
        return self.spans[bisect_right(self._ends, moment) :]

    def next_up(self, moment: float) -> float:
        if not self._ends or self._ends[-1] <= moment:
            return moment
        index = bisect_right(self._ends, moment + INSTANT)
        down = index < len(self.spans) and self.spans[index][0] <= moment + INSTANT
        return self._ends[index] if down else moment

    def finish(self, start: float, work: float) -> float:
        """When `work` hours, begun no earlier than `start`, are done."""
        if not self._ends or self._ends[-1] <= start:
            return start + work
        for index in range(bisect_right(self._ends, start), len(self.spans)):
            down, up = self.spans[index]
            if start + work <= down + INSTANT or work <= 0:
                break
            work -= max(0.0, down - start)
            start = up
        return start + work

    def start_for(self, end: float, work: float) -> float:
        """The latest start from which `work` hours are done by `end`."""
        for down, up in reversed(self.spans[: bisect_right(self._ends, end) + 1]):
            if end - up >= work - INSTANT or work <= 0:
                break
            if down < end:
                work -= max(0.0, end - up)
                end = down
        return end - work

    def uptime(self, start: float, end: float) -> float:
        total = end - start
        for index in range(bisect_right(self._ends, start), len(self.spans)):
            down, up = self.spans[index]
            if down >= end:
                break
            total -= min(up, end) - max(down, start)
        return total


@dataclass(frozen=True, slots=True)
class Shift:
    """Weekly working hours by the wall clock. An end at or before the start lies on the next day."""

    weekdays: frozenset[int]  # Monday is 0
    start: time
    end: time


def off_shift(shifts: Sequence[Shift], clock: Clock, until: float) -> list[Span]:
    """The gaps between shifts. A line without shifts works round the clock."""
    if not shifts:
        return []
    gaps, reached = [], 0.0
    for start, end in merged(_working(shifts, clock, until)):
        if reached < min(start, until):
            gaps.append((reached, start))
        reached = max(reached, end)
    return gaps


def _working(shifts: Sequence[Shift], clock: Clock, until: float) -> Iterable[Span]:
    first = clock.moment(0).date()
    # A week beyond the end, so that the last gap is closed by a shift.
    for offset in range(-1, int(until / DAY) + 10):
        day = first + timedelta(days=offset)
        for shift in shifts:
            if day.weekday() in shift.weekdays:
                last = day + timedelta(days=shift.end <= shift.start)
                yield (
                    clock.hours(datetime.combine(day, shift.start)),
                    clock.hours(datetime.combine(last, shift.end)),
                )
