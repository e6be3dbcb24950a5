"""Who may send what to the live API, and how much."""

import asyncio
import time
from typing import Any

from fastapi import HTTPException, Request

from coilflow.formats.live.events import sent_items
from coilflow.formats.live.limits import BODY_BYTES, BURST, EVENTS_AT_ONCE, EVENTS_PER_SECOND
from coilflow.formats.live.tokens import Holder, Tokens
from coilflow.model.floor.live_event import OPERATOR_TYPES

BODY_SECONDS = 60.0


class Guard:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self._allowances: dict[str, tuple[float, float]] = {}  # by holder: events left, and when

    def holder(self, request: Request) -> Holder:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        holder = self.tokens.holder_of(token.strip().encode("latin-1"))
        if scheme.lower() != "bearer" or not holder:
            cause = "Send the header `Authorization: Bearer TOKEN` with a valid token."
            raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
        return holder

    async def events(self, request: Request, holder: Holder) -> list[Any]:
        if holder.role == "viewer":
            raise HTTPException(403, "A viewer's token can only read.")
        items = sent_items(await body_of(request))
        if len(items) > EVENTS_AT_ONCE:
            raise HTTPException(413, f"There are {len(items):,} events, and the limit is {EVENTS_AT_ONCE:,}.")
        decides = any(isinstance(item, dict) and item.get("type") in OPERATOR_TYPES for item in items)
        if decides and holder.role != "operator":
            raise HTTPException(403, f"Only an operator may {', '.join(OPERATOR_TYPES)}.")
        self.spend(holder, max(1, len(items)))
        return items

    def spend(self, holder: Holder, count: int) -> None:
        now = time.monotonic()
        left, then = self._allowances.get(holder.name, (BURST, now))
        left = min(BURST, left + (now - then) * EVENTS_PER_SECOND)
        if count > left:
            cause = f"The limit is {EVENTS_PER_SECOND:,} events a second for each token."
            raise HTTPException(429, cause, {"Retry-After": str(int(count / EVENTS_PER_SECOND) + 1)})
        self._allowances[holder.name] = (left - count, now)


async def body_of(request: Request) -> bytes:
    """What is beyond the limit is read and dropped, so that the sender gets to hear the refusal."""
    body, size = bytearray(), 0
    try:
        async with asyncio.timeout(BODY_SECONDS):
            async for chunk in request.stream():
                size += len(chunk)
                if size <= BODY_BYTES:
                    body += chunk
    except TimeoutError:
        raise HTTPException(408, f"The body took more than {BODY_SECONDS:.0f} s to arrive.") from None
    if size > BODY_BYTES:
        raise HTTPException(413, f"The body is above the limit of {BODY_BYTES // 2**20} MB.")
    return bytes(body)
