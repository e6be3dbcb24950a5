"""What the live floor knows beyond the floor of a simulation."""

from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from coilflow.model.coils import Coil
from coilflow.model.floor.live_event import LiveEvent

Kept = TypeVar("Kept")
KEPT_NOTICES = 1000
KEPT_SNAPSHOTS = 20


class Notice(NamedTuple):
    """About one event."""

    id: str
    type: str
    at: float
    reason: str
    line: str = ""


class Rejection(NamedTuple):
    line: str
    until: float


class Unplaced(NamedTuple):
    """A coil that the site, as it is described, cannot take on its way."""

    coil: Coil
    cause: str


class Difference(NamedTuple):
    coil: str
    change: str  # added, updated, moved or closed
    detail: str = ""


class Mended(NamedTuple):
    """What one snapshot changed."""

    id: str
    at: float
    rows: int
    counts: dict[str, int]  # by change
    differences: tuple[Difference, ...]  # the first of them


class Unreported(NamedTuple):
    """A row of snapshots that have mended what events should have told."""

    since: float
    until: float
    snapshots: int
    by_stage: dict[str, int]  # starts and finishes


@dataclass(slots=True)
class Records:
    """Its values are never changed in place, so a copy of each dictionary is a copy of the whole."""

    # By coil:
    pins: dict[str, str] = field(default_factory=dict)  # the line, in order of pinning
    rejections: dict[str, Rejection] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)  # for a hold or a rejection
    seen: dict[str, float] = field(default_factory=dict)  # when it was last reported
    starts: dict[str, LiveEvent] = field(default_factory=dict)  # the report of its present run
    removed: dict[str, str] = field(default_factory=dict)  # how it left unfinished, such as "scrapped"
    pieces: dict[str, tuple[str, ...]] = field(default_factory=dict)
    unplaced: dict[str, Unplaced] = field(default_factory=dict)
    held_until: dict[str, float] = field(default_factory=dict)  # of a hold that ends by itself
    # By line:
    slow_until: dict[str, float] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)  # the reason given for its breakdown
    roll_changes: dict[str, float] = field(default_factory=dict)  # the last that was reported
    spare_repairs: dict[str, LiveEvent] = field(default_factory=dict)  # reported while it was up
    # By id of the event:
    early: dict[str, LiveEvent] = field(default_factory=dict)  # about a coil or order not yet known
    aside: dict[str, Notice] = field(default_factory=dict)
    flagged: dict[str, Notice] = field(default_factory=dict)
    snapshots: dict[str, Mended] = field(default_factory=dict)
    aside_dropped: int = 0
    unreported: Unreported | None = None

    def copy(self) -> "Records":
        return Records(*(copy(getattr(self, name)) for name in self.__slots__))

    def set_aside(self, event: LiveEvent, reason: str) -> None:
        self.aside[event.id] = Notice(event.id, event.type, event.at, reason, event.line)
        self.aside_dropped += keep_last(self.aside, KEPT_NOTICES)

    def flag(self, event: LiveEvent, doubt: str) -> None:
        """The event is applied, but somebody should look at it."""
        earlier = self.flagged.pop(event.id, None)
        if earlier:
            doubt = earlier.reason if doubt in earlier.reason else f"{earlier.reason}; {doubt}"
        self.flagged[event.id] = Notice(event.id, event.type, event.at, doubt, event.line)
        keep_last(self.flagged, KEPT_NOTICES)

    def forget(self, coil: str) -> None:
        by_coil = (
            self.pins,
            self.rejections,
            self.reasons,
            self.seen,
            self.starts,
            self.removed,
            self.pieces,
            self.held_until,
        )
        for own in by_coil:
            own.pop(coil, None)


def keep_last(entries: dict[str, Kept], count: int) -> int:
    """Returns how many were dropped."""
    excess = max(0, len(entries) - count)
    for _ in range(excess):
        del entries[next(iter(entries))]
    return excess
