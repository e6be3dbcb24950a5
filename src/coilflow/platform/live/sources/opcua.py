"""Events from the tags of an OPC UA server. The advisor only reads them."""

import asyncio
import logging
import re
import time
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from asyncua import Client, ua
from asyncua.ua import uaerrors
from cryptography import x509

from coilflow.formats.live.journal import JournalError
from coilflow.formats.live.tag_map import TagMap
from coilflow.model.findings import InputError
from coilflow.platform.live.service import Service

log = logging.getLogger("coilflow.live")
SOURCE = "opcua"
RETRY = 1.0
RETRY_LOGIN = 60.0
"""Seconds after a refused login. Servers lock an account that keeps trying."""
REFUSALS = (uaerrors.BadUserAccessDenied, uaerrors.BadIdentityTokenRejected, uaerrors.BadIdentityTokenInvalid)
PUBLISH_MS = 100
QUEUED = 100
"""Changes that the server keeps for each tag between two deliveries."""
Tag = tuple[str, str]  # the line, and the key in the map


class OpcUaLink:
    def __init__(self, tags: TagMap, environment: Mapping[str, str]) -> None:
        self.tags, self.environment = tags, environment
        self._changes: asyncio.Queue[tuple[ua.NodeId, ua.DataValue]] = asyncio.Queue()
        self._meanings: dict[ua.NodeId, list[Tag]] = {}
        for line, own in tags.lines.items():
            for key, node in own.model_dump(exclude_none=True).items():
                self._meanings.setdefault(ua.NodeId.from_string(node), []).append((line, key))
        self._coils: dict[str, list[str]] = {}
        self._down: dict[str, bool] = {}

    def datachange_notification(self, node: Any, _: object, data: Any) -> None:
        self._changes.put_nowait((node.nodeid, data.monitored_item.Value))

    async def run(self, service: Service) -> None:
        # The tags' first values are news only where they differ from what the floor has.
        while not (advice := await service.current(60.0)):
            await asyncio.sleep(RETRY)
        for name, line in advice.lines.items():
            self._coils[name], self._down[name] = (
                [each.coil for each in line.running],
                line.cause == "breakdown",
            )
        await asyncio.gather(self._stay_connected(service), self._take_in(service))

    async def _stay_connected(self, service: Service) -> None:
        while True:
            # The library fails in many ways of its own, and each means: connect again.
            (failure,) = await asyncio.gather(self._listen(service), return_exceptions=True)
            cause = str(failure) or type(failure).__name__
            trouble = f"No link to the OPC UA server {self.tags.endpoint}: {cause}"
            if service.troubles.get(SOURCE) != trouble:
                log.warning("opcua lost", extra={"cause": cause})
            service.troubles[SOURCE] = trouble
            await asyncio.sleep(RETRY_LOGIN if isinstance(failure, REFUSALS) else RETRY)

    async def _listen(self, service: Service) -> None:
        client = Client(self.tags.endpoint, timeout=10, watchdog_intervall=5)
        if user := self.environment.get("COILFLOW_OPCUA_USER"):
            client.set_user(user)
            client.set_password(self.environment.get("COILFLOW_OPCUA_PASSWORD", ""))
        await client.set_security_string(self.tags.security)
        if certificate := client.security_policy.host_certificate:
            client.application_uri = _uri_in(certificate) or client.application_uri
        async with client:
            subscription = await client.create_subscription(PUBLISH_MS, self)
            nodes = [client.get_node(node) for node in self._meanings]
            handles = await subscription.subscribe_data_change(nodes, queuesize=QUEUED)
            for node, handle in zip(self._meanings, handles, strict=True):
                _note_quality(service, node, handle.name if isinstance(handle, ua.StatusCode) else "")
            service.troubles.pop(SOURCE, None)
            log.info("opcua connected", extra={"endpoint": self.tags.endpoint})
            while True:
                await asyncio.sleep(RETRY)
                await client.nodes.server_state.read_value()

    async def _take_in(self, service: Service) -> None:
        while True:
            node, value = await self._changes.get()
            bad = value.StatusCode is not None and not value.StatusCode.is_good()
            _note_quality(service, node, value.StatusCode.name if bad else "")
            if not bad:
                for line, key in self._meanings[node]:
                    for event in self._events(line, key, value):
                        await _keep(service, event)

    def _events(self, line: str, key: str, value: ua.DataValue) -> Iterator[dict[str, str]]:
        moment = value.SourceTimestamp or value.ServerTimestamp or datetime.now(UTC)
        at = moment.replace(tzinfo=moment.tzinfo or UTC).isoformat()
        content = value.Value.Value if value.Value else None
        if key == "coil":
            before, now = self._coils[line], _coils_in(content)
            self._coils[line] = now
            changes = [("finished", c) for c in before if c not in now]
            changes += [("started", c) for c in now if c not in before]
        else:
            down = _is_true(content) == (key == "down")
            changes = [("breakdown" if down else "repaired", "")] if down != self._down[line] else []
            self._down[line] = down
        for kind, coil in changes:
            event = {"id": f"{SOURCE}/{at}/{line}/{kind}/{coil}"[:200], "at": at, "type": kind, "line": line}
            yield event | {"coil": coil} if coil else event


def _uri_in(certificate: bytes) -> str:
    """A server turns away a client that calls itself other than its certificate does."""
    for extension in x509.load_der_x509_certificate(certificate).extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            return next(iter(extension.value.get_values_for_type(x509.UniformResourceIdentifier)), "")
    return ""


def _coils_in(content: object) -> list[str]:
    parts = content if isinstance(content, list) else re.split("[,;]", str(content or ""))
    return list(dict.fromkeys(name for part in parts if (name := str(part or "").strip(" \0\t\r\n"))))


def _is_true(content: object) -> bool:
    return content.strip().lower() not in ("", "0", "false") if isinstance(content, str) else bool(content)


def _note_quality(service: Service, node: ua.NodeId, fault: str) -> None:
    if fault:
        service.troubles[f"{SOURCE} {node}"] = f"The OPC UA tag {node.to_string()} cannot be read: {fault}."
    else:
        service.troubles.pop(f"{SOURCE} {node}", None)


async def _keep(service: Service, event: dict[str, str]) -> None:
    while True:
        try:
            try:
                await service.store(await service.read([event], SOURCE))
            except InputError as refused:
                keep = service.intake.journal.keep_unreadable
                await asyncio.to_thread(keep, time.time(), SOURCE, str(refused), ascii(event).encode())
            return
        except JournalError:
            await asyncio.sleep(RETRY)
