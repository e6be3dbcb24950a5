"""The floor as the fold of live events, with what could not be applied."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Protocol

from coilflow.formats.scenario.reach import Reach
from coilflow.model.clock import DAY
from coilflow.model.floor.facts import Fact, Upset
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.floor.state import FloorState, floor_from, state_of
from coilflow.model.scenario import Scenario
from coilflow.platform.live.floor import decisions, loading
from coilflow.platform.live.floor.interpreter import facts_of
from coilflow.platform.live.floor.records import KEPT_NOTICES, Notice, Records, keep_last
from coilflow.platform.live.floor.site_changes import SiteChanges
from coilflow.platform.live.floor.tracking import NotYetKnown, Tracking, Unusable

LEAST_HORIZON = 7 * DAY
"""The horizon moves on, so that it always lies this far ahead."""
REMEMBERED = 3 * DAY
"""After this, a coil that has left the works is forgotten, so that memory stays flat."""
_FOR_ALL_LINES = ("rush", "cancel", "reassign", "update", "scrap", "split", "rework", "delay")


class Agents(Protocol):
    """A runtime, which puts facts on its floor and tells its agents of them."""

    floor: Floor

    def record(self, fact: Fact) -> None: ...

    def advance(self, now: float) -> None: ...


@dataclass(frozen=True, slots=True)
class LiveFloorState:
    floor: FloorState
    records: Records


class LiveFloor:
    """Events must come in order of time. Once a day a new floor is made, without the coils long gone."""

    def __init__(
        self,
        scenario: Scenario,
        state: LiveFloorState | None = None,
        changes: SiteChanges | None = None,
        listener: Callable[[Fact], None] | None = None,
    ) -> None:
        self.scenario, self.changes, self.listener = scenario, changes, listener
        floor = floor_from(scenario, state.floor) if state else Floor(scenario)
        self.track = Tracking(floor, state.records.copy() if state else Records(), Reach(scenario.routes))
        self.agents: Agents | None = None
        self.unsettled: set[str] = set()  # lines that have had news since the last round of advice
        if not state:
            self._new_day(0.0)

    @property
    def floor(self) -> Floor:
        return self.track.floor

    @property
    def records(self) -> Records:
        return self.track.records

    @property
    def aside(self) -> list[Notice]:
        return [*self.records.aside.values()]

    def state(self) -> LiveFloorState:
        return LiveFloorState(state_of(self.floor), self.records.copy())

    def next_change(self) -> float:
        """When a rejection, a hold or a slowdown runs out."""
        records = self.records
        rejected = (each.until for each in records.rejections.values())
        return min((*rejected, *records.held_until.values(), *records.slow_until.values()), default=math.inf)

    def apply(
        self, event: LiveEvent, hours: float, problem: str = "", confirmed: Collection[str] = ()
    ) -> set[str]:
        """Returns the lines for which it is news.

        `hours` is when it became true, which for maintenance to come is before its `at`.
        """
        if problem:
            self.records.set_aside(event, problem)
            return set()
        self.pass_time(hours)
        event = self.changes.translated(event) if self.changes else event
        if event.doubt:
            self.records.flag(event, event.doubt)
            event = event._replace(doubt="")
        concerned = self._interpret(event, event.id in confirmed)
        if event.coils and self.records.early:
            concerned |= self._catch_up_early(event)
        self.record_all(decisions.upkeep(self.track))
        return concerned

    def pass_time(self, now: float) -> None:
        if now > self.floor.now:
            if now // DAY > self.floor.now // DAY:
                self._new_day(now // DAY * DAY)
            (self._agents_here() or self.floor).advance(now)
            self.record_all(decisions.upkeep(self.track))

    def record(self, fact: Fact) -> None:
        if agents := self._agents_here():
            agents.record(fact)
        else:
            self.floor.apply(fact)
        if self.listener:
            self.listener(fact)

    def record_all(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            self.record(fact)

    def _agents_here(self) -> Agents | None:
        return self.agents if self.agents and self.agents.floor is self.floor else None

    def _interpret(self, event: LiveEvent, confirmed: bool) -> set[str]:
        floor, concerned, found = self.floor, set(), len(self.floor.findings)
        batches = [
            (line, load, len(load.coils))
            for name, line in floor.lines.items()
            if line.queue and line.line.batch and (name != event.line or event.type != "started")
            for load in line.queue
        ]
        try:
            for fact in facts_of(self.track, event, confirmed, self.changes.retired if self.changes else {}):
                self.record(fact)
                if isinstance(fact, Upset) and event.line and event.type != "accept":
                    concerned.add(event.line)
        except Unusable as reason:
            self.records.set_aside(event, str(reason))
            if isinstance(reason, NotYetKnown):
                self.records.early[event.id] = event
                keep_last(self.records.early, KEPT_NOTICES)
            return set()
        for finding in floor.findings[found:]:
            self.records.set_aside(event, finding.cause)
        for line, load, size in batches:  # one that has lost a coil is filled anew
            if 0 < len(load.coils) < size and load in line.queue:
                self.record_all(loading.withdraw(floor, line, [load]))
                concerned.add(line.line.name)
        return concerned.union(self._concerned(event))

    def _catch_up_early(self, news: LiveEvent) -> set[str]:
        """Applies what was said of coils before they were known. A snapshot is newer than all but holds."""
        floor, records, concerned = self.floor, self.records, set()
        for event in list(records.early.values()):
            known = (not event.coil or event.coil in floor.open) and event.order in ("", *floor.orders)
            if known and event.coil not in records.unplaced:
                del records.early[event.id]
                if news.type != "snapshot" or event.type in ("hold", "release"):
                    records.aside.pop(event.id, None)
                    concerned |= self._interpret(event._replace(at=news.at), False)
        return concerned

    def _concerned(self, event: LiveEvent) -> Iterable[str]:
        """The lines that may do better with other coils now, beside any that has left its advice."""
        floor = self.floor
        if event.line and event.line not in floor.lines:
            return ()
        if event.type in ("breakdown", "repaired", "maintenance", "slowdown"):
            return floor.warehouses[floor.lines[event.line].stage].waiting
        if event.type in _FOR_ALL_LINES or event.where:
            return floor.lines
        if event.type in ("pin", "reject"):
            return (event.line,)
        steps = floor.coils[event.coil].steps if event.type in ("unpin", "hold", "release") else ()
        return steps[0].lines if steps else ()

    def _new_day(self, today: float) -> None:
        state, records, cutoff = state_of(self.floor), self.records, today - REMEMBERED
        coils = tuple(
            saved
            for saved in state.coils
            if saved.phase != "GONE"
            or max(records.seen.get(saved.coil.name, -math.inf), saved.cancelled or 0.0, saved.arrived)
            >= cutoff
        )
        names = {saved.coil.name for saved in coils}
        # A later coil may be reassigned to any order of the scenario.
        orders = {saved.coil.order for saved in coils} | {coil.order for coil in self.scenario.coils}
        for name in self.floor.coils.keys() - names:
            records.forget(name)
        records.early = {id_: event for id_, event in records.early.items() if event.at >= cutoff}
        longest = max(
            (line.batch.cycle or 0.0 for line in self.floor.site.lines.values() if line.batch), default=0
        )
        state = replace(
            state,
            horizon=max(self.scenario.horizon, today + DAY + max(LEAST_HORIZON, 2 * longest)),
            maintenance=tuple(stop for stop in state.maintenance if stop.at + stop.duration > cutoff),
            coils=coils,
            orders=tuple(coil for coil in state.orders if coil.order in orders),
            cancelled=tuple(order for order in state.cancelled if order in orders),
            held=tuple(coil for coil in state.held if coil in names),
        )
        self.track.floor = floor_from(self.scenario, state)
