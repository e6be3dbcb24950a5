"""What all links do alike: put what they have read on disk, and tell of their troubles once."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from coilflow.formats.live.journal import Arrival
from coilflow.formats.live.journal_writing import JournalError
from coilflow.formats.live.limits import BODY_BYTES
from coilflow.formats.live.mixed_text import storable
from coilflow.formats.problems import refusal
from coilflow.formats.records import from_text, to_text
from coilflow.model.findings import InputError
from coilflow.model.floor.live_event import OPERATOR_TYPES
from coilflow.platform.live.service import Service

log = logging.getLogger("coilflow.live")
RETRY = 1.0
Answer = TypeVar("Answer")


@dataclass
class Delivery:
    """Nobody can be told of a bad event on a link, so it is listed, and those beside it go ahead."""

    service: Service
    source: str
    arrivals: list[Arrival] = field(default_factory=list)
    unreadable: list[tuple[str, bytes]] = field(default_factory=list)

    def read(self, item: Any) -> list[Arrival]:
        """Empty for an event that was refused."""
        try:
            if isinstance(item, dict) and item.get("type") in tuple(OPERATOR_TYPES):
                raise refusal("the event", "only an operator may send this type, by HTTP")
            return self.service.intake.read([item], self.source)
        except InputError as refused:
            self.refuse(str(refused), ascii(item).encode())
            return []

    def add(self, items: Iterable[Any]) -> "Delivery":
        for item in items:
            self.arrivals += self.read(item)
        return self

    def refuse(self, problem: str, body: bytes) -> None:
        self.unreadable.append((problem, body[:BODY_BYTES]))

    async def keep(self) -> list[bool]:
        """Returns once all is on disk. Says for each arrival whether it was new."""
        fresh = await _until_written(lambda: self.service.store(self.arrivals)) if self.arrivals else []
        if self.unreadable:
            await _until_written(lambda: asyncio.to_thread(self._list_unreadable))
        return fresh

    def _list_unreadable(self) -> None:
        for problem, body in self.unreadable:
            self.service.intake.journal.keep_unreadable(time.time(), self.source, storable(problem), body)


def recall(service: Service, name: str) -> Any:
    """What a link has noted in the journal for its next start, or None."""
    text = service.intake.journal.note(name)
    return from_text(text) if text else None


async def remember(service: Service, name: str, value: object) -> None:
    await _until_written(lambda: asyncio.to_thread(service.intake.journal.keep_note, name, to_text(value)))


def complain(service: Service, subject: str, trouble: str) -> None:
    """Shows it among the advice's warnings. An empty one ends the warning."""
    trouble = storable(trouble)
    if not trouble:
        service.troubles.pop(subject, None)
    elif service.troubles.get(subject) != trouble:
        service.troubles[subject] = trouble
        log.warning("trouble with a source", extra={"source": subject, "cause": trouble})


async def _until_written(write: Callable[[], Awaitable[Answer]]) -> Answer:
    while True:
        try:
            return await write()
        except JournalError:  # as on a full disk
            await asyncio.sleep(RETRY)
