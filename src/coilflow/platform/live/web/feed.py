"""The journal's events, and the console's whole picture, as the API shows them."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel, Field
from pydantic_core import to_json

from coilflow.formats.live.journal import Journal, Received
from coilflow.formats.live.tokens import Holder
from coilflow.formats.records import from_text
from coilflow.model.clock import Clock
from coilflow.platform.live.floor.records import KEPT_NOTICES, Mended, Notice
from coilflow.platform.live.service import Service

IN_CONSOLE = 30
PAUSE = 0.5
HEARTBEAT = 5.0
"""The least and most seconds between two pictures."""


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


async def pictures(service: Service, journal: Journal, holder: Holder, line: str) -> AsyncIterator[bytes]:
    """Server-sent events. Each is complete, so a slow screen skips some and loses nothing."""
    scenario = service.advisor.scenario
    site: dict[str, object] = {
        "name": scenario.name,
        "timezone": scenario.clock.zone.key,
        "role": holder.role,
    }
    site |= {"currency": scenario.currency, "stages": [*scenario.site.stage_index]}
    while not service.closing:
        advice, picture = service.advice, dict(site)
        if advice:
            rows = await asyncio.to_thread(journal.recent, IN_CONSOLE, ticks=False)
            picture |= {
                "advice": service.served(advice, with_flags=False),
                "flagged": _dated(service.notices.recent, scenario.clock),
                "snapshots": {each.id: each.counts for each in service.notices.snapshots},
                "events": _for_console(rows, service, scenario.clock),
                "aside": await asyncio.to_thread(set_aside, service, journal, IN_CONSOLE),
            }
            if line in scenario.site.lines:
                picture["waiting"] = (await service.line_coils(line)).waiting
            else:
                picture["overview"] = await service.overview(fresh=False)
        yield b"data: " + to_json(picture) + b"\n\n"
        await asyncio.sleep(PAUSE)
        await service.next_advice(
            advice, PAUSE if "overview" in picture and service.overview_lags() else HEARTBEAT
        )


def _for_console(rows: list[Received], service: Service, clock: Clock) -> list[dict[str, Any]]:
    return [
        event | {"at": clock.stamp(row.hours), "coils": len(coils) if isinstance(coils, list) else coils}
        for row, event in zip(rows, listed(rows, service), strict=True)
        for coils in [event.get("coils")]
    ]
