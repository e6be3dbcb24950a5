"""From a live event to the facts that it implies. The floor's word wins, even against a rule."""

import math
from collections.abc import Callable
from dataclasses import replace

from coilflow.formats.problems import quoted
from coilflow.formats.scenario.reach import Reach
from coilflow.model.clock import INSTANT
from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Held, Resumed, Stopped, Upset, Withdrawn
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.floor.live_event import LiveEvent
from coilflow.platform.live.floor import loading
from coilflow.platform.live.floor.loading import Facts

REJECTED_FOR = 1.0
"""Hours, unless the line starts another coil first."""


class Unusable(ValueError):
    """An event that does not fit the floor. It has changed nothing."""


class Interpreter:
    """Also remembers what the floor itself does not: pins, rejections, and when each coil last finished."""

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.pins: dict[str, str] = {}  # coil -> line, in order of pinning
        self.rejections: dict[str, tuple[str, float]] = {}  # coil -> line, until
        self.seen: dict[str, float] = {}  # coil -> when it was last reported

    def facts(self, event: LiveEvent) -> Facts:
        """Raises `Unusable`. Maintenance changes the calendars, which is not a matter for facts."""
        floor = self.floor
        for thing, name, known in (
            ("line", event.line, floor.lines),
            ("coil", event.coil, floor.coils),
            ("order", event.order, floor.orders),
        ):
            if name and name not in known:
                raise Unusable(f"unknown {thing} {quoted(name)}")
        if event.type not in ("tick", "maintenance"):
            if not hasattr(self, f"_{event.type}"):
                raise Unusable(f"{event.type} events are not applied")
            handler: Callable[[LiveEvent], Facts] = getattr(self, f"_{event.type}")
            yield from handler(event._replace(at=max(0.0, event.at)))

    def upkeep(self) -> Facts:
        """Ends the rejections that have run out, and puts pinned coils at the head of their lines."""
        floor = self.floor
        for coil in [coil for coil, (_, until) in self.rejections.items() if until <= floor.now + INSTANT]:
            yield from self._let_go(coil)
        self.pins = {
            coil: line for coil, line in self.pins.items() if _waits_for(floor.coils[coil], floor.lines[line])
        }
        for name in dict.fromkeys(self.pins.values()):
            if not floor.lines[name].stops:
                yield from self._queue_pins(floor.lines[name])

    def next_change(self) -> float:
        return min((until for _, until in self.rejections.values()), default=math.inf)

    def _started(self, event: LiveEvent) -> Facts:
        status, line = self.floor.coils[event.coil], self.floor.lines[event.line]
        if loading.runs_on(self.floor, status, line):
            raise Unusable(f"{event.coil} is running on {event.line} already")
        if _is_past(status, line) and event.at <= self.seen.get(event.coil, -1.0) + INSTANT:
            return  # its finish bears the same time, and came first
        if line.stops:
            yield Resumed(event.at, event.line)
        yield from self._start(status, line, event)

    def _finished(self, event: LiveEvent) -> Facts:
        status, line = self.floor.coils[event.coil], self.floor.lines[event.line]
        if _is_past(status, line):
            if status.last_line == event.line:
                return  # known already, from what started next
            raise Unusable(f"{event.coil} has already passed {line.line.stage}")
        if not loading.runs_on(self.floor, status, line):
            yield from self._start(status, line, event)
        self.seen[event.coil] = event.at
        yield from loading.finish(self.floor, status, event.at)

    def _start(self, status: CoilStatus, line: LineStatus, event: LiveEvent) -> Facts:
        self.pins.pop(event.coil, None)
        self.seen[event.coil] = event.at
        for coil in [coil for coil, (where, _) in self.rejections.items() if where == event.line]:
            yield from self._let_go(coil)
        if event.coil in self.floor.held:
            yield from self._let_go(event.coil)
        yield from loading.start(self.floor, status, line, event.at, event.batch)

    def _breakdown(self, event: LiveEvent) -> Facts:
        line = self.floor.lines[event.line]
        # Nothing says that a set-up has begun, so every award is free to go elsewhere.
        yield from loading.withdraw(self.floor, line, line.queue)
        yield Stopped(event.at, event.line, until=event.at + event.duration if event.duration else None)

    def _repaired(self, event: LiveEvent) -> Facts:
        if "breakdown" not in self.floor.lines[event.line].stops:
            raise Unusable(f"{event.line} is not broken down")
        yield Resumed(event.at, event.line)

    def _rush(self, event: LiveEvent) -> Facts:
        if known := [coil.name for coil in event.coils if coil.name in self.floor.coils]:
            raise Unusable(f"the coil {quoted(known[0])} is on the floor already")
        yield Rush(event.at, event.coils)

    def _cancel(self, event: LiveEvent) -> Facts:
        yield Cancel(event.at, event.order)

    def _reassign(self, event: LiveEvent) -> Facts:
        floor, status = self.floor, self.floor.coils[event.coil]
        if status.cancelled is not None or event.order in floor.cancelled:
            raise Unusable(f"the order of {event.coil}, or {event.order}, is cancelled")
        moved = replace(status.coil, route=floor.orders[event.order].route, last_line="")
        for obstacle in Reach(floor.scenario.routes).way(moved).obstacles:
            if "needs a number" in obstacle.cause:
                raise Unusable(f"on the route of {event.order}: {obstacle.cause}")
        yield Reassign(event.at, event.coil, event.order)

    def _pin(self, event: LiveEvent) -> Facts:
        self._check_waits(event)
        if event.coil in self.floor.held:
            yield from self._let_go(event.coil)
        self.pins[event.coil] = event.line

    _accept = _pin

    def _unpin(self, event: LiveEvent) -> Facts:
        if not self.pins.pop(event.coil, None):
            raise Unusable(f"{event.coil} is not pinned")
        status = self.floor.coils[event.coil]
        if status.phase is Phase.AWARDED:
            yield Withdrawn(event.at, event.coil)
        yield Upset(event.at, status.stage)

    def _reject(self, event: LiveEvent) -> Facts:
        self._check_waits(event)
        if event.coil not in self.floor.held:
            yield from self._hold(event)
            self.rejections[event.coil] = (event.line, event.at + (event.duration or REJECTED_FOR))

    def _hold(self, event: LiveEvent) -> Facts:
        if event.coil not in self.floor.open:
            raise Unusable(f"{event.coil} is finished or cancelled")
        self.pins.pop(event.coil, None)
        self.rejections.pop(event.coil, None)
        yield Held(event.at, event.coil, True)

    def _release(self, event: LiveEvent) -> Facts:
        if event.coil not in self.floor.held:
            raise Unusable(f"{event.coil} is not held")
        yield from self._let_go(event.coil)

    def _let_go(self, coil: str) -> Facts:
        self.rejections.pop(coil, None)
        yield Held(self.floor.now, coil, False)

    def _check_waits(self, event: LiveEvent) -> None:
        status = self.floor.coils[event.coil]
        if not _waits_for(status, self.floor.lines[event.line]):
            raise Unusable(f"{event.coil} is not in the warehouse of {event.line}, or may not run there")

    def _queue_pins(self, line: LineStatus) -> Facts:
        floor, name = self.floor, line.line.name
        pinned = [coil for coil, where in self.pins.items() if where == name]
        if [coil for load in line.queue for coil in loading.names_in(load)][: len(pinned)] == pinned:
            return
        yield from loading.withdraw(floor, line, line.queue)
        for coil in pinned:
            if floor.coils[coil].phase is Phase.AWARDED:
                yield Withdrawn(floor.now, coil)
        for load in _in_loads(line, [floor.coils[coil] for coil in pinned]):
            yield loading.award(floor.now, name, tuple(status.coil.name for status in load))
        yield Upset(floor.now, line.stage)


def _is_past(status: CoilStatus, line: LineStatus) -> bool:
    return not status.steps or status.stage > line.stage


def _waits_for(status: CoilStatus, line: LineStatus) -> bool:
    here = status.phase in (Phase.WAITING, Phase.AWARDED, Phase.HELD)
    return here and line.line.name in status.steps[0].lines


def _in_loads(line: LineStatus, coils: list[CoilStatus]) -> list[list[CoilStatus]]:
    loads: list[list[CoilStatus]] = []
    for status in coils:
        if loads and loading.share_a_batch(line, [*loads[-1], status]):
            loads[-1].append(status)
        else:
            loads.append([status])
    return loads
