"""The model's steps of time: the rest of the present day, then whole days."""

import math
from dataclasses import dataclass, field

from coilflow.model.clock import DAY, day_of

CLOSE = 1e-6
"""A time this near to a day's end, in hours, is on it."""


@dataclass(slots=True)
class Periods:
    """Periods count from 0. The one that a moment falls in may lie beyond `count`."""

    now: float
    count: int
    _today: int = field(init=False)

    def __post_init__(self) -> None:
        self._today = day_of(self.now + CLOSE)

    def day(self, period: int) -> int:
        return self._today + period

    def start(self, period: int) -> float:
        return max(self.now, self.end(period) - DAY)

    def end(self, period: int) -> float:
        return self.day(period) * DAY

    def starting(self, moment: float) -> int:
        """The period of something that begins then. The past falls in the first."""
        return max(0, day_of(moment + CLOSE) - self._today)

    def ending(self, moment: float) -> int:
        """The period of something that ends then: a day's last instant still belongs to it."""
        if moment == math.inf:
            return self.count
        return max(0, day_of(moment - CLOSE) - self._today)

    def span(self, first: int, last: int) -> str:
        return f"day {self.day(first)}" if first == last else f"days {self.day(first)} to {self.day(last)}"
