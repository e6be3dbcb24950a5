"""The one door for events: read, timed, and on disk."""

import time
from collections import deque
from collections.abc import Sequence
from datetime import UTC
from typing import Any, NamedTuple

from coilflow.formats.live.events import KEYS, EventReader
from coilflow.formats.live.journal import Arrival, Journal
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.records import from_text
from coilflow.model.floor.live_event import OPERATOR_TYPES
from coilflow.model.scenario import Scenario
from coilflow.platform.live.journal.layouts import keep_layout
from coilflow.platform.live.journal.timing import ClockSource, FloorClock
from coilflow.platform.live.journal.voids import ABOUT_EVENTS, Voids

MOVES = ("started", "finished")
HEARTBEATS = (*MOVES, "tick")
"""A source that sends these is expected to go on."""
KEPT_CLASHES = 1000


class Clash(NamedTuple):
    """A different event under an id that is in use. It is not applied."""

    arrival: Arrival
    reason: str


class Intake:
    def __init__(
        self, scenario: Scenario, journal: Journal, reader: EventReader, clock: ClockSource = "auto"
    ) -> None:
        self.scenario, self.journal, self.reader = scenario, journal, reader
        check_belongs(scenario, journal)
        if journal.note("scenario") is None:
            journal.keep_note("scenario", _identity(scenario))
        keep_layout(journal, scenario.site)
        last = journal.last()
        self.total = last.seq if last else 0
        self.heard = journal.last_heard(HEARTBEATS)
        self._has_moves = bool(journal.last_heard(MOVES))
        self._awaited: set[str] = set()  # sources that should give events, and never have
        self.clashes: deque[Clash] = deque(maxlen=KEPT_CLASHES)  # since the start
        self.clock, self._voids = FloorClock(scenario, clock), Voids(journal)
        if clock == "auto" and journal.note("real time"):
            self.clock.settled = self.clock.real_time = True
        self._set_clock()

    @property
    def real_time(self) -> bool:
        return self.clock.real_time

    @property
    def expects_moves(self) -> bool:
        """If not, snapshots may be meant to tell all starts and finishes."""
        return self._has_moves or bool(self._awaited)

    def expect_events(self, source: str) -> None:
        if source not in self.journal.last_heard([kind for kind in KEYS if kind != "snapshot"]):
            self._awaited.add(source)

    def now(self) -> float:
        return self.clock.now()

    def read(self, items: list[Any], source: str, operator: bool = False) -> list[Arrival]:
        """Raises `InputError` if any of them is malformed."""
        received, now = time.time(), self.now()
        events = self.reader.read(items, now)
        arrivals = [self.clock.arrival(event, now, received, source, body) for event, body in events]
        return arrivals if operator else [*map(self._as_from_a_source, arrivals)]

    def store(self, arrivals: Sequence[Arrival]) -> list[bool]:
        """Says for each whether it was new. Raises `JournalError` if none could be stored."""
        fresh, settled, voided = self.journal.append(arrivals), self.clock.settled, self._voids.voided
        self.total += sum(fresh)
        for arrival, new in zip(arrivals, fresh, strict=True):
            event = arrival.event
            if not new:
                self._check_repeat(arrival)
            elif not arrival.problem and event.type not in ABOUT_EVENTS and event.id not in voided:
                self.clock.note(arrival.hours, arrival.received)
            self._has_moves |= event.type in MOVES
            if event.type != "snapshot":
                self._awaited.discard(arrival.source)
            if event.type in HEARTBEATS:
                self.heard[arrival.source] = arrival.received
        if any(arrival.event.target for arrival in arrivals):
            self._set_clock()
        if self.clock.settled and not settled:
            self.journal.keep_note("real time", "yes")
        return fresh

    def _set_clock(self) -> None:
        """A voided event leaves no trace on it."""
        self._voids.catch_up(self.total)
        about_events = (id_ for id_, entry in self._voids.entries.items() if entry.event.type in ABOUT_EVENTS)
        latest = self.journal.latest([*self._voids.voided, *about_events])
        if latest:
            self.clock.note(latest.hours, latest.received)
        self.clock.latest = latest.hours if latest else 0.0

    def _as_from_a_source(self, arrival: Arrival) -> Arrival:
        target = self.journal.entry(arrival.event.target) if arrival.event.target else None
        if target and target.event.type in OPERATOR_TYPES:
            return arrival._replace(problem="only an operator may take back an operator's decision")
        return arrival

    def _check_repeat(self, arrival: Arrival) -> None:
        stored, id_ = self.journal.body(arrival.event.id), arrival.event.id
        if not stored or stored == arrival.body or _content(stored) == _content(arrival.body):
            return
        reason = f"the id {quoted(id_)} belongs to a different event, so this {arrival.event.type} is ignored"
        if all(clash.arrival.body != arrival.body for clash in self.clashes):
            self.journal.keep_unreadable(arrival.received, arrival.source, reason, arrival.body.encode())
            self.clashes.append(Clash(arrival, reason))


def check_belongs(scenario: Scenario, journal: Journal) -> None:
    """A scenario may be edited between two starts, but its name and start tie it to its journal."""
    if (own := journal.note("scenario")) not in (None, _identity(scenario)):
        cause = f"this is the journal of {own}, and not of {_identity(scenario)}"
        raise refusal(journal.path, cause, "Name that scenario, or another --state.")


def _identity(scenario: Scenario) -> str:
    return f"{scenario.name} from {scenario.clock.moment(0).astimezone(UTC).isoformat()}"


def _content(body: str) -> object:
    return from_text(body) | {"id": None}
