"""Events from an MQTT broker, and each line's advice back to it."""

import asyncio
import logging
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from coilflow.formats.live.events import sent_items
from coilflow.formats.live.journal import Arrival, JournalError
from coilflow.formats.live.limits import BODY_BYTES, EVENTS_AT_ONCE
from coilflow.formats.problems import refusal
from coilflow.formats.records import to_text
from coilflow.model.findings import InputError
from coilflow.model.floor.live_event import OPERATOR_TYPES
from coilflow.platform.live.service import Service

log = logging.getLogger("coilflow.live")
SOURCE = "mqtt"
RETRY = 1.0
Unreadable = tuple[str, bytes]


class MqttLink:
    def __init__(self, url: str, environment: Mapping[str, str]) -> None:
        """`mqtt://HOST:PORT/PREFIX`, or `mqtts://` for TLS. Credentials come from the environment."""
        try:
            parts = urlsplit(url)
            port, secure = parts.port, parts.scheme == "mqtts"
        except ValueError as fault:
            raise refusal("--mqtt", str(fault)) from None
        self.prefix = unquote(parts.path).strip("/") or "coilflow"
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or set(self.prefix) & set("+#"):
            raise refusal("--mqtt", "this is not a broker's address", "Write mqtt://HOST:1883/PREFIX.")
        if parts.password:
            raise refusal("--mqtt", "other users could read this password", "Set COILFLOW_MQTT_PASSWORD.")
        self.host, self.port = parts.hostname, port or (8883 if secure else 1883)
        self._no_link = f"No link to the MQTT broker at {self.host}:{self.port}"
        # With a lasting session the broker keeps what comes while the advisor is away.
        self.client = client = Client(
            CallbackAPIVersion.VERSION2, f"{self.prefix}-advisor", clean_session=False, manual_ack=True
        )
        if user := environment.get("COILFLOW_MQTT_USER") or unquote(parts.username or ""):
            client.username_pw_set(user, environment.get("COILFLOW_MQTT_PASSWORD"))
        if secure:
            authority, own, key = (
                environment.get(f"COILFLOW_MQTT_{name}") or None for name in ("CA", "CERT", "KEY")
            )
            try:
                client.tls_set(authority, own, key)
            except (OSError, ValueError) as fault:
                raise refusal("COILFLOW_MQTT_CA, _CERT or _KEY", f"it cannot be used: {fault}") from None
        client.reconnect_delay_set(1, 5)
        client.will_set(f"{self.prefix}/status", "offline", qos=1, retain=True)
        self._inbox: asyncio.Queue[MQTTMessage] = asyncio.Queue()
        self._published: dict[str, object] = {}

    async def run(self, service: Service) -> None:
        client, loop = self.client, asyncio.get_running_loop()

        def later(action: Callable[..., None], *arguments: object) -> None:
            loop.call_soon_threadsafe(action, *arguments)  # the client calls from a thread of its own

        client.on_connect = lambda _c, _u, _f, reason, _p: later(self._connected, service, reason)
        # The client tells of a failure, such as a certificate that is not trusted, only by handling it.
        client.on_connect_fail = lambda *_: later(self._lost, service, str(sys.exception()))
        client.on_disconnect = lambda *_: later(self._dropped, service)
        client.on_subscribe = lambda _c, _u, _m, reasons, _p: later(self._subscribed, service, reasons[0])
        client.on_message = lambda _c, _u, message: later(self._inbox.put_nowait, message)
        service.troubles[SOURCE] = f"{self._no_link}."
        client.connect_async(self.host, self.port, keepalive=15)
        client.loop_start()
        try:
            await asyncio.gather(self._take_in(service), self._publish(service))
        finally:
            client.on_disconnect = client.on_connect_fail = None
            client.publish(f"{self.prefix}/status", "offline", retain=True)
            client.disconnect()
            client.loop_stop()

    def _connected(self, service: Service, reason: ReasonCode) -> None:
        if reason.is_failure:
            _complain(service, "mqtt refused", f"The MQTT broker refuses the advisor: {reason}.")
            return
        service.troubles.pop(SOURCE, None)
        self.client.subscribe(f"{self.prefix}/events/#", qos=1)
        self.client.publish(f"{self.prefix}/status", "online", qos=1, retain=True)
        self._published.clear()
        log.info("mqtt connected", extra={"host": self.host, "port": self.port})

    def _subscribed(self, service: Service, reason: ReasonCode) -> None:
        if reason.is_failure:
            _complain(service, "mqtt refused", f"The MQTT broker withholds {self.prefix}/events: {reason}.")

    def _lost(self, service: Service, cause: str) -> None:
        _complain(service, "mqtt lost", f"{self._no_link}: {cause}")

    def _dropped(self, service: Service) -> None:
        """A refusal ends the connection too, and says more."""
        if service.troubles.get(SOURCE, self._no_link).startswith(self._no_link):
            self._lost(service, "the connection was closed")

    async def _take_in(self, service: Service) -> None:
        while True:
            messages = [await self._inbox.get()]
            messages += [self._inbox.get_nowait() for _ in range(min(500, self._inbox.qsize()))]
            arrivals, unreadable = await asyncio.to_thread(_read, service, messages)
            while not await _keep(service, arrivals, unreadable):
                await asyncio.sleep(RETRY)
            for message in messages:
                self.client.ack(message.mid, message.qos)

    async def _publish(self, service: Service) -> None:
        while True:
            advice = service.advice
            if advice and self.client.is_connected():
                head = advice.model_dump(mode="json", include={"as_of", "now", "made"})
                for name, line in advice.lines.items():
                    if self._published.get(name) != line.gist():
                        self._published[name] = line.gist()
                        body = to_text(head | {"line": name} | line.model_dump(mode="json"))
                        self.client.publish(f"{self.prefix}/advice/{quote(name, safe=' ')}", body, 1, True)
            await service.next_advice(advice, RETRY)


def _complain(service: Service, kind: str, trouble: str) -> None:
    if service.troubles.get(SOURCE) != trouble:
        service.troubles[SOURCE] = trouble
        log.warning(kind, extra={"cause": trouble})


def _read(service: Service, messages: list[MQTTMessage]) -> tuple[list[Arrival], list[Unreadable]]:
    """Nobody can be told of a bad event here, so it is kept, and those beside it go ahead."""
    arrivals: list[Arrival] = []
    unreadable: list[Unreadable] = []
    for message in messages:
        payload = bytes(message.payload)
        try:
            items = _items(payload)
        except InputError as refused:
            unreadable.append((str(refused), payload[:BODY_BYTES]))
            continue
        for item in items:
            try:
                if isinstance(item, dict) and item.get("type") in OPERATOR_TYPES:
                    raise refusal("the event", "only an operator may send this type, by HTTP")
                arrivals += service.intake.read([item], SOURCE)
            except InputError as refused:
                unreadable.append((str(refused), payload if len(items) == 1 else ascii(item).encode()))
    return arrivals, unreadable


def _items(payload: bytes) -> list[Any]:
    if len(payload) > BODY_BYTES or len(items := sent_items(payload)) > EVENTS_AT_ONCE:
        raise refusal("the message", f"the limits are {BODY_BYTES // 2**20} MB and {EVENTS_AT_ONCE:,} events")
    return items


async def _keep(service: Service, arrivals: list[Arrival], unreadable: list[Unreadable]) -> bool:
    try:
        await service.store(arrivals)
        while unreadable:
            await asyncio.to_thread(
                service.intake.journal.keep_unreadable, time.time(), SOURCE, *unreadable[0]
            )
            del unreadable[0]
    except JournalError:
        return False
    return True
