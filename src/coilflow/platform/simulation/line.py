"""A simulated line. It starts each award when the floor has timed it, and alone knows how long it takes."""

import math
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Protocol

import simpy

from coilflow.model.calendars import Span, next_up
from coilflow.model.clock import INSTANT
from coilflow.model.coils import GRAM
from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.floor.facts import Fact, Finished, Resumed, SpeedChanged, Started, Stopped
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.pace import Pace, Speed
from coilflow.model.step import CHANGE, KEEP
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.simulation.chance import stretch

Process = Generator[simpy.Event, object, None]
BLOCKED = "blocked"


class Surroundings(Protocol):
    """What a line needs of its works."""

    env: simpy.Environment
    floor: Floor
    runtime: LocalRuntime
    run_seed: int

    def record(self, fact: Fact) -> None: ...

    def inspect(self, coils: Iterable[str], stage: str) -> None: ...


class SimulatedLine:
    def __init__(self, works: Surroundings, status: LineStatus, speeds: Sequence[Speed] = ()) -> None:
        self.works, self.env, self.status = works, works.env, status
        self.name = status.line.name
        self.speeds = speeds
        self.holds: Counter[str] = Counter()  # how many unplanned stops of each cause overlap now
        self.blocked = False
        self.closed = False  # the period is over: it only finishes what it has started
        self.batches = 0
        self.tonnes = 0.0
        self._hours: dict[Load, float] = {}  # what each running load takes in truth
        self._next_look = math.inf

    @property
    def down(self) -> bool:
        return bool(self.holds) or self.status.planned.next_up(self.env.now) > self.env.now

    def take_over(self) -> Iterator[Started]:
        """Goes on with what is running at the start, and tells when that began."""
        for load in self.status.running:
            self._hours[load] = load.hours
            yield Started(load.start, self.name, _names(load), load.batch)
        self.plan_ahead()

    def stops(self, spans: Iterable[Span], cause: str) -> Process:
        for start, end in spans:
            yield self.env.timeout(max(0.0, start - self.env.now))
            self.hold(cause)
            yield self.env.timeout(max(0.0, end - self.env.now))
            self.let_go(cause)

    def slows(self) -> Process:
        for since, share in self.speeds:
            yield self.env.timeout(max(0.0, since - self.env.now))
            self.works.record(SpeedChanged(self.env.now, self.name, share))
            self.plan_ahead()

    def _worked(self, load: Load, hours: float) -> float:
        """When a running load has had so many hours at full speed."""
        if not self.speeds:
            return self.status.worked(load, hours)
        pace = Pace(self.status.calendar, self.speeds)
        return pace.finish(max(0.0, load.start), hours + min(0.0, load.start))

    def hold(self, cause: str) -> None:
        self.holds[cause] += 1
        if self.holds[cause] == 1:
            self.works.record(Stopped(self.env.now, self.name, cause))

    def let_go(self, cause: str) -> None:
        self.holds -= Counter([cause])
        if cause not in self.holds:
            self.works.record(Resumed(self.env.now, self.name, cause))
            self.look_at(self.env.now)

    def plan_ahead(self) -> None:
        """Sets a time-out for the next start or end."""
        if not self.holds:
            status = self.status
            moments = [self._worked(load, hours) for load, hours in self._hours.items()]
            if status.queue and not self.closed:
                free = self._place_free()
                moments += [self._opens(load, max(load.start, free, self.env.now)) for load in status.queue]
            self.look_at(min(moments, default=math.inf))

    def look_at(self, moment: float) -> None:
        if moment < self._next_look:
            self._next_look = moment
            self.env.timeout(max(0.0, moment - self.env.now), moment).callbacks.append(self._look)

    def _look(self, event: simpy.Event) -> None:
        if event.value != self._next_look:
            return
        self._next_look, status, now = math.inf, self.status, self.env.now
        if done := self.done():
            self.deliver(done)
        while status.queue and not self.holds and not self.closed and self._place_free() <= now + INSTANT:
            due = (each for each in status.queue if max(each.start, self._opens(each, now)) <= now + INSTANT)
            if not (load := next(due, None)):
                break
            self._start(load)
        self.plan_ahead()

    def _opens(self, load: Load, moment: float) -> float:
        """A hood can come free later than the floor expects, when the line is closed to the load."""
        line = self.status.line
        if not line.batch or moment == math.inf:
            return moment
        return next_up(line.closed_to_any(load.entering), moment)

    def _place_free(self) -> float:
        """When a base and a hood are free in truth. Infinite while all bases are taken."""
        status, batch = self.status, self.status.line.batch
        if len(self._hours) >= status.line.bases:
            return math.inf
        if not batch or not 0 < batch.hoods <= len(self._hours):
            return 0.0
        heated = sorted(self._worked(load, hours * batch.heating) for load, hours in self._hours.items())
        return heated[-batch.hoods]

    def _start(self, load: Load) -> None:
        works, line, names = self.works, self.status.line, _names(load)
        self.batches += 1
        batch = f"{self.name}-{self.batches}" if line.batch else ""
        noise = works.floor.scenario.chance.noise
        self._hours[load] = load.hours * stretch(noise, works.run_seed, min(names), line.stage)
        works.record(Started(self.env.now, self.name, names, batch, CHANGE if load.after.new_rolls else KEEP))

    @property
    def idle(self) -> bool:
        """Whether it could start a load now."""
        return not self.status.queue and not self.down and self._place_free() <= self.env.now + INSTANT

    def done(self) -> list[Load]:
        status = self.status
        until = (status.stopped_since if self.holds else self.env.now) + INSTANT
        return [load for load, hours in self._hours.items() if self._worked(load, hours) <= until]

    def deliver(self, done: list[Load]) -> None:
        """Space is booked before work starts, but a release or a reassignment can still take it."""
        self.works.runtime.advance(self.env.now)
        for load in done:
            if self.closed or has_room(self.works.floor, load.coils):
                self.finish(load)
        if bool(self.done()) != self.blocked:
            self.blocked = not self.blocked
            (self.hold if self.blocked else self.let_go)(BLOCKED)

    def finish(self, load: Load, taken: Sequence[CoilStatus] = ()) -> None:
        """Coils that are `taken` straight on get no quality check."""
        names = _names(load)
        del self._hours[load]
        self.tonnes += sum([status.coil.weight for status in load.coils])
        self.works.record(Finished(self.env.now, self.name, names))
        checked = [status.coil.name for status in load.coils if status not in taken]
        self.works.inspect(checked, self.status.line.stage)


def has_room(floor: Floor, coming: Iterable[CoilStatus], taken: Sequence[CoilStatus] = ()) -> bool:
    """`taken` are coils, coming or in a warehouse, that start in this instant."""
    tonnes: dict[int, float] = {}
    for status in coming:
        if (onward := status.onward) is not None and status.cancelled is None and status not in taken:
            warehouse = floor.warehouses[onward]
            tonnes[onward] = tonnes.get(onward, 0.0) + floor.delivered_weight(status)
            leaving = sum([each.coil.weight for each in taken if each.stage == onward])
            if warehouse.tonnes + tonnes[onward] - leaving > warehouse.stock.room + GRAM:
                return False
    return True


def _names(load: Load) -> tuple[str, ...]:
    return tuple([status.coil.name for status in load.coils])
