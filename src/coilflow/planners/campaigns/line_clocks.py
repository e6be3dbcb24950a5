"""Each line's own clock, which stands still while the line is down."""

from collections.abc import Sequence

import numpy as np

from coilflow.model.calendars import Calendar
from coilflow.planners.campaigns.tables import NEVER, PAUSE, Floats


class LineClocks:
    def __init__(self, calendars: Sequence[Calendar], now: float) -> None:
        stops = [np.maximum(np.array(calendar.after(now)).reshape(-1, 2), now) for calendar in calendars]
        self._starts = [spans[:, 0] for spans in stops]
        self._ends = [np.append(-NEVER, spans[:, 1]) for spans in stops]
        self._lost = [np.append(0.0, np.cumsum(spans[:, 1] - spans[:, 0])) for spans in stops]
        self.pauses = np.full(
            (len(stops), max(map(len, stops), default=0) + 1), np.array((np.inf, 0.0), PAUSE)
        )
        for line, spans in enumerate(stops):
            self.pauses["at"][line, : len(spans)] = spans[:, 0] - self._lost[line][:-1]
            self.pauses["hours"][line, : len(spans)] = spans[:, 1] - spans[:, 0]

    def clock(self, line: int, time: Floats) -> Floats:
        begun = np.searchsorted(self._starts[line], time, side="right")
        return np.asarray(np.maximum(time, self._ends[line][begun]) - self._lost[line][begun])

    def clocks(self, times: Floats) -> Floats:
        """`times` has a row, or one time, per line."""
        return np.array([self.clock(line, row) for line, row in enumerate(times)])

    def start(self, line: int, clock: Floats) -> Floats:
        """The real time of a start, which lies after a pause at that reading."""
        return self.end(line, clock + 2e-9) - 2e-9

    def end(self, line: int, clock: Floats) -> Floats:
        passed = np.searchsorted(self.pauses["at"][line], clock - 1e-9)
        return np.asarray(clock + self._lost[line][passed])
