"""Keeps a ledger up with the journal. A late event is folded in again from the last state before it."""

import hashlib
import logging
import math
from collections import deque
from dataclasses import dataclass

from coilflow.formats.live.journal import Journal, Place
from coilflow.formats.records import Codecs, RecordError, from_text, to_text
from coilflow.model.events import Maintenance
from coilflow.model.scenario import Scenario
from coilflow.platform.live.ledger import Ledger, LedgerState

log = logging.getLogger("coilflow.live")
SNAPSHOT_FORMAT = 1
"""Snapshots only save time. Raise this when the fold changes, and the events are folded anew."""
CHECKPOINT_EVERY = 200
KEPT_CHECKPOINTS = 6
SNAPSHOT_EVERY = 1000
BEGINNING: Place = (-math.inf, 0)


@dataclass(frozen=True, slots=True)
class Checkpoint:
    hours: float
    seq: int
    taken: int
    state: LedgerState


_CODEC = Codecs().of(Checkpoint)


class Follower:
    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self.scenario, self.journal = scenario, journal
        stops = [event for event in scenario.events if isinstance(event, Maintenance)]
        basis = (SNAPSHOT_FORMAT, scenario.site, scenario.coils, stops, scenario.horizon)
        self.fingerprint = hashlib.sha256(repr(basis).encode()).hexdigest()
        self.as_of: str | int | None = None
        self._checkpoints: deque[Checkpoint] = deque(maxlen=KEPT_CHECKPOINTS)
        self._faults: dict[int, str] = {}  # by number of arrival
        self.place = BEGINNING
        self._go_back(math.inf)
        self.taken = self._checked = self._saved = self._checkpoints[0].taken  # events, in order of arrival

    def catch_up(self) -> None:
        last = self.journal.last()
        if not last:
            return
        # Read after `last`, so that no event up to it can be missed. One beyond it is met again next time.
        earliest = self.journal.earliest_since(self.taken)
        if earliest is not None and earliest < self.place[0]:
            self._go_back(earliest)
        while not self._fold(last.seq):
            self._go_back(self.place[0])
        self.taken, self.as_of = last.seq, from_text(last.body)["id"]
        if self.taken >= self._checked + CHECKPOINT_EVERY:
            self._checkpoints.append(Checkpoint(*self.place, self.taken, self.ledger.state()))
            self._checked = self.taken

    @property
    def snapshot_due(self) -> bool:
        return self.taken >= self._saved + SNAPSHOT_EVERY

    def save(self) -> None:
        self._saved = self.taken
        text = to_text(_CODEC.write(Checkpoint(*self.place, self.taken, self.ledger.state())))
        self.journal.keep_snapshot(self.place, self.taken, self.fingerprint, text)

    def _fold(self, last_seq: int) -> bool:
        """False if an event broke the floor. Next time it is set aside, or it would break every restart."""
        for place, problem, event in self.journal.in_time(self.place, last_seq):
            try:
                self.ledger.apply(event, place[0], problem or self._faults.get(place[1], ""))
            except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as failure:
                if place[1] in self._faults:
                    raise
                log.exception("an event broke the floor", extra={"id": event.id})
                self._faults[place[1]] = f"the advisor failed on it ({failure!r})"
                return False
            self.place = place
        return True

    def _go_back(self, hours: float) -> None:
        while self._checkpoints and self._checkpoints[-1].hours > hours:
            self._checkpoints.pop()
        found = self._checkpoints[-1] if self._checkpoints else self._stored()
        self.ledger = Ledger(self.scenario, found.state if found else None)
        self.place = (found.hours, found.seq) if found else BEGINNING
        if not self._checkpoints:
            self._checkpoints.append(found or Checkpoint(*BEGINNING, 0, self.ledger.state()))

    def _stored(self) -> Checkpoint | None:
        for text in self.journal.snapshots(self.fingerprint):
            try:
                found: Checkpoint = _CODEC.read(from_text(text))
            except RecordError:
                continue
            return found
        return None
