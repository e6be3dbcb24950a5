"""The time that each line has in each period."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from coilflow.model.calendars import Calendar
from coilflow.model.situation import Situation
from coilflow.model.step import open_from
from coilflow.planners.experience import Experience
from coilflow.planners.long_term.families import Family
from coilflow.planners.long_term.periods import CLOSE, Periods


class Spread(NamedTuple):
    """How work that starts in a period lies in time."""

    shares: tuple[tuple[int, float], ...]  # of its hours, by period; a long batch reaches into later ones
    ends: float  # a typical moment


class Capacity:
    def __init__(
        self, situation: Situation, name: str, periods: Periods, opens: float, seen: Experience
    ) -> None:
        """`opens` is when material can first reach the line."""
        state, self._periods = situation.lines[name], periods
        self.line = situation.scenario.site.lines[name]
        self._calendar = state.calendar
        self._free = [max(opens, moment) for moment in state.free]
        self._share = situation.scenario.planning.long.utilisation * seen.availability
        if (batch := self.line.batch) and batch.hoods:
            self._share *= min(1.0, batch.hoods / (batch.heating * batch.bases))
        self._spreads: dict[tuple[int, float], Spread | None] = {}

    def hours(self, period: int, products: Collection[str] = (), spare: float = 0.0) -> float:
        """Summed over the bases, until `spare` hours before the period's end.

        With products: only the hours in which any of them may run.
        """
        calendar, end = self._calendar, self._periods.end(period) - spare
        if products:
            calendar = Calendar([*calendar.spans, *self._barred(products)])
        starts = (max(free, self._periods.start(period)) for free in self._free)
        return self._share * sum(max(0.0, calendar.uptime(start, end)) for start in starts if start < end)

    def stopped_together(self) -> list[frozenset[str]]:
        """Each product with a stop, and each set of products whose stops overlap."""
        stops = self.line.product_stops
        alone = [frozenset([stop.product]) for stop in stops]
        return list(dict.fromkeys(alone + [self._stopped(moment) for moment in self._stop_edges()]))

    def spread(self, period: int, cycle: float) -> Spread | None:
        """None if the line can start nothing in the period."""
        if (period, cycle) not in self._spreads:
            self._spreads[period, cycle] = self._spread(period, cycle)
        return self._spreads[period, cycle]

    def done(self, hours: float) -> float:
        """When the line would end so many hours of work on each base."""
        start = sum(self._free) / len(self._free)
        return self._calendar.finish(start, hours / self._share)

    def _spread(self, period: int, cycle: float) -> Spread | None:
        periods, calendar = self._periods, self._calendar
        opens, closes = periods.start(period), periods.end(period) - 2 * CLOSE
        starts = [open_from(calendar.spans, self.line.unstaffed, max(opens, free)) for free in self._free]
        if min(starts) >= closes:
            return None
        # Bases that come free in the course of the day still take a batch each.
        start = fmean(each for each in starts if each < closes) if period == 0 else min(starts)
        first_end = calendar.finish(start, cycle)
        shares = [(period, 1.0)]
        if first_end > periods.end(period):
            shares = [
                (
                    each,
                    calendar.uptime(max(start, periods.start(each)), min(first_end, periods.end(each)))
                    / cycle,
                )
                for each in range(period, min(periods.count, periods.ending(first_end) + 1))
            ]
        return Spread(tuple(shares), max(first_end, (first_end + periods.end(period)) / 2))

    def _stop_edges(self) -> list[float]:
        return sorted({edge for stop in self.line.product_stops for edge in (stop.start, stop.end)})

    def _stopped(self, moment: float) -> frozenset[str]:
        return frozenset(stop.product for stop in self.line.product_stops if stop.start <= moment < stop.end)

    def _barred(self, products: Collection[str]) -> list[tuple[float, float]]:
        edges = self._stop_edges()
        return [span for span in pairwise(edges) if self._stopped(span[0]).issuperset(products)]


def capacities(
    situation: Situation, families: Sequence[Family], periods: Periods, experience: Mapping[str, Experience]
) -> Mapping[str, Capacity]:
    """Of the lines that any material can use."""
    opens: dict[str, float] = defaultdict(lambda: math.inf)
    for family in families:
        for place in family.places.values():
            for line in place.onward:
                opens[line] = min(opens[line], place.earliest)
    return {
        name: Capacity(situation, name, periods, moment, experience[name]) for name, moment in opens.items()
    }
