"""The floor as the fold of live events, with what could not be applied."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from coilflow.model.clock import DAY
from coilflow.model.events import Maintenance
from coilflow.model.floor.facts import Fact, Upset
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.floor.state import FloorState, floor_from, state_of
from coilflow.model.scenario import Scenario
from coilflow.platform.live.floor import loading
from coilflow.platform.live.floor.interpreter import Interpreter, Unusable

KEPT_ASIDE = 1000
LEAST_HORIZON = 7 * DAY
"""The horizon moves on, so that it always lies this far ahead."""
REMEMBERED = 3 * DAY
"""After this, a coil that has left the works is forgotten, so that memory stays flat."""


class SetAside(NamedTuple):
    id: str
    type: str
    at: float
    reason: str


class Mark(NamedTuple):
    coil: str
    line: str = ""
    time: float = 0.0


@dataclass(frozen=True, slots=True)
class LiveFloorState:
    floor: FloorState
    pins: tuple[Mark, ...]
    rejections: tuple[Mark, ...]
    seen: tuple[Mark, ...]
    aside: tuple[SetAside, ...]
    aside_count: int


class LiveFloor:
    """Events must come in order of time. The floor is replaced once a day, and when a calendar changes."""

    def __init__(self, scenario: Scenario, state: LiveFloorState | None = None) -> None:
        self.scenario = scenario
        self.floor = floor_from(scenario, state.floor) if state else Floor(scenario)
        self.record: Callable[[Fact], None] = self.floor.apply  # a runtime puts its own in this place
        self.advance: Callable[[float], object] = self.floor.advance
        self.listener: Callable[[Fact], None] = lambda fact: None
        self.unsettled: set[str] = set()  # lines that have had news since the last round of advice
        self.interpreter = reader = Interpreter(self.floor)
        self.aside = deque(state.aside if state else (), KEPT_ASIDE)
        self.aside_count = state.aside_count if state else 0
        if state:
            reader.pins = {mark.coil: mark.line for mark in state.pins}
            reader.rejections = {mark.coil: (mark.line, mark.time) for mark in state.rejections}
            reader.seen = {mark.coil: mark.time for mark in state.seen}
        else:
            self._new_day(0.0)

    def state(self) -> LiveFloorState:
        reader = self.interpreter
        return LiveFloorState(
            state_of(self.floor),
            tuple(Mark(coil, line) for coil, line in reader.pins.items()),
            tuple(Mark(coil, *rest) for coil, rest in reader.rejections.items()),
            tuple(Mark(coil, "", time) for coil, time in reader.seen.items()),
            tuple(self.aside),
            self.aside_count,
        )

    def apply(self, event: LiveEvent, hours: float, problem: str = "") -> set[str]:
        """Returns the lines for which it is news.

        `hours` is when it became true, which for maintenance to come is before its `at`.
        """
        self.pass_time(hours)
        if problem:
            self._set_aside(event, problem)
            return set()
        concerned = set()
        try:
            for fact in self.interpreter.facts(event):
                self.record_all([fact])
                if isinstance(fact, Upset) and event.line and event.type != "accept":
                    concerned.add(event.line)
        except Unusable as reason:
            self._set_aside(event, str(reason))
            return set()
        if event.type == "maintenance":
            self._plan_stop(Maintenance(event.at, event.line, event.duration or 0.0))
        while self.floor.findings:
            self._set_aside(event, self.floor.findings.pop().cause)
        self.record_all(self.interpreter.upkeep())
        return concerned.union(self._concerned(event))

    def pass_time(self, now: float) -> None:
        if now > self.floor.now:
            if now // DAY > self.floor.now // DAY:
                self._new_day(now // DAY * DAY)
            self.advance(now)
            self.record_all(self.interpreter.upkeep())

    def record_all(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            self.record(fact)
            self.listener(fact)

    def _concerned(self, event: LiveEvent) -> Iterable[str]:
        """The lines that may do better with other coils now, beside any that has left its advice."""
        floor = self.floor
        if event.type in ("breakdown", "repaired", "maintenance"):
            return floor.warehouses[floor.lines[event.line].stage].waiting
        if event.type in ("rush", "cancel", "reassign"):
            return floor.lines
        if event.type in ("pin", "reject"):
            return (event.line,)
        steps = floor.coils[event.coil].steps if event.type in ("unpin", "hold", "release") else ()
        return steps[0].lines if steps else ()

    def _set_aside(self, event: LiveEvent, reason: str) -> None:
        self.aside.append(SetAside(event.id, event.type, event.at, reason))
        self.aside_count += 1

    def _plan_stop(self, stop: Maintenance) -> None:
        state = state_of(self.floor)
        self._replace_floor(replace(state, maintenance=(*state.maintenance, stop)))
        line = self.floor.lines[stop.line]
        if stop.at < self.floor.now + DAY:
            self.record_all(loading.withdraw(self.floor, line, line.queue))
        for load in line.running:
            load.end = max(load.end, line.calendar.finish(load.start, load.hours))
        line.retime(self.floor.now)
        self.floor.agendas[line.stage].upset = True

    def _new_day(self, today: float) -> None:
        state, reader, cutoff = state_of(self.floor), self.interpreter, today - REMEMBERED
        coils = tuple(
            saved
            for saved in state.coils
            if saved.phase != "GONE"
            or max(reader.seen.get(saved.coil.name, -math.inf), saved.cancelled or 0.0, saved.arrived)
            >= cutoff
        )
        names = {saved.coil.name for saved in coils}
        orders = {saved.coil.order for saved in coils}
        orders |= {
            coil.order for coil in self.scenario.coils
        }  # a later coil may be reassigned to any of these
        reader.seen = {coil: time for coil, time in reader.seen.items() if coil in names}
        reader.rejections = {coil: rest for coil, rest in reader.rejections.items() if coil in names}
        longest = max(
            (line.batch.cycle or 0.0 for line in self.floor.site.lines.values() if line.batch), default=0
        )
        self._replace_floor(
            replace(
                state,
                horizon=max(self.scenario.horizon, today + DAY + max(LEAST_HORIZON, 2 * longest)),
                maintenance=tuple(stop for stop in state.maintenance if stop.at + stop.duration > cutoff),
                coils=coils,
                orders=tuple(coil for coil in state.orders if coil.order in orders),
                cancelled=tuple(order for order in state.cancelled if order in orders),
                held=tuple(coil for coil in state.held if coil in names),
            )
        )

    def _replace_floor(self, state: FloorState) -> None:
        self.floor = self.interpreter.floor = floor_from(self.scenario, state)
        self.record, self.advance = self.floor.apply, self.floor.advance
