"""Spans of time from which a source's events may be missing."""

import asyncio
import time
from datetime import datetime
from typing import NamedTuple

from coilflow.platform.live.service import Service
from coilflow.platform.live.sources.delivery import Delivery, complain, recall, remember

SHOWN_FOR = 24 * 3600.0
LOOK_EVERY = 5.0


class Gap(NamedTuple):
    since: float  # Unix time
    until: float
    cause: str


class Gaps:
    """The warning outlasts a restart. A snapshot ends it, as that mends the floor, and so does a day."""

    def __init__(self, service: Service, source: str) -> None:
        self.service, self.source, self._name = service, source, f"gap in {source}"
        self.open = Gap(*noted) if (noted := recall(service, self._name)) else None
        self._show()

    async def report(self, since: float, cause: str) -> Gap:
        earlier = self.open
        self.open = gap = Gap(min(since, earlier.since) if earlier else since, time.time(), cause)
        await remember(self.service, self._name, list(gap))
        if not earlier or earlier.cause != cause:
            await Delivery(self.service, self.source, unreadable=[(self._wording(gap), b"")]).keep()
        self._show()
        return gap

    async def watch(self) -> None:
        while True:
            if gap := self.open:
                snapshots = await asyncio.to_thread(self.service.intake.journal.last_heard, ["snapshot"])
                if max([time.time() - SHOWN_FOR, *snapshots.values()]) > gap.until and gap is self.open:
                    self.open = None
                    self._show()
                    await remember(self.service, self._name, None)
            await asyncio.sleep(LOOK_EVERY)

    def _show(self) -> None:
        remedy = "Send them again, or send a snapshot."
        complain(self.service, self._name, f"{self._wording(self.open)} {remedy}" if self.open else "")

    def _wording(self, gap: Gap) -> str:
        zone = self.service.intake.scenario.clock.zone
        since, until = (f"{datetime.fromtimestamp(each, zone):%d %b %H:%M}" for each in gap[:2])
        return f"Events from {since} to {until} may be lost: {gap.cause}."
