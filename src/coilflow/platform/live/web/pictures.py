"""All that the console shows, made once for all screens with the same view."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import to_json

from coilflow.formats.live.advice import Advice
from coilflow.formats.live.journal import Journal
from coilflow.formats.live.tokens import Holder
from coilflow.platform.live.service import Service
from coilflow.platform.live.web import feed

IN_CONSOLE = 30
OF_A_LINE = 8
PAUSE = 0.5
HEARTBEAT = 5.0
"""The least and most seconds between two pictures."""
PATIENCE = 0.5
"""Seconds for which a screen waits for a new one. A browser has only six connections for all its tabs."""
Picture = dict[str, Any]


@dataclass
class _View:
    """The whole works, or one line."""

    picture: Picture = field(default_factory=lambda: {"version": secrets.token_hex(8)})
    advice: Advice | None = None
    made: float = 0.0
    making: asyncio.Task[None] | None = None


class Pictures:
    def __init__(self, service: Service, journal: Journal) -> None:
        self.service = service
        self.journal = journal
        self._views: dict[str, _View] = {}

    async def latest(self, line: str, holder: Holder) -> Picture:
        """Its `version` tells it from every other. While the advisor is busy, the last one stands."""
        scenario = self.service.advisor.scenario
        line = line if line in scenario.site.lines else ""
        view = self._views.setdefault(line, _View())
        if not view.making and self._is_stale(view):
            view.making = asyncio.create_task(self._renew(view, line))
        if view.making:
            await asyncio.wait([view.making], timeout=PATIENCE)
        picture = view.picture | {
            "name": scenario.name,
            "timezone": scenario.clock.zone.key,
            "currency": scenario.currency,
            "stages": [*scenario.site.stage_index],
            "role": holder.role,
        }
        if view.advice:
            picture["advice"] = self.service.served(view.advice, with_flags=False)
        return picture

    async def stream(self, line: str, holder: Holder) -> AsyncIterator[bytes]:
        """Server-sent events. Each is complete, so a slow screen skips some and loses nothing."""
        version = None
        sent = 0.0
        while not self.service.closing:
            picture = await self.latest(line, holder)
            if picture["version"] != version or time.monotonic() > sent + HEARTBEAT:
                version = picture["version"]
                sent = time.monotonic()
                yield b"data: " + to_json(picture) + b"\n\n"
            await asyncio.sleep(PAUSE)

    def _is_stale(self, view: _View) -> bool:
        age = time.monotonic() - view.made
        lags = age > PAUSE and "overview" in view.picture and self.service.overview_lags()
        return bool(self.service.advice) and (
            view.advice is not self.service.advice or lags or age > HEARTBEAT
        )

    async def _renew(self, view: _View, line: str) -> None:
        service = self.service
        advice = service.advice
        try:
            picture = await asyncio.to_thread(self._from_the_journal, line)
            if line:
                picture["waiting"] = (await service.line_coils(line)).waiting
            else:
                picture["overview"] = await service.overview(fresh=False)
            view.picture = picture | {"version": secrets.token_hex(8)}
            view.advice = advice
            view.made = time.monotonic()
        finally:
            view.making = None

    def _from_the_journal(self, line: str) -> Picture:
        service = self.service
        console = feed.ForConsole(service, self.journal)
        rows = self.journal.recent(OF_A_LINE if line else IN_CONSOLE, ticks=False, line=line)
        flagged = [each for each in service.notices.recent if line in ("", each.line)]
        return {
            "events": console.events(rows),
            "flagged": console.notices(flagged, worded=IN_CONSOLE),
            "snapshots": {each.id: each.counts for each in service.notices.snapshots},
            "aside": {
                "total": service.aside_count,
                "events": console.notices(service.aside[-IN_CONSOLE:], worded=IN_CONSOLE),
                "unreadable": feed.set_aside(service, self.journal, IN_CONSOLE).unreadable,
            },
        }
