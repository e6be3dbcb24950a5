"""What one line has taken on, and when it expects to be free."""

import heapq
from collections import deque
from copy import copy
from dataclasses import dataclass, field, replace

from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.site import Line

REMEMBERED_PRICES = 3


@dataclass(slots=True, eq=False)
class Load:
    """The coil, or the batch, of one award."""

    coils: list[CoilStatus]
    arrives: float  # at the line
    setup_from: float
    hours: float
    start: float = 0.0  # start and end are expectations until they happen
    end: float = 0.0
    batch: str = ""


@dataclass(slots=True, eq=False)
class LineStatus:
    line: Line
    stage: int
    calendar: Calendar
    last: Coil | None = None  # the last coil that started
    running: list[Load] = field(default_factory=list)
    queue: list[Load] = field(default_factory=list)
    stops: dict[str, float | None] = field(default_factory=dict)  # cause -> estimated end
    stopped_since: float = 0.0
    free_at: float = 0.0  # as of the line's last change
    prices: deque[float] = field(default_factory=lambda: deque(maxlen=REMEMBERED_PRICES))

    @property
    def tail(self) -> Coil | None:
        """The coil that the next award will follow."""
        return self.queue[-1].coils[0].coil if self.queue else self.last

    def project(self, now: float) -> list[float]:
        """Times the queue as if the line ran from now on, and returns when each base is free."""
        calendar, before = self.calendar, self.last
        bases = [max(now, load.end) for load in self.running]
        bases += [-1.0] * (self.line.bases - len(bases))
        heapq.heapify(bases)
        for load in self.queue:
            coil = load.coils[0].coil
            set_up = calendar.finish(max(bases[0], load.setup_from), self.line.transition(before, coil).hours)
            load.start = calendar.next_up(max(now, set_up, load.arrives))
            load.end = calendar.finish(load.start, load.hours)
            heapq.heapreplace(bases, load.end)
            before = coil
        self.free_at = calendar.next_up(max(now, bases[0]))
        return [max(now, free) for free in bases]

    def expected_free(self, now: float) -> float:
        """Like `free_at`, but true also when work is overdue. It changes nothing, so agents may ask."""
        if self.queue and self.queue[0].start < now:
            return self.calendar.next_up(min(self.copy().project(now)))
        return self.calendar.next_up(max(now, self.free_at))

    def copy(self) -> "LineStatus":
        return replace(self, running=[*map(copy, self.running)], queue=[*map(copy, self.queue)])

    def resume(self, now: float) -> None:
        """Moves the paused work on by the time that the stop took from it."""
        calendar, since = self.calendar, self.stopped_since
        for load in self.running:
            load.end = calendar.finish(now, calendar.uptime(since, max(since, load.end)))
        for load in self.queue:
            load.setup_from += now - since

    def setting_up(self) -> Load | None:
        if self.queue and not self.running:
            load = self.queue[0]
            if self.line.transition(self.last, load.coils[0].coil).hours > 0:
                return load
        return None
