"""The shifts that are planned: the rest of the present one, and one beyond the next regular plan."""

import math
from bisect import bisect_right

from coilflow.model.clock import DAY, day_of, next_multiple
from coilflow.model.situation import Situation

CLOSE = 1e-6
_MOST_DAYS = 2


class Window:
    """Shifts count from 0. `count` stands for any time after them."""

    def __init__(self, situation: Situation) -> None:
        planning, now = situation.scenario.planning, situation.now
        self.shift, every = planning.mid.shift, planning.replan.every
        self.renewed = next_multiple(now, every)
        reach = now + min(max(DAY, self.renewed - now), _MOST_DAYS * DAY) + self.shift
        first, last = math.floor((now + CLOSE) / self.shift) + 1, round(reach / self.shift)
        self.edges = [now, *(each * self.shift for each in range(first, last + 1))]
        self.count, self.end = len(self.edges) - 1, self.edges[-1]

    def starting(self, moment: float) -> int:
        return max(0, bisect_right(self.edges, moment + CLOSE) - 1)

    def holds(self, start: float) -> bool:
        """Whether something that starts then lies in one of the shifts."""
        return self.starting(start) < self.count

    def ending(self, moment: float) -> int:
        return max(0, bisect_right(self.edges, moment - CLOSE) - 1)

    def span(self, shift: int) -> tuple[float, float]:
        return self.edges[shift], self.edges[shift + 1]


def day_ending(moment: float) -> int:
    return day_of(max(0.0, moment - CLOSE))
