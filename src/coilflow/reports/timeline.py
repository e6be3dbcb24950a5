"""Tells a page's scripts the site's clock, so that the reader's own time zone plays no part."""

from collections.abc import Iterable
from datetime import timedelta

from coilflow.model.clock import DAY, Clock

WEEK = 7 * DAY


def clock_data(clock: Clock | None, times: Iterable[float]) -> dict[str, object] | None:
    """The start, and each UTC offset that holds around `times` with the hour at which it begins."""
    if clock is None:
        return None
    times = [0.0, *times]
    hour, last = min(times) - WEEK, max(times) + WEEK
    offsets = [(hour, *_zone(clock, hour))]
    while hour < last:
        if _zone(clock, hour + WEEK) != _zone(clock, hour):
            change = _change(clock, hour, hour + WEEK)
            offsets.append((round(change, 6), *_zone(clock, change)))
        hour += WEEK
    return {"start": round(clock.moment(0).timestamp() * 1000), "offsets": offsets}


def _zone(clock: Clock, hour: float) -> tuple[float, str]:
    moment = clock.moment(hour)
    return (moment.utcoffset() or timedelta()).total_seconds() * 1000, moment.tzname() or ""


def _change(clock: Clock, before: float, after: float) -> float:
    old = _zone(clock, before)
    while after - before > 1e-7:
        middle = (before + after) / 2
        before, after = (middle, after) if _zone(clock, middle) == old else (before, middle)
    return after
