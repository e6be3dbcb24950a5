"""Events from an MQTT broker, and each line's advice back to it."""

import asyncio
import logging
import sys
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from secrets import token_hex
from typing import Any, NamedTuple
from urllib.parse import quote

from paho.mqtt.client import MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from coilflow.formats.live.events import KEYS, sent_items
from coilflow.formats.live.journal import Arrival
from coilflow.formats.live.limits import BODY_BYTES, EVENTS_AT_ONCE
from coilflow.formats.problems import refusal
from coilflow.formats.records import from_text, to_text
from coilflow.model.findings import InputError
from coilflow.platform.live.service import Service
from coilflow.platform.live.sources.delivery import RETRY, Delivery, complain, recall, remember
from coilflow.platform.live.sources.gaps import Gaps
from coilflow.platform.live.sources.mqtt_broker import KEEPALIVE, Broker
from coilflow.platform.live.sources.mqtt_markers import Markers

log = logging.getLogger("coilflow.live")
SOURCE = "mqtt"
NOTE = "mqtt session"
NOTE_EVERY = 60.0
RECENT = 0.25
"""Hours behind the floor's time up to which a retained event is news."""


class Connected(NamedTuple):
    session_present: bool


class Message(NamedTuple):
    connection: int
    content: MQTTMessage


class Taken(ConnectionError):
    """Another advisor is on this prefix."""


class MqttLink:
    def __init__(self, url: str, environment: Mapping[str, str]) -> None:
        self.broker = Broker(url, environment)

    async def run(self, service: Service) -> None:
        await _Session(self.broker, service).run()


class _Session:
    def __init__(self, broker: Broker, service: Service) -> None:
        self.broker, self.service, self.gaps = broker, service, Gaps(service, SOURCE)
        noted = recall(service, NOTE) or _first_note(broker, service)
        self.name: str = noted["client"]
        self._had_session, self._noted_at = bool(noted["whole_until"]), 0.0
        self._takes_markers: bool = noted.get("takes_markers", False)  # the session has subscribed to them
        self.markers = Markers(noted["whole_until"] or time.time())
        self.client = broker.client(self.name, lasting=True)
        self._no_link = f"No link to the MQTT broker at {broker.host}:{broker.port}"
        self._inbox: asyncio.Queue[Message | Connected] = asyncio.Queue()
        self._published: dict[str, object] = {}
        self._connection = 0
        self._asking = False  # for events to be sent again

    async def run(self) -> None:
        client, status = self.client, self.broker.topic("status")
        await self._note()
        self._listen(asyncio.get_running_loop())
        client.reconnect_delay_set(1, 5)
        client.will_set(status, "offline", qos=1, retain=True)
        self.service.troubles[SOURCE] = f"{self._no_link}."
        client.connect_async(self.broker.host, self.broker.port, keepalive=KEEPALIVE)
        client.loop_start()
        try:
            async with asyncio.TaskGroup() as tasks:
                for work in (self._take_in(), self._publish(), self.gaps.watch()):
                    tasks.create_task(work)
        finally:
            client.on_disconnect = client.on_connect_fail = None
            client.publish(status, "offline", retain=True)
            client.disconnect()
            client.loop_stop()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        def later(action: Callable[..., None], *arguments: object) -> None:
            loop.call_soon_threadsafe(action, *arguments)  # the client calls from a thread of its own

        client, topic = self.client, self.broker.topic
        client.on_pre_connect = lambda *_: self._look_first()
        client.on_connect = lambda _c, _u, flags, code, _p: later(
            self._connected, code, flags.session_present
        )
        # The client tells of a failure, such as a certificate that is not trusted, only by handling it.
        client.on_connect_fail = lambda *_: later(self._lost, sys.exception())
        client.on_disconnect = lambda *_: later(self._dropped)
        client.on_subscribe = lambda _c, _u, _m, reasons, _p: later(self._subscribed, reasons[0])
        client.on_message = lambda _c, _u, got: later(self._inbox.put_nowait, Message(self._connection, got))
        client.message_callback_add(topic("link/question"), lambda *_: self._answer())

    def _answer(self) -> None:
        self.client.publish(self.broker.topic("link/answer"), self.name)

    def _look_first(self) -> None:
        """In the client's thread, which takes an `OSError` for a failure to connect, and tries again."""
        self._connection += 1
        self.markers.forget()
        with self.broker.visit() as visit:
            if visit.welcome and visit.advisor_present() is not None:
                raise Taken(
                    f"another advisor is running with the prefix {self.broker.prefix}. "
                    "Stop it, or give this one a prefix of its own."
                )
            can_mark = visit.welcome and self._takes_markers
            if can_mark and not visit.leave(self._marker_topic(), self.markers.new()):
                self.markers.forget()

    def _marker_topic(self) -> str:
        return self.broker.topic(f"link/marker/{quote(self.name, safe='')}")

    def _connected(self, reason: ReasonCode, session_present: bool) -> None:
        if reason.is_failure:
            complain(self.service, SOURCE, f"The MQTT broker refuses the advisor: {reason}.")
            return
        complain(self.service, SOURCE, "")
        if not session_present:
            self.markers.forget()
        self._inbox.put_nowait(Connected(session_present))
        topic = self.broker.topic
        self.client.subscribe(
            [(topic("events/#"), 1), (self._marker_topic(), 1), (topic("link/question"), 0)]
        )
        self.client.publish(topic("status"), "online", qos=1, retain=True)
        self._published.clear()
        self._ask_again()
        log.info("mqtt connected", extra={"host": self.broker.host, "port": self.broker.port})

    def _subscribed(self, reason: ReasonCode) -> None:
        events = self.broker.topic("events")
        if reason.is_failure:
            complain(self.service, SOURCE, f"The MQTT broker withholds {events}: {reason}.")
        elif reason.value == 0:
            complain(self.service, SOURCE, f"The MQTT broker grants only QoS 0, so {events} can be lost.")

    def _lost(self, cause: object) -> None:
        complain(self.service, SOURCE, f"{self._no_link}: {cause}")

    def _dropped(self) -> None:
        """A refusal ends the connection too, and says more."""
        if not self.service.troubles.get(SOURCE, "").startswith("The MQTT broker refuses"):
            self._lost("the connection was closed")

    async def _take_in(self) -> None:
        while True:
            try:
                async with asyncio.timeout(RETRY):
                    batch = [await self._inbox.get()]
            except TimeoutError:
                if self.markers.awaited():  # only a later one shows that it was dropped
                    self._mark()
                batch = [await self._inbox.get()]
            batch += [self._inbox.get_nowait() for _ in range(min(500, self._inbox.qsize()))]
            for connected in (each for each in batch if isinstance(each, Connected)):
                await self._check_session(connected.session_present)
            await self._keep([each for each in batch if isinstance(each, Message)])

    async def _check_session(self, present: bool) -> None:
        if self._had_session and not present:
            await self._report(self.markers.whole_until, "the MQTT broker has lost the advisor's session")
        if not present:
            self.markers.whole_until = time.time()
        self._had_session = self._takes_markers = True
        await self._note()

    async def _keep(self, messages: list[Message]) -> None:
        events = []
        for _, message in messages:
            if message.topic != self._marker_topic():
                events.append(message)
            elif since := self.markers.arrived(message.payload.decode(errors="replace")):
                await self._report(since, "the MQTT broker's queue for the advisor was full")
        if events:
            await (await asyncio.to_thread(_read, self.service, events)).keep()
            self._mark()
        for connection, message in messages:
            if connection == self._connection:  # on a later one, its number may be another message's
                self.client.ack(message.mid, message.qos)
        if time.monotonic() > self._noted_at + NOTE_EVERY:
            await self._note()

    def _mark(self) -> None:
        if self.client.is_connected():
            self.client.publish(self._marker_topic(), self.markers.new(), qos=1)

    async def _note(self) -> None:
        self._noted_at, whole_until = time.monotonic(), self.markers.whole_until if self._had_session else 0
        note = {"client": self.name, "whole_until": whole_until, "takes_markers": self._takes_markers}
        await remember(self.service, NOTE, note)

    async def _report(self, since: float, cause: str) -> None:
        await self.gaps.report(since, cause)
        self._ask_again()

    def _ask_again(self) -> None:
        gap, asked = self.gaps.open, self._asking
        self._asking = gap is not None
        if gap or asked:
            body = to_text({"since": datetime.fromtimestamp(gap.since, UTC).isoformat()}) if gap else ""
            self.client.publish(self.broker.topic("resend"), body, qos=1, retain=True)

    async def _publish(self) -> None:
        while True:
            advice = self.service.advice
            if self._asking and not self.gaps.open:
                self._ask_again()
            if advice and self.client.is_connected():
                head = advice.model_dump(mode="json", include={"as_of", "now", "made"})
                for name, line in advice.lines.items():
                    if self._published.get(name) != line.gist():
                        self._published[name] = line.gist()
                        body = to_text(head | {"line": name} | line.model_dump(mode="json"))
                        self.client.publish(
                            self.broker.topic(f"advice/{quote(name, safe=' ')}"), body, 1, True
                        )
            await self.service.next_advice(advice, RETRY)


def _first_note(broker: Broker, service: Service) -> dict[str, Any]:
    """Each journal has a session of its own. One from before that was so keeps the session that it had."""
    if heard := service.intake.journal.last_heard(list(KEYS)).get(SOURCE):
        return {"client": f"{broker.prefix}-advisor", "whole_until": heard}
    return {"client": f"{broker.prefix}-advisor-{token_hex(3)}", "whole_until": 0}


def _read(service: Service, messages: list[MQTTMessage]) -> Delivery:
    delivery = Delivery(service, SOURCE)
    for message in messages:
        payload = bytes(message.payload)
        try:
            items = _items(payload) if payload else []  # an empty one only clears what was retained
        except InputError as refused:
            delivery.refuse(str(refused), payload)
            continue
        for arrival in (arrival for item in items for arrival in delivery.read(item)):
            if not message.retain or _is_recent(service, arrival):
                delivery.arrivals.append(arrival)
            elif not _is_known(delivery, arrival.event.id):
                cause = "the broker had retained this event, which may be long out of date"
                delivery.refuse(f"{message.topic}: {cause}. Publish without retain.", arrival.body.encode())
    return delivery


def _is_recent(service: Service, arrival: Arrival) -> bool:
    earliest = max(0.0, service.intake.now() - RECENT)
    return from_text(arrival.body)["at"] != "now" and arrival.event.at >= earliest


def _is_known(delivery: Delivery, name: str) -> bool:
    in_hand = any(arrival.event.id == name for arrival in delivery.arrivals)
    return in_hand or delivery.service.intake.journal.body(name) is not None


def _items(payload: bytes) -> list[Any]:
    if len(payload) > BODY_BYTES or len(items := sent_items(payload)) > EVENTS_AT_ONCE:
        raise refusal("the message", f"the limits are {BODY_BYTES // 2**20} MB and {EVENTS_AT_ONCE:,} events")
    return items
