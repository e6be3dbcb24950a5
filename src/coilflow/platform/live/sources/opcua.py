"""Events from the tags of an OPC UA server. The advisor only reads them."""

import asyncio
import logging
from collections.abc import Mapping
from datetime import UTC, datetime

from asyncua import Client
from asyncua.ua import uaerrors
from cryptography import x509

from coilflow.formats.live.addresses import split_login, without_secrets
from coilflow.formats.live.advice import Advice
from coilflow.formats.live.tag_map import TagMap
from coilflow.platform.live.service import Service
from coilflow.platform.live.sources import opcua_values as values
from coilflow.platform.live.sources.delivery import RETRY, Delivery, complain
from coilflow.platform.live.sources.gaps import Gaps
from coilflow.platform.live.sources.opcua_subscription import Change, Subscription
from coilflow.platform.live.spans import span

log = logging.getLogger("coilflow.live")
SOURCE = "opcua"
RETRY_LOGIN = 60.0
"""Seconds after a refused login. Servers lock an account that keeps trying."""
REFUSALS = (uaerrors.BadUserAccessDenied, uaerrors.BadIdentityTokenRejected, uaerrors.BadIdentityTokenInvalid)
CLOCK_TOLERANCE = 60.0
"""Seconds between a change's source time and its arrival, beyond which the controller's clock is wrong."""
SESSION_MS = 60_000
"""A controller has few sessions, and keeps one that was cut off for this long."""
STEP = 0.001


class OpcUaLink:
    def __init__(self, tags: TagMap, environment: Mapping[str, str]) -> None:
        self.tags, address = tags, split_login(tags.endpoint)
        self.endpoint = address.public
        self._user = environment.get("COILFLOW_OPCUA_USER") or address.user
        self._password = environment.get("COILFLOW_OPCUA_PASSWORD") or address.password
        self._changes: asyncio.Queue[Change] = asyncio.Queue()
        self._meanings: dict[str, list[tuple[str, str]]] = {}  # the lines, each with its key in the map
        for line, own in tags.lines.items():
            for key, tag in own.model_dump(exclude_none=True).items():
                self._meanings.setdefault(tag, []).append((line, key))
        self._coils: dict[str, list[str]] = {}
        self._down: dict[str, bool] = {}
        self._heard: dict[str, float] = {}  # by tag, in Unix time
        self._stamped: dict[str, float] = {}  # by line

    async def run(self, service: Service) -> None:
        gaps = Gaps(service, SOURCE)
        await asyncio.gather(self._stay_connected(service), self._take_in(service, gaps), gaps.watch())

    async def _stay_connected(self, service: Service) -> None:
        while True:
            # The library fails in many ways of its own, and each means: connect again.
            (failure,) = await asyncio.gather(self._listen(service), return_exceptions=True)
            cause = without_secrets(str(failure) or type(failure).__name__, [self._password])
            complain(service, SOURCE, f"No link to the OPC UA server {self.endpoint}: {cause}")
            await asyncio.sleep(RETRY_LOGIN if isinstance(failure, REFUSALS) else RETRY)

    async def _listen(self, service: Service) -> None:
        client = Client(self.endpoint, timeout=10, watchdog_intervall=5)
        client.session_timeout = SESSION_MS
        if self._user:
            client.set_user(self._user)
            client.set_password(self._password)
        await client.set_security_string(self.tags.security)
        if certificate := client.security_policy.host_certificate:
            client.application_uri = _uri_in(certificate) or client.application_uri
        async with client:
            subscription = Subscription(
                client,
                list(self._meanings),
                self._changes.put_nowait,
                lambda tag, fault: _note_quality(service, tag, fault),
            )
            await subscription.open()
            complain(service, SOURCE, "")
            log.info("opcua connected", extra={"endpoint": self.endpoint})
            await subscription.watch()

    async def _take_in(self, service: Service, gaps: Gaps) -> None:
        while True:
            changes = [await self._changes.get()]
            changes += [self._changes.get_nowait() for _ in range(self._changes.qsize())]
            latest, clock = service.intake.journal.latest(), service.intake.scenario.clock
            known_until = clock.moment(latest.hours if latest else 0.0).timestamp()
            if first := [change for change in changes if change.first]:
                self._start_from(await _current(service), first)
                if len(first) == len(changes):
                    changes.sort(key=self._rank)
            for change in changes:
                if values.has_overflowed(change.value):
                    since = self._heard.get(change.tag, change.arrived)
                    await gaps.report(since, f"the OPC UA server has dropped changes of {change.tag}")
                self._heard[change.tag] = change.arrived
                await self._keep(service, change, known_until)

    async def _keep(self, service: Service, change: Change, known_until: float) -> None:
        content, meanings = values.content_of(change.value), self._meanings[change.tag]
        fault = values.fault_of(change.value)
        if not fault and content is None and any(key != "coil" for _, key in meanings):
            fault = "it has no value"
        _note_quality(service, change.tag, fault)
        if fault:
            return
        at = _caught_up_at(change, known_until) if change.first else _happened_at(service, change)
        for line, key in meanings:
            events = [self._event(line, at, *news) for news in self._news(line, key, content)]
            await Delivery(service, SOURCE).add(events).keep()

    def _start_from(self, advice: Advice, first: list[Change]) -> None:
        """A tag's first value is news only where it differs from what the floor has."""
        for line, key in (meaning for change in first for meaning in self._meanings[change.tag]):
            if key == "coil":
                self._coils[line] = [each.coil for each in advice.lines[line].running]
            else:
                self._down[line] = advice.lines[line].cause == "breakdown"

    def _rank(self, change: Change) -> int:
        """Repairs, then coils, then breakdowns: the one order in which all of them fit the floor."""
        _, key = self._meanings[change.tag][0]
        if key == "coil":
            return 1
        return 2 if values.is_true(values.content_of(change.value)) == (key == "down") else 0

    def _news(self, line: str, key: str, content: object) -> list[tuple[str, str]]:
        if key == "coil":
            before, now = self._coils[line], values.coils_in(content)
            self._coils[line] = now
            gone = [("finished", coil) for coil in before if coil not in now]
            come = [("started", coil) for coil in now if coil not in before]
            still_down = [("breakdown", "")] if come and self._down.get(line) else []  # a start ends one
            return gone + come + still_down
        was, self._down[line] = self._down[line], values.is_true(content) == (key == "down")
        return [] if was == self._down[line] else [("repaired" if was else "breakdown", "")]

    def _event(self, line: str, unix: float, kind: str, coil: str) -> dict[str, str]:
        """A line's events keep their order and differ in their ids, though a clock stands or steps back."""
        unix = self._stamped[line] = max(unix, self._stamped.get(line, 0.0) + STEP)
        at = datetime.fromtimestamp(unix, UTC).isoformat()
        event = {"id": f"{SOURCE}/{at}/{line}/{kind}/{coil}"[:200], "at": at, "type": kind, "line": line}
        return event | {"coil": coil} if coil else event


def _caught_up_at(change: Change, known_until: float) -> float:
    """The source time is the value's last change, which may lie before what the floor was told since."""
    source = values.changed_at(change.value)
    return source if source and known_until < source <= change.arrived else change.arrived


def _happened_at(service: Service, change: Change) -> float:
    source = values.changed_at(change.value) or change.arrived
    off = abs(source - change.arrived)
    trouble = (
        f"The clock behind the OPC UA tag {change.tag} is {span(off / 3600)} "
        f"{'slow' if source < change.arrived else 'fast'}, so the advisor uses its own."
    )
    complain(service, f"{SOURCE} clock {change.tag}", trouble if off > CLOCK_TOLERANCE else "")
    return change.arrived if off > CLOCK_TOLERANCE else min(source, change.arrived)


async def _current(service: Service) -> Advice:
    while not (advice := await service.current(60.0)):
        await asyncio.sleep(RETRY)
    return advice


def _uri_in(certificate: bytes) -> str:
    """A server turns away a client that calls itself other than its certificate does."""
    for extension in x509.load_der_x509_certificate(certificate).extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            return next(iter(extension.value.get_values_for_type(x509.UniformResourceIdentifier)), "")
    return ""


def _note_quality(service: Service, tag: str, fault: str) -> None:
    complain(service, f"{SOURCE} {tag}", fault and f"The OPC UA tag {tag} cannot be read: {fault}.")
