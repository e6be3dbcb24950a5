"""The model's steps of time: the rest of the present day, then whole days, and perhaps then weeks."""

import math
from dataclasses import dataclass, field, replace

from coilflow.model.clock import DAY, day_of

CLOSE = 1e-6
"""A time this near to a day's end, in hours, is on it."""
_WEEK = 7


@dataclass(slots=True)
class Periods:
    """Periods count from 0. The one that a moment falls in may lie beyond `count`."""

    now: float
    count: int
    daily: int  # so many periods are days
    _today: int = field(init=False)

    def __post_init__(self) -> None:
        self._today = day_of(self.now + CLOSE)

    @classmethod
    def covering(cls, now: float, horizon: float, daily: int | None) -> "Periods":
        days = max(1, math.ceil(horizon / DAY))
        daily = days if daily is None else min(days, max(1, daily))
        return cls(now, daily + math.ceil((days - daily) / _WEEK), daily)

    @property
    def far(self) -> float:
        """The start of the second week after the days."""
        return self.start(self.daily + 1)

    def first(self, count: int) -> "Periods":
        return replace(self, count=min(count, self.count))

    def day(self, period: int) -> int:
        """Its first."""
        return self._today + period + (_WEEK - 1) * max(0, period - self.daily)

    def days(self, period: int) -> int:
        return 1 if period < self.daily else _WEEK

    def start(self, period: int) -> float:
        return max(self.now, (self.day(period) - 1) * DAY)

    def end(self, period: int) -> float:
        return self.start(period + 1)

    def starting(self, moment: float) -> int:
        """The period of something that begins then. The past falls in the first."""
        return self._of_day(day_of(moment + CLOSE))

    def ending(self, moment: float) -> int:
        """The period of something that ends then: a day's last instant still belongs to it."""
        return self.count if moment == math.inf else self._of_day(day_of(moment - CLOSE))

    def span(self, first: int, last: int) -> str:
        since, until = self.day(first), self.day(last + 1) - 1
        return f"day {since}" if since == until else f"days {since} to {until}"

    def _of_day(self, day: int) -> int:
        ahead = max(0, day - self._today)
        return ahead if ahead < self.daily else self.daily + (ahead - self.daily) // _WEEK
