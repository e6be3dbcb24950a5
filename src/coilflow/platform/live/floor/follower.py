"""Keeps a live floor up with the journal. A late event is folded in again from the last state before it."""

import hashlib
import logging
import math
from dataclasses import dataclass, replace

from coilflow.formats.live.journal import Entry, Journal
from coilflow.formats.problems import quoted
from coilflow.formats.records import Codecs, RecordError, from_text, to_text
from coilflow.model.clock import INSTANT
from coilflow.model.events import Maintenance
from coilflow.model.scenario import Scenario
from coilflow.platform.live.floor.actions import all_or_none, by_action
from coilflow.platform.live.floor.live_floor import LiveFloor, LiveFloorState
from coilflow.platform.live.floor.records import Notice
from coilflow.platform.live.floor.site_changes import SiteChanges
from coilflow.platform.live.journal.layouts import layouts
from coilflow.platform.live.journal.voids import ABOUT_EVENTS, BEGINNING, Voids

log = logging.getLogger("coilflow.live")
CHECKPOINT_FORMAT = 3
"""Checkpoints only save time. Raise this when the fold changes, and the events are folded anew."""
CHECKPOINT_EVERY = 200
KEPT_CHECKPOINTS = 10
ROWS_PER_EVENT = 10
"""So many rows of a snapshot take about as long to fold as one event."""


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """Of the first `taken` events to arrive, the state holds those up to this place in time."""

    hours: float
    seq: int
    taken: int
    state: LiveFloorState


_CODEC = Codecs().of(Checkpoint)


class Follower:
    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self.scenario, self.journal = scenario, journal
        self.changes, self.voids = SiteChanges(layouts(journal, scenario.site)), Voids(journal)
        stops = [event for event in scenario.events if isinstance(event, Maintenance)]
        basis = (
            CHECKPOINT_FORMAT,
            scenario.site,
            scenario.coils,
            stops,
            scenario.horizon,
            self.changes.layouts,
        )
        self.fingerprint = hashlib.sha256(repr(basis).encode()).hexdigest()
        self.as_of: str | int | None = None
        self._checkpoints: list[Checkpoint] = []
        self._faults: dict[int, str] = {}  # by number of arrival
        self._unsaved_rows = 0
        self._matched: set[str] = set()
        self.place = BEGINNING
        self._unchecked = 0  # events folded since the last checkpoint
        self._delay = 0.0  # the most hours by which an event has come late since the last checkpoint
        self.voids.catch_up(last.seq if (last := journal.last()) else 0)
        self._go_back(math.inf)
        self.taken = self._saved = self._checkpoints[0].taken  # events, in order of arrival

    def catch_up(self) -> None:
        last = self.journal.last()
        if not last:
            return
        # Read after `last`, so that no event up to it can be missed. One beyond it is met again next time.
        earliest = self.journal.earliest_since(self.taken)
        judged = self.voids.first_time(self.voids.catch_up(last.seq))
        if judged is not None and judged <= self.place[0]:
            self._go_back(math.nextafter(judged, -math.inf))
        if earliest is not None and earliest < self.place[0]:
            self._delay = max(self._delay, self.place[0] - earliest)
            self._go_back(earliest)
        while not self._fold(last.seq):
            self._go_back(self.place[0])
        self.taken, self.as_of = last.seq, from_text(last.body)["id"]

    def without_target(self) -> list[Notice]:
        """The voids and confirmations of events that have not come, or not yet."""
        events = (entry.event for entry in self.voids.entries.values() if entry.event.type in ABOUT_EVENTS)
        open_ = (event for event in events if event.id not in self._matched)
        notices = []
        for event in list(open_):
            if event.id in self.voids.voided or self.journal.body(event.target):
                self._matched.add(event.id)
            else:
                reason = f"no event has the id {quoted(event.target)} so far"
                notices.append(Notice(event.id, event.type, event.at, reason))
        return notices

    @property
    def unsaved(self) -> int:
        return self.taken - self._saved + self._unsaved_rows // ROWS_PER_EVENT

    def checkpoint(self) -> Checkpoint:
        """Where a source lags, it is of a time that this source has passed, or it would soon be overtaken."""
        delay, self._delay, self._saved = self._delay, 0.0, self.taken
        self._unsaved_rows = 0
        passed = [each for each in self._checkpoints if each.seq and each.hours <= self.place[0] - delay]
        if delay and passed:
            return replace(passed[-1], taken=self.taken)
        return Checkpoint(*self.place, self.taken, self.live.state())

    def save(self, checkpoint: Checkpoint) -> None:
        text = to_text(_CODEC.write(checkpoint))
        self.journal.keep_checkpoint(
            (checkpoint.hours, checkpoint.seq), checkpoint.taken, self.fingerprint, text
        )

    def _fold(self, last_seq: int) -> bool:
        """False if an event broke the floor. Next time it is set aside, or it would break every restart."""
        for parts in by_action(self.journal.in_time(self.place, last_seq)):
            place, _, event = parts[-1]
            try:
                unsettled = self._apply(parts)
            except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as failure:
                if place[1] in self._faults:
                    raise
                log.exception("an event broke the floor", extra={"id": event.id})
                self._faults[place[1]] = f"the advisor failed on it ({failure!r})"
                return False
            if place[1] > self.taken:  # the others are no news
                self.live.unsettled.update(unsettled)
                self._unsaved_rows += len(event.coils)
            self.place = place
            self._unchecked += len(parts) + len(event.coils) // ROWS_PER_EVENT
            # Amid the fold, so that late events leave some standing; far from its end, few are worth having.
            if self._unchecked >= max(CHECKPOINT_EVERY, 4 * (last_seq - place[1])):
                self._keep(Checkpoint(*place, last_seq, self.live.state()))
                self._unchecked = 0
        return True

    def _keep(self, checkpoint: Checkpoint) -> None:
        """The older they are, the further apart, so that the way back is in proportion to an event's age."""
        kept = self._checkpoints
        kept.append(checkpoint)
        if len(kept) > KEPT_CHECKPOINTS:
            ages = [checkpoint.hours - max(0.0, each.hours) + INSTANT for each in kept]
            del kept[min(range(1, len(kept) - 2), key=lambda n: ages[n - 1] / ages[n + 1])]

    def _apply(self, parts: list[Entry]) -> set[str]:
        live = self.live
        fault = self._faults.get(parts[-1].place[1], "")
        concerned = set(live.floor.lines if parts[0].event.type == "void" and not parts[0].problem else ())
        counted = [
            part._replace(problem=fault) if fault else part for part in parts if self.voids.counts(part)
        ]
        for place, problem, event in all_or_none(live, counted):
            concerned |= live.apply(event, place[0], problem, self.voids.confirmed)
        return concerned

    def _go_back(self, hours: float) -> None:
        while self._checkpoints and self._checkpoints[-1].hours > hours:
            self._checkpoints.pop()
        found = self._checkpoints[-1] if self._checkpoints else self._stored()
        self.live = LiveFloor(self.scenario, found.state if found else None, self.changes)
        self.place, self._unchecked = (found.hours, found.seq) if found else BEGINNING, 0
        if not self._checkpoints:
            self._checkpoints.append(found or Checkpoint(*BEGINNING, 0, self.live.state()))

    def _stored(self) -> Checkpoint | None:
        for text in self.journal.checkpoints(self.fingerprint):
            try:
                found: Checkpoint = _CODEC.read(from_text(text))
            except RecordError:
                continue
            judged = self.voids.first_time(self.voids.since(found.taken))
            if judged is None or judged > found.hours:
                return found
        return None
