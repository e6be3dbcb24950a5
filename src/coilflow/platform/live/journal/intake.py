"""The one door for events: read, timed, and on disk."""

import math
import time
from collections.abc import Sequence
from datetime import UTC
from typing import Any

from coilflow.formats.live.events import EventReader
from coilflow.formats.live.journal import Arrival, Journal
from coilflow.formats.problems import refusal
from coilflow.model.clock import DAY
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.scenario import Scenario

CURRENT = 1.0
"""Hours. When the latest event arrived this close to its own time, the plant is taken to run in real time."""
TOO_FAR = 60 * DAY
ESTABLISHED = 3600.0
"""Seconds after its first event from which a plant in real time cannot be a recording that began just now."""
HEARTBEATS = ("started", "finished", "tick")
"""A source that sends these is expected to go on."""


class Intake:
    def __init__(self, scenario: Scenario, journal: Journal, reader: EventReader) -> None:
        self.scenario, self.journal, self.reader = scenario, journal, reader
        self._start = scenario.clock.moment(0).timestamp()
        check_belongs(scenario, journal)
        if journal.note("scenario") is None:
            journal.keep_note("scenario", _identity(scenario))
        last, latest = journal.last(), journal.latest()
        self.total = last.seq if last else 0
        self._first_heard = next((first.received for first in journal.recent(1, before=2)), math.inf)
        self.heard = journal.last_heard(HEARTBEATS)
        self.latest = latest.hours if latest else 0.0
        if latest:
            self.real_time = abs(self._hours(latest.received) - latest.hours) <= CURRENT
        else:
            self.real_time = 0 <= self._hours(time.time()) <= DAY

    def now(self) -> float:
        """The floor's time: the wall clock's for a plant in real time, else that of the latest event."""
        return max(0.0, self.latest, self._hours(time.time()) if self.real_time else 0.0)

    def read(self, items: list[Any], source: str) -> list[Arrival]:
        """Raises `InputError` if any of them is malformed."""
        received, now = time.time(), self.now()
        reach = max(self.scenario.horizon, now, self._hours(received)) + TOO_FAR
        if self.real_time and received > self._first_heard + ESTABLISHED:
            reach = now + DAY
        return [
            Arrival(event, *self._timed(event, now, reach), received, source, body)
            for event, body in self.reader.read(items, now)
        ]

    def store(self, arrivals: Sequence[Arrival]) -> list[bool]:
        """Says for each whether it was new. Raises `JournalError` if none could be stored."""
        fresh = self.journal.append(arrivals)
        for arrival, new in zip(arrivals, fresh, strict=True):
            if new and arrival.hours >= self.latest:
                self._first_heard = min(self._first_heard, arrival.received)
                self.latest = arrival.hours
                self.real_time = abs(self._hours(arrival.received) - arrival.hours) <= CURRENT
            if arrival.event.type in HEARTBEATS:
                self.heard[arrival.source] = arrival.received
        self.total += sum(fresh)
        return fresh

    def _timed(self, event: LiveEvent, now: float, reach: float) -> tuple[float, str]:
        """Neither an announcement nor a slip of the date may move the floor's clock."""
        if event.type == "maintenance":
            return min(event.at, now), ""
        if event.at > reach:
            return now, f"its time lies {(event.at - now) / DAY:,.0f} days ahead of the floor's"
        return event.at, ""

    def _hours(self, unix: float) -> float:
        return (unix - self._start) / 3600


def check_belongs(scenario: Scenario, journal: Journal) -> None:
    """A scenario may be edited between two starts, but its name and start tie it to its journal."""
    if (own := journal.note("scenario")) not in (None, _identity(scenario)):
        cause = f"this is the journal of {own}, and not of {_identity(scenario)}"
        raise refusal(journal.path, cause, "Name that scenario, or another --state.")


def _identity(scenario: Scenario) -> str:
    return f"{scenario.name} from {scenario.clock.moment(0).astimezone(UTC).isoformat()}"
