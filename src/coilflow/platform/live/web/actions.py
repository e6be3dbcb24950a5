"""Takes an operator's actions one at a time, and says what has become of each, however often it is sent."""

import asyncio
import logging
from contextlib import suppress
from itertools import count
from typing import Any, Literal

from pydantic import BaseModel, Field

from coilflow.formats.live.events import SentAction
from coilflow.formats.live.journal import Arrival, Entry, Journal
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.records import from_text, to_text
from coilflow.platform.live.floor.actions import Objection, objection_to
from coilflow.platform.live.floor.records import KEPT_NOTICES, keep_last
from coilflow.platform.live.journal.voids import ABOUT_EVENTS
from coilflow.platform.live.service import Service

log = logging.getLogger("coilflow.live")
PATIENCE = 1.0
"""Seconds until the answer is `pending`. A browser has only six connections for all its tabs."""


class Outcome(BaseModel):
    id: str
    status: Literal["pending", "done", "refused"] = Field(description="While pending, send it again.")
    reason: str = Field(default="", description="Why it is refused.")
    finish_first: list[dict[str, str]] = Field(default=[], description="Events that would free the line.")
    events: list[str] = Field(default=[], description="The ids of its events in the journal.")
    warnings: list[str] = Field(default=[], description="It is done, but flagged.")


class Actions:
    def __init__(self, service: Service, journal: Journal) -> None:
        self.service = service
        self.journal = journal
        self._turn = asyncio.Lock()
        self._deciding: dict[str, asyncio.Task[None]] = {}
        self._refused: dict[str, Objection] = {}  # so that a copy that was delayed on its way changes nothing

    async def send(self, action: SentAction, source: str) -> Outcome:
        """It goes on when the sender has stopped waiting."""
        if not (deciding := self._deciding.get(action.id)):
            deciding = self._deciding[action.id] = asyncio.create_task(self._decide(action, source))
            deciding.add_done_callback(lambda _: self._forget(action.id))
        with suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE):
                await asyncio.shield(deciding)
                return await self._outcome(action.id)
        return Outcome(id=action.id, status="pending")

    def _forget(self, id_: str) -> None:
        """After a failure nothing is stored, and the next try meets it again or succeeds."""
        if not (deciding := self._deciding.pop(id_)).cancelled():
            deciding.exception()

    async def _decide(self, action: SentAction, source: str) -> None:
        if action.id in self._refused or await asyncio.to_thread(self._is_stored, action):
            return
        async with self._turn:
            await self.service.current(None)
            trial = await self.service.floor_copy()
            items = await asyncio.to_thread(self._with_whole_voids, action.events)
            read = await self.service.read(_numbered(action, items), source, operator=True)
            parts = [_as_part(arrival, action.id) for arrival in read]
            if any(part.event.type in (*ABOUT_EVENTS, "snapshot") for part in parts):
                objection = await asyncio.to_thread(self._objection_by_journal, parts)
            else:
                objection = await asyncio.to_thread(objection_to, trial, parts)
            said = {"source": source, "id": action.id, "types": [part.event.type for part in parts]}
            if objection:
                self._refused[action.id] = objection
                keep_last(self._refused, KEPT_NOTICES)
                log.info("action refused", extra=said | {"reason": objection.reason})
            else:
                await self.service.store(parts)
                log.info("action stored", extra=said)

    async def _outcome(self, id_: str) -> Outcome:
        """Once there is advice that has taken it in."""
        if objection := self._refused.get(id_):
            first = [{"type": "finished", "coil": coil, "line": objection.line} for coil in objection.running]
            return Outcome(id=id_, status="refused", reason=objection.reason, finish_first=first)
        parts = await asyncio.to_thread(self._parts, id_)
        if not await self.service.taken_in(parts[-1].place[1]):
            return Outcome(id=id_, status="pending")
        ids = [part.event.id for part in parts]
        notices = self.service.notices
        if aside := [each.reason for each in notices.aside if each.id in ids]:
            return Outcome(id=id_, status="refused", reason=aside[0], events=ids)
        doubts = [each.reason for each in notices.flagged if each.id in ids]
        return Outcome(id=id_, status="done", events=ids, warnings=doubts)

    def _parts(self, id_: str) -> list[Entry]:
        parts = []
        for number in count(1):
            if not (part := self.journal.entry(_part_id(id_, number))) or part.event.action != id_:
                break
            parts.append(part)
        return parts

    def _is_stored(self, action: SentAction) -> bool:
        """Raises `InputError` if its id has served for something else."""
        items = _numbered(action, self._with_whole_voids(action.events))
        stored = [self.journal.body(item["id"]) for item in items]
        wanted = [item | {"action": action.id} for item in items]
        if any(stored) and [body and from_text(body) for body in stored] != wanted:
            raise refusal("the action", f"the id {quoted(action.id)} belongs to a different action")
        return any(stored)

    def _with_whole_voids(self, items: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """A void of one part of an action is a void of all its parts."""
        named = {str(item.get("event")) for item in items if item.get("type") == "void"}
        whole = [*items]
        for item in items:
            target = self.journal.entry(str(item.get("event"))) if item.get("type") == "void" else None
            for part in self._parts(target.event.action) if target and target.event.action else ():
                if part.event.id not in named:
                    named.add(part.event.id)
                    whole.append(item | {"event": part.event.id})
        return whole

    def _objection_by_journal(self, parts: list[Arrival]) -> Objection | None:
        """These cannot be tried on a floor. A doubtful snapshot is stored, so that it can be confirmed."""
        events = [part.event for part in parts]
        if len(events) > 1 and any(event.type not in ABOUT_EVENTS for event in events):
            return Objection("a void, a confirmation or a snapshot cannot go together with other events")
        targets = {event.target for event in events if event.target}
        if not all(map(self.journal.entry, targets)):
            return Objection("there is no such event")
        if targets and targets <= self.service.advisor.follower.voids.voided:
            return Objection("that event is void already")
        return None


def _part_id(action: str, number: int) -> str:
    return f"{action}/{number}"


def _numbered(action: SentAction, items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    shared = {"at": "now"} | ({"by": action.by} if action.by else {})
    return [shared | item | {"id": _part_id(action.id, number)} for number, item in enumerate(items, 1)]


def _as_part(arrival: Arrival, action: str) -> Arrival:
    body = to_text(from_text(arrival.body) | {"action": action})
    return arrival._replace(event=arrival.event._replace(action=action), body=body)
