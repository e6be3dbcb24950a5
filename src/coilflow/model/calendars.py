"""When a line cannot work."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from coilflow.model.clock import DAY, INSTANT, Clock
from coilflow.model.jitable import inlined, jitable

Span = tuple[float, float]


def merged(spans: Iterable[Span]) -> list[Span]:
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        elif end > start:
            result.append((start, end))
    return result


@inlined
def first_not_over(spans: Sequence[Span], moment: float) -> int:
    low, high = 0, len(spans)
    if not high or spans[high - 1][1] <= moment:
        return high
    while low < high:
        middle = (low + high) // 2
        if spans[middle][1] <= moment:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def next_up(spans: Sequence[Span], moment: float) -> float:
    """The first time from `moment` on that lies in none of the spans."""
    index = first_not_over(spans, moment + INSTANT)
    return spans[index][1] if index < len(spans) and spans[index][0] <= moment + INSTANT else moment


@inlined
def finish(spans: Sequence[Span], start: float, work: float) -> float:
    """When `work` hours, begun no earlier than `start`, are done."""
    for index in range(first_not_over(spans, start), len(spans)):
        if start + work <= spans[index][0] + INSTANT or work <= 0:
            break
        work -= max(0.0, spans[index][0] - start)
        start = spans[index][1]
    return start + work


@jitable
def start_for(spans: Sequence[Span], end: float, work: float) -> float:
    """The latest start from which `work` hours are done by `end`."""
    for index in range(min(first_not_over(spans, end), len(spans) - 1), -1, -1):
        if end - spans[index][1] >= work - INSTANT or work <= 0:
            break
        if spans[index][0] < end:
            work -= max(0.0, end - spans[index][1])
            end = spans[index][0]
    return end - work


@inlined
def uptime(spans: Sequence[Span], start: float, end: float) -> float:
    total = end - start
    for index in range(first_not_over(spans, start), len(spans)):
        if spans[index][0] >= end:
            break
        total -= min(spans[index][1], end) - max(spans[index][0], start)
    return total


class Calendar:
    """A line's downtimes, merged. Work pauses in them and resumes after."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.spans = merged(spans)

    def after(self, moment: float) -> list[Span]:
        """The downtimes that are not over by then."""
        return self.spans[first_not_over(self.spans, moment) :]

    def next_up(self, moment: float) -> float:
        return next_up(self.spans, moment) if self.spans else moment

    def finish(self, start: float, work: float) -> float:
        return finish(self.spans, start, work) if self.spans else start + work

    def start_for(self, end: float, work: float) -> float:
        return start_for(self.spans, end, work)

    def uptime(self, start: float, end: float) -> float:
        return uptime(self.spans, start, end)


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
