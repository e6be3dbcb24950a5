"""The routes of the live API."""

import asyncio
import logging
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from fastapi.security import HTTPBearer
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel, Field
from pydantic_core import to_json
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from coilflow import __version__
from coilflow.formats.live.advice import Advice, ServedAdvice
from coilflow.formats.live.events import SentAction, SentEvent, sent_action
from coilflow.formats.live.journal import Arrival, Journal
from coilflow.formats.live.journal_writing import JournalError
from coilflow.formats.live.tokens import Tokens
from coilflow.formats.problems import quoted
from coilflow.model.findings import InputError
from coilflow.model.floor.live_event import OPERATOR_TYPES
from coilflow.platform.live.advice.overview import Overview
from coilflow.platform.live.advice.waiting import LineCoils
from coilflow.platform.live.advice.what_if import WhatIf
from coilflow.platform.live.service import Service
from coilflow.platform.live.web import feed
from coilflow.platform.live.web.actions import Actions, Outcome
from coilflow.platform.live.web.guard import Guard, body_of
from coilflow.platform.live.web.pictures import Pictures
from coilflow.platform.live.web.uploads import CoilRows, rows_of

log = logging.getLogger("coilflow.live")
REFUSALS = (HTTPException, InputError, JournalError, ClientDisconnect)
PATIENCE = 2.0
"""Seconds for which a reader waits for advice on what is already stored."""
MOST_NOTES = 100
FOUND_AT_ONCE = 50
PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class Asset(NamedTuple):
    content: bytes
    media_type: str


class Receipt(BaseModel):
    stored: int
    duplicates: int
    notes: list[str] = Field([], description="What the sender should know. Left out when there is nothing.")


def build_app(service: Service, journal: Journal, tokens: Tokens, console: Mapping[str, Asset]) -> ASGIApp:
    # FastAPI's own documentation pages would load scripts from the internet.
    app = FastAPI(title="Coilflow", version=__version__, docs_url=None, redoc_url=None)
    guard, bearer = Guard(tokens), HTTPBearer(auto_error=False)

    async def signed_in(request: Request, _: Annotated[object, Depends(bearer)]) -> None:
        request.state.holder = guard.holder(request)

    for routes in (
        _sending(service, guard),
        _acting(Actions(service, journal), guard),
        _reading(service, journal),
    ):
        app.include_router(routes, prefix="/api", dependencies=[Depends(signed_in)])
    app.include_router(_watching(service, console))
    for kind in REFUSALS:
        app.add_exception_handler(kind, _refusal)

    async def with_short_cut(scope: Scope, receive: Receive, send: Send) -> None:
        """FastAPI's layers cost more than storing an event does, so the one busy route goes round them."""
        if (scope.get("method"), scope.get("path")) != ("POST", "/api/events"):
            return await app(scope, receive, send)
        request = Request(scope, receive)
        try:
            receipt = await _take_events(service, guard, request)
            answer = Response(receipt.model_dump_json(exclude_defaults=True), media_type="application/json")
        except REFUSALS as failure:
            answer = await _refusal(request, failure)
        return await answer(scope, receive, send)

    return with_short_cut


async def _refusal(_: Request, failure: Exception) -> Response:
    if isinstance(failure, HTTPException):
        return JSONResponse({"detail": failure.detail}, failure.status_code, failure.headers)
    if isinstance(failure, InputError):
        errors = [finding.as_dict() for finding in failure.findings]
        return JSONResponse({"detail": str(failure), "errors": errors}, 422)
    if isinstance(failure, JournalError):
        return JSONResponse({"detail": f"Nothing was stored: {failure}. Send it again later."}, 507)
    return Response(status_code=400)


async def _ready(service: Service) -> Advice:
    if not (advice := await service.current(PATIENCE)):
        raise HTTPException(503, "The first advice is not ready yet.", {"Retry-After": "1"})
    return advice


async def _take_events(service: Service, guard: Guard, request: Request) -> Receipt:
    holder = guard.holder(request)
    arrivals = await service.read(await guard.events(request, holder), holder.name, holder.role == "operator")
    notes = [note for arrival in arrivals for note in _notes(service, arrival)]
    fresh = await service.store(arrivals)
    if not all(fresh):
        repeated = {arrival.body for arrival, new in zip(arrivals, fresh, strict=True) if not new}
        notes += [clash.reason for clash in list(service.intake.clashes) if clash.arrival.body in repeated]
    for arrival, new in zip(arrivals, fresh, strict=True):
        if new and (event := arrival.event).type in OPERATOR_TYPES:
            log.info(event.type, extra={"source": holder.name, "coil": event.coil, "line": event.line})
    return Receipt(stored=sum(fresh), duplicates=len(fresh) - sum(fresh), notes=notes[:MOST_NOTES])


def _notes(service: Service, arrival: Arrival) -> Iterator[str]:
    """What is known before the event is applied."""
    event = arrival.event
    for remark in filter(None, (arrival.problem, event.doubt)):
        yield f"{event.id}: {remark}"
    for row in event.bad_rows:
        yield f"{event.id}: the row of {row.coil} is left out ({row.cause})"
    for coil in event.coils if event.type == "rush" else ():
        if coil.name in service.advisor.live.floor.open:
            yield f"{event.id}: {coil.name} is on the floor already, so its row updates it"


def _sending(service: Service, guard: Guard) -> APIRouter:
    routes, one = APIRouter(), SentEvent.model_json_schema()
    body = _json_body({"oneOf": [one, {"type": "array", "items": one}]})

    @routes.post("/events", openapi_extra=body)
    async def send_events(request: Request) -> Receipt:
        """One event or a list. All are on disk when this answers 200; otherwise none is."""
        return await _take_events(service, guard, request)

    @routes.post("/what-if", openapi_extra=body)
    async def try_events(request: Request) -> WhatIf:
        """The advice and the projection without and with these events. Nothing is stored."""
        holder = request.state.holder
        if holder.role != "operator":
            raise HTTPException(403, "Only an operator may try events.")
        arrivals = await service.read(await guard.events(request, holder), holder.name, True)
        await _ready(service)
        return await service.what_if(arrivals)

    @routes.post("/rows")
    async def read_rows(request: Request, name: str) -> CoilRows:
        """The body is a coil table as a file. Answers its rows for a snapshot, and stores nothing."""
        if request.state.holder.role == "viewer":
            raise HTTPException(403, "A viewer's token can only read.")
        return await asyncio.to_thread(rows_of, await body_of(request), name, service.intake.reader)

    return routes


def _acting(actions: Actions, guard: Guard) -> APIRouter:
    routes = APIRouter()

    @routes.post("/actions", openapi_extra=_json_body(SentAction.model_json_schema()))
    async def act(request: Request) -> Outcome:
        """An operator's events, applied together or not at all. Send it again until it is not pending."""
        holder = request.state.holder
        if holder.role != "operator":
            raise HTTPException(403, "Only an operator may act.")
        return await actions.send(sent_action(await guard.events(request, holder)), holder.name)

    return routes


def _json_body(schema: dict[str, Any]) -> dict[str, Any]:
    """For a route that reads its body by itself."""
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def _reading(service: Service, journal: Journal) -> APIRouter:
    routes = APIRouter()
    pictures = Pictures(service, journal)

    @routes.get("/advice")
    async def read_advice() -> ServedAdvice:
        """What each line should run next, and why."""
        return service.served(await _ready(service))

    @routes.get("/events")
    async def read_events(
        limit: Annotated[int, Query(ge=0, lt=2**62)] = 100,
        before: Annotated[int, Query(ge=0, le=2**62, description="Only events with a lower `seq`.")] = 2**62,
    ) -> feed.EventList:
        """The last events to arrive, oldest first."""
        total = service.intake.total
        rows = await asyncio.to_thread(journal.recent, limit, min(before, total + 1))
        return feed.EventList(total=total, events=await asyncio.to_thread(feed.listed, rows, service))

    @routes.get("/set-aside")
    async def read_set_aside() -> feed.AsideList:
        """What could not be applied or read, and why."""
        await _ready(service)
        return await asyncio.to_thread(feed.set_aside, service, journal)

    @routes.get("/snapshots")
    async def read_snapshots(limit: Annotated[int, Query(ge=1, le=1000)] = 20) -> feed.SnapshotList:
        """What each of the last snapshots changed on the floor, oldest first."""
        await _ready(service)
        return feed.snapshots(service, limit)

    @routes.get("/waiting")
    async def read_waiting(line: str) -> LineCoils:
        """The coils in front of one line."""
        if line not in service.advisor.scenario.site.lines:
            raise HTTPException(404, f"There is no line {quoted(line)}.")
        await _ready(service)
        return await service.line_coils(line)

    @routes.get("/overview")
    async def read_overview() -> Overview:
        """The projected schedule, stocks, orders at risk, and coils that operators have marked."""
        await _ready(service)
        return await service.overview()

    @routes.get("/stream")
    async def stream(request: Request, line: str = "") -> StreamingResponse:
        """Server-sent events with all that the console shows."""
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        events = pictures.stream(line, request.state.holder)
        return StreamingResponse(events, media_type="text/event-stream", headers=headers)

    @routes.get("/console/picture", include_in_schema=False)
    async def read_picture(request: Request, line: str = "", known: str = "") -> Response:
        picture = await pictures.latest(line, request.state.holder)
        content = {"version": known} if picture["version"] == known else picture
        return Response(
            to_json(content), headers={"Cache-Control": "no-store"}, media_type="application/json"
        )

    @routes.get("/console/events", include_in_schema=False)
    async def find_events(
        naming: Annotated[str, Query(max_length=200)] = "",
        before: Annotated[int, Query(ge=0, le=2**62)] = 2**62,
    ) -> dict[str, Any]:
        rows = await asyncio.to_thread(journal.recent, FOUND_AT_ONCE, before, ticks=False, naming=naming)
        events = await asyncio.to_thread(feed.ForConsole(service, journal).events, rows)
        return {"events": events, "more": len(rows) == FOUND_AT_ONCE}

    return routes


def _watching(service: Service, console: Mapping[str, Asset]) -> APIRouter:
    routes = APIRouter()

    @routes.get("/healthz")
    async def health() -> JSONResponse:
        """200 once advice is ready."""
        return JSONResponse({"status": "ok"}) if service.advice else JSONResponse({"status": "starting"}, 503)

    @routes.get("/metrics")
    async def metrics() -> Response:
        _measure(service)
        return Response(generate_latest(service.metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @routes.get("/", include_in_schema=False)
    @routes.get("/console/{name}", include_in_schema=False)
    async def page(name: str = "index.html") -> Response:
        if name not in console:
            raise HTTPException(404)
        return Response(console[name].content, media_type=console[name].media_type, headers=PAGE_HEADERS)

    return routes


def _measure(service: Service) -> None:
    gauges, advisor = service.metrics, service.advisor
    gauges.journal.set(service.intake.total)
    gauges.aside.set(service.aside_count)
    gauges.plans.set(advisor.plans)
    gauges.replanning.set(bool((planning := advisor.planners.planning) and not planning.done()))
    if service.advice:
        advice = service.served(service.advice)
        gauges.behind.set(max(0, service.intake.total - advice.events))
        gauges.age.set(advice.age_s)
        gauges.down.set(sum(line.status == "down" for line in advice.lines.values()))
        gauges.warnings.set(len(advice.warnings))
