"""The journal's events, and the console's whole picture, as the API shows them."""

import asyncio
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from coilflow.formats.live.journal import Journal, Received
from coilflow.formats.live.tokens import Holder
from coilflow.formats.records import from_text
from coilflow.model.clock import Clock
from coilflow.platform.live.floor.live_floor import KEPT_ASIDE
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


class UnreadableMessage(BaseModel):
    received: datetime
    source: str
    reason: str
    text: str


class AsideList(BaseModel):
    total: int
    events: list[AsideEvent]
    unreadable: list[UnreadableMessage]


def listed(rows: list[Received], service: Service) -> list[dict[str, Any]]:
    reasons = {entry.id: entry.reason for entry in service.aside}
    events = []
    for row in rows:
        event = from_text(row.body)
        received = datetime.fromtimestamp(row.received, UTC).isoformat(timespec="milliseconds")
        event |= {"seq": row.seq, "received": received, "source": row.source}
        events.append(event | {"set_aside": reasons[id_]} if (id_ := str(event["id"])) in reasons else event)
    return events


def set_aside(service: Service, journal: Journal, limit: int = KEPT_ASIDE) -> AsideList:
    moment = service.advisor.scenario.clock.moment
    return AsideList(
        total=service.aside_count,
        events=[
            AsideEvent(id=e.id, type=e.type, at=moment(e.at), reason=e.reason) for e in service.aside[-limit:]
        ],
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


async def pictures(service: Service, journal: Journal, holder: Holder) -> AsyncIterator[bytes]:
    """Server-sent events. Each is complete, so a slow screen skips some and loses nothing."""
    scenario = service.advisor.scenario
    site = {"name": scenario.name, "timezone": scenario.clock.zone.key, "role": holder.role}
    while not service.closing:
        advice, picture = service.advice, dict[str, object](site)
        if advice:
            rows = await asyncio.to_thread(journal.recent, IN_CONSOLE, ticks=False)
            picture |= {
                "advice": service.served(advice),
                "overview": await service.overview(),
                "events": _for_console(rows, service, scenario.clock),
                "aside": await asyncio.to_thread(set_aside, service, journal, IN_CONSOLE),
            }
        yield b"data: " + to_json(picture) + b"\n\n"
        await asyncio.sleep(PAUSE)
        await service.next_advice(advice, HEARTBEAT)


def _for_console(rows: list[Received], service: Service, clock: Clock) -> list[dict[str, Any]]:
    return [
        event | {"at": clock.stamp(row.hours), "coils": len(coils) if isinstance(coils, list) else coils}
        for row, event in zip(rows, listed(rows, service), strict=True)
        for coils in [event.get("coils")]
    ]
