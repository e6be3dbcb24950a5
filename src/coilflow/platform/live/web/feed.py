"""The journal's events, and the console's whole picture, as the API shows them."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel, Field

from coilflow.formats.live.journal import Journal, Received
from coilflow.formats.records import from_text
from coilflow.model.clock import Clock
from coilflow.platform.live.floor.records import KEPT_NOTICES, Mended, Notice
from coilflow.platform.live.service import Service

DEEPEST_VOID = 3
"""A void of a void is put in words, but a chain may be long, or a ring."""


class EventList(BaseModel):
    total: int
    events: list[dict[str, Any]]


class AsideEvent(BaseModel):
    id: str
    type: str
    at: datetime
    reason: str
    line: str


class UnreadableMessage(BaseModel):
    received: datetime
    source: str
    reason: str
    text: str


class AsideList(BaseModel):
    total: int
    events: list[AsideEvent]
    flagged: list[AsideEvent] = Field(description="Applied, but implausible, and not yet confirmed.")
    unreadable: list[UnreadableMessage]


class SnapshotDifference(BaseModel):
    coil: str
    change: str
    detail: str


class SnapshotReport(BaseModel):
    id: str
    at: datetime
    rows: int
    counts: dict[str, int] = Field(description="How many coils were added, updated, moved and closed.")
    differences: list[SnapshotDifference] = Field(description="The first 200.")


class SnapshotList(BaseModel):
    snapshots: list[SnapshotReport]


def listed(rows: list[Received], service: Service) -> list[dict[str, Any]]:
    aside, flagged = ({e.id: e.reason for e in each} for each in (service.aside, service.notices.flagged))
    voided = service.advisor.follower.voids.voided
    events = []
    for row in rows:
        event = from_text(row.body)
        received = datetime.fromtimestamp(row.received, UTC).isoformat(timespec="milliseconds")
        event |= {"seq": row.seq, "received": received, "source": row.source}
        id_ = str(event["id"])
        marks = {"set_aside": aside.get(id_), "flagged": flagged.get(id_), "voided": id_ in voided}
        events.append(event | {key: mark for key, mark in marks.items() if mark})
    return events


def set_aside(service: Service, journal: Journal, limit: int = KEPT_NOTICES) -> AsideList:
    clock = service.advisor.scenario.clock
    return AsideList(
        total=service.aside_count,
        events=_dated(service.aside[-limit:], clock),
        flagged=_dated(service.notices.flagged[-limit:], clock),
        unreadable=[
            UnreadableMessage(
                received=datetime.fromtimestamp(received, UTC),
                source=source,
                reason=reason,
                text=text.decode(errors="replace"),
            )
            for received, source, reason, text in journal.unreadable(limit)
        ],
    )


def snapshots(service: Service, limit: int) -> SnapshotList:
    clock = service.advisor.scenario.clock
    return SnapshotList(snapshots=[_report(each, clock) for each in service.notices.snapshots[-limit:]])


def _report(mended: Mended, clock: Clock) -> SnapshotReport:
    differences = [SnapshotDifference(**each._asdict()) for each in mended.differences]
    at = clock.moment(mended.at)
    return SnapshotReport(
        id=mended.id, at=at, rows=mended.rows, counts=mended.counts, differences=differences
    )


def _dated(notices: Iterable[Notice], clock: Clock) -> list[AsideEvent]:
    return [AsideEvent.model_validate(e._asdict() | {"at": clock.moment(e.at)}) for e in notices]


class ForConsole:
    """Events with what it takes to put them in words, so that no id need be shown."""

    def __init__(self, service: Service, journal: Journal) -> None:
        self.service = service
        self.journal = journal
        self.clock = service.advisor.scenario.clock

    def events(self, rows: list[Received]) -> list[dict[str, Any]]:
        return [
            self._described(event) | {"at": self.clock.stamp(row.hours)} | self._voids_of(event)
            for row, event in zip(rows, listed(rows, self.service), strict=True)
        ]

    def notices(self, notices: Sequence[Notice], worded: int) -> list[dict[str, Any]]:
        """The last `worded` of them have their `event`."""
        dated = [each.model_dump() for each in _dated(notices, self.clock)]
        for notice in dated[-worded:]:
            notice["event"] = self._stored(notice["id"], 0)
        return dated

    def _described(self, event: dict[str, Any], depth: int = 0) -> dict[str, Any]:
        if isinstance(event.get("coils"), list):
            event["coils"] = len(event["coils"])
        if event["type"] == "maintenance" and (entry := self.journal.entry(str(event["id"]))):
            event["begins"] = self.clock.stamp(entry.event.at)
        if "event" in event and depth < DEEPEST_VOID:
            event["about"] = self._stored(str(event["event"]), depth + 1)
        return event

    def _stored(self, id_: str, depth: int) -> dict[str, Any] | None:
        body = self.journal.body(id_)
        return self._described(from_text(body), depth) if body else None

    def _voids_of(self, event: dict[str, Any]) -> dict[str, list[str]]:
        if not event.get("voided"):
            return {}
        voids = self.service.advisor.follower.voids
        own = (each.event for each in list(voids.entries.values()) if each.event.target == str(event["id"]))
        return {"voided_by": [each.id for each in own if each.type == "void" and each.id not in voids.voided]}
