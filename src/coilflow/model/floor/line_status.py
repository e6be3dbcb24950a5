"""What one line has taken on, and when it expects to be free."""

from collections import deque
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace

from coilflow.model.calendars import Calendar, Span
from coilflow.model.clock import INSTANT
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.floor.line_timer import LineTimer, Trials
from coilflow.model.schedule import Award, Operation
from coilflow.model.site import Line
from coilflow.model.situation import LineSituation
from coilflow.model.step import AS_NEEDED, CHANGE, KEEP, LineState

REMEMBERED_PRICES = 3


@dataclass(slots=True, eq=False)
class Load:
    """The coil, or the batch, of one award."""

    coils: list[CoilStatus]
    arrives: float  # at the line
    setup_from: float  # no set-up for it begins earlier
    hours: float
    start: float = 0.0  # start and end are expectations until they happen
    end: float = 0.0
    batch: str = ""
    rolls: int = AS_NEEDED  # which an auction's award never leaves open
    after: LineState = field(default_factory=LineState)  # the line's state after it

    @property
    def entering(self) -> list[Coil]:
        return [status.coil for status in self.coils]

    def operations(self, line: str, now: float) -> list[tuple[Coil, Operation]]:
        times = (self.start, max(self.end, now))
        return [(c, Operation(c.name, line, *times, self.batch, self.after.rolls)) for c in self.entering]


@dataclass(slots=True, eq=False)
class LineStatus:
    line: Line
    stage: int
    planned: Calendar
    state: LineState  # after the last coil that started; it is replaced, never changed
    running: list[Load] = field(default_factory=list)
    queue: list[Load] = field(default_factory=list)
    stops: dict[str, float | None] = field(default_factory=dict)  # cause -> estimated end
    stopped_since: float = 0.0
    speed: float = 1.0  # the share of its rate at which it works now
    slow_since: float = 0.0
    outages: tuple[Span, ...] = ()  # unplanned stops that are over, as far back as they bear on any time
    setup_from: float = 0.0  # when it last gave up a set-up that it had begun
    before_change: LineState | None = None  # until a coil starts on rolls that were reported as changed
    prices: deque[float] = field(default_factory=lambda: deque(maxlen=REMEMBERED_PRICES))
    calendar: Calendar = field(init=False)  # planned stops and outages
    # As of the line's last change, at `timed_at`:
    timer: LineTimer = field(init=False)  # after the queue
    free_at: float = field(init=False)
    timed_at: float = field(init=False)
    _trials: Trials = field(init=False)

    def __post_init__(self) -> None:
        self.set_calendar(self.planned, self.outages)
        self.retime(0.0)

    @property
    def last(self) -> Coil | None:
        return self.state.last

    @property
    def tail(self) -> Coil | None:
        """The coil that the next award will follow."""
        return self.timer.state.last

    def has_coil_at_hand(self, now: float) -> bool:
        """A continuous line that is running at the start has had its next coil brought already."""
        untouched = self.state.last == self.line.last_coil and not self.running and not self.queue
        return now <= INSTANT and untouched and self.line.last_coil is not None and self.line.is_continuous

    def expected_free(self, now: float) -> float:
        """Like `free_at`, but true also when work is overdue."""
        if self.queue and self.queue[0].start < now:
            return self.retimed(now).free_at
        return self.free_at if self.free_at >= now else self.timer.free_from(now)

    def due_start(self) -> float:
        """When the first award should start, or should have."""
        load = self.queue[0]
        return self._timer(0.0).trial(load.entering, load.arrives, load.rolls, load.setup_from).start

    def setting_up(self) -> Load | None:
        return self.queue[0] if self.queue and not self.running and self.queue[0].after.setup > 0 else None

    def worked(self, load: Load, hours: float) -> float:
        """When a running load has had so many hours. No stop before the scenario's start counts."""
        return self.calendar.finish(max(0.0, load.start), hours + min(0.0, load.start))

    def situation(self, now: float) -> LineSituation:
        """After the queue, as it was last timed."""
        timer = self.timer
        free, hoods = (tuple(sorted(max(now, t) for t in times)) for times in (timer.bases, timer.hoods))
        state = replace(timer.state, levels=[*timer.state.levels])
        if self.line.batch:
            state = replace(self.line.opening_state(), last=state.last, end=free[0])
        return LineSituation(state, free, self.calendar, hoods, self.has_coil_at_hand(now))

    def retimed(self, now: float, up_at: float | None = None) -> "LineStatus":
        """A copy with the times to expect from now on, if a present stop lasts until `up_at`."""
        line = copy(self)
        line._trials = {}
        line.running, line.queue = [*map(copy, self.running)], [*map(copy, self.queue)]
        if up_at is not None:
            line.resume(up_at)
        line.retime(now if up_at is None else up_at)
        return line

    # The methods below change the line, so only the floor calls them.

    def retime(self, now: float) -> None:
        """Times the queue as if the line ran from now on."""
        timer = self.timer = self._timer(now)
        for load in self.queue:
            coils = load.entering
            after = load.after = timer.trial(coils, max(now, load.arrives), load.rolls, load.setup_from)
            load.start, load.end = after.start, after.end
            timer.append(coils, after)
        self.free_at, self.timed_at = timer.free_from(now), now

    def set_calendar(self, planned: Calendar, outages: Sequence[Span]) -> None:
        self.planned, self.outages, self._trials = planned, tuple(outages), {}
        self.calendar = Calendar([*planned.spans, *outages]) if outages else planned

    def open_with(self, coils: list[CoilStatus], remaining: float) -> None:
        """Puts on the line what is running at the start."""
        load, line = Load(coils, 0.0, 0.0, 0.0), self.line
        load.hours = max(remaining, line.hours_for(load.entering))
        load.start, load.end = remaining - load.hours, self.calendar.finish(0.0, remaining)
        self.running.append(load)
        if line.batch:
            load.batch = f"{line.name}-start-{len(self.running)}"
            load.after = LineState(coils[0].coil, load.start, load.end)
        else:
            load.after = line.under_way(coils[0].coil, remaining, self.calendar)
        self.state = load.after
        self.retime(0.0)

    def start(self, load: Load, at: float, rolls: int) -> None:
        """The load starts at that time, whatever was expected."""
        as_timed = load is self.queue[0] and abs(load.start - at) <= INSTANT
        if self.before_change:  # runs go on across a roll change, as `step` counts them
            self.state, self.before_change, rolls, as_timed = self.before_change, None, CHANGE, False
        if not as_timed or rolls not in (load.rolls, CHANGE if load.after.new_rolls else KEEP):
            load.start, load.end = at, self.calendar.finish(at, load.hours)
            load.after = replace(self._timer(at).trial(load.entering, at, rolls), start=at, end=load.end)
        self._trials.clear()
        self.queue.remove(load)
        self.running.append(load)
        self.state = load.after

    def end(self, load: Load, at: float) -> None:
        self.running.remove(load)
        if abs(self.state.end - at) > INSTANT:
            self.state = replace(self.state, end=at)

    def resume(self, now: float) -> None:
        """Moves the paused work on by the time that the stop took from it."""
        calendar, since = self.calendar, self.stopped_since
        for load in self.running:
            load.end = calendar.finish(now, calendar.uptime(since, max(since, load.end)))
        oldest = min(
            (load.start for load in self.running), default=now if self.line.batch else self.state.end
        )
        self.set_calendar(self.planned, [span for span in (*self.outages, (since, now)) if span[1] > oldest])

    def _timer(self, now: float) -> LineTimer:
        """After the running work, which ends no sooner than now."""
        line, state = self.line, self.state
        ends = [max(now, load.end) for load in self.running]
        if not (batch := line.batch):
            if ends and ends[-1] != state.end:
                state = replace(state, end=ends[-1])
            return LineTimer(line, self.calendar, state, [state.end], [], self._trials)
        heated = [self._heated(load, now) for load in self.running] if batch.hoods else []
        bases, hoods = _latest(ends, batch.bases), _latest(heated, batch.hoods)
        return LineTimer(line, self.calendar, state, bases, hoods, self._trials)

    def _heated(self, load: Load, now: float) -> float:
        heating = self.line.terms.heating
        return max(now, load.end) if heating >= 1 else self.worked(load, load.hours * heating)


def rolls_of(award: Award) -> int:
    """An auction has decided. Where there was none, the line changes its rolls as needed."""
    return CHANGE if award.new_rolls else KEEP if award.auction else AS_NEEDED


def _latest(times: list[float], places: int) -> list[float]:
    """When each place is free. A real floor may report more work than there are places."""
    return sorted([*[0.0] * places, *times])[len(times) :]
