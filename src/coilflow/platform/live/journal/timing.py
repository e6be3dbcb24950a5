"""The floor's clock, and where in time an arriving event belongs."""

import time
from typing import Literal

from coilflow.formats.live.journal import Arrival
from coilflow.model.clock import DAY
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.scenario import Scenario
from coilflow.platform.live.journal.voids import ABOUT_EVENTS
from coilflow.platform.live.spans import span

ClockSource = Literal["auto", "wall", "events"]
CURRENT = 1.0
"""Hours. Once an event has arrived this close to its own time, the plant is taken to run in real time."""
DRIFT = 5 / 60
"""Hours by which a source's clock may run ahead without remark."""
TOO_FAR = 60 * DAY


class FloorClock:
    """In real time it is the wall clock, and no event moves it. For a recording it is the latest event's."""

    def __init__(self, scenario: Scenario, source: ClockSource) -> None:
        self.horizon, self.source = scenario.horizon, source
        self._start = scenario.clock.moment(0).timestamp()
        self.latest = 0.0
        self.settled = source != "auto"  # until then `real_time` is a guess
        self.real_time = source == "wall" or (source == "auto" and 0 <= self.hours(time.time()) <= DAY)

    def hours(self, unix: float) -> float:
        return (unix - self._start) / 3600

    def now(self) -> float:
        return max(0.0, self.latest, self.hours(time.time()) if self.real_time else 0.0)

    def note(self, hours: float, received: float) -> None:
        """Takes note of a stored event."""
        self.latest = max(self.latest, hours)
        if not self.settled:
            self.settled = self.real_time = abs(self.hours(received) - hours) <= CURRENT

    def arrival(self, event: LiveEvent, now: float, received: float, source: str, body: str) -> Arrival:
        wall, hours, problem = self.hours(received), event.at, ""
        if event.type in ("maintenance", *ABOUT_EVENTS):  # an announcement moves no clock
            hours = min(event.at, now)
        elif self.real_time or (not self.settled and abs(event.at - wall) <= CURRENT):
            event = self._in_real_time(event, max(0.0, wall), now)
            hours = event.at
        elif self._is_beyond_belief(event.at, now, wall):
            hours, problem = now, f"its time lies {(event.at - now) / DAY:,.0f} days ahead of the floor's"
        elif event.at > now + DAY and self.latest:
            event = event._replace(doubt=f"it moved the floor's clock on by {span(event.at - now)}")
        return Arrival(event, hours, problem, received, source, body)

    def _in_real_time(self, event: LiveEvent, wall: float, now: float) -> LiveEvent:
        ahead, taken = event.at - wall, "so it is taken as of its arrival"
        if ahead > 0:
            doubt = f"its time lies {span(ahead)} ahead of the wall clock, {taken}"
            return event._replace(at=wall, doubt=doubt if event.at > now + DRIFT else "")
        if not self.settled:
            return event
        if event.at < -TOO_FAR and event.type != "snapshot":  # as from a clock that was reset
            return event._replace(at=wall, doubt=f"its time lies long before the scenario's start, {taken}")
        late = -ahead > CURRENT and event.type != "tick"
        return event._replace(doubt=f"it arrived {span(-ahead)} after its own time") if late else event

    def _is_beyond_belief(self, at: float, now: float, wall: float) -> bool:
        has_begun = self.source == "auto" and now <= wall
        return (has_begun and at > max(wall, now + DAY)) or at > max(self.horizon, now, wall) + TOO_FAR
