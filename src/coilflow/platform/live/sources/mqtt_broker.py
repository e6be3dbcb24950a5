"""How to reach an MQTT broker, and what to find out there before taking up the advisor's session."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from secrets import token_hex
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from coilflow.formats.live.addresses import split_login
from coilflow.formats.problems import refusal

KEEPALIVE = 15
PATIENCE, ANSWER_WITHIN = 5.0, 2.0


class Broker:
    def __init__(self, url: str, environment: Mapping[str, str]) -> None:
        """`mqtt://HOST:PORT/PREFIX`, or `mqtts://` for TLS. Credentials come from the environment."""
        address = split_login(url)
        if address.password:
            raise refusal("--mqtt", "other users could read this password", "Set COILFLOW_MQTT_PASSWORD.")
        try:
            parts = urlsplit(url)
            port, self._secure = parts.port, parts.scheme == "mqtts"
        except ValueError as fault:
            raise refusal("--mqtt", str(fault)) from None
        self.prefix = unquote(parts.path).strip("/") or "coilflow"
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or set(self.prefix) & set("+#"):
            raise refusal("--mqtt", "this is not a broker's address", "Write mqtt://HOST:1883/PREFIX.")
        self.host, self.port = parts.hostname, port or (8883 if self._secure else 1883)
        self._user = environment.get("COILFLOW_MQTT_USER") or unquote(parts.username or "")
        self._password = environment.get("COILFLOW_MQTT_PASSWORD")
        self._files = [environment.get(f"COILFLOW_MQTT_{name}") or None for name in ("CA", "CERT", "KEY")]
        try:
            self.client("trial")
        except (OSError, ValueError) as fault:
            raise refusal("COILFLOW_MQTT_CA, _CERT or _KEY", f"it cannot be used: {fault}") from None

    def topic(self, name: str) -> str:
        return f"{self.prefix}/{name}"

    def client(self, name: str, lasting: bool = False) -> Client:
        """With a lasting session the broker keeps what comes while the client is away."""
        client = Client(CallbackAPIVersion.VERSION2, name, clean_session=not lasting, manual_ack=lasting)
        if self._user:
            client.username_pw_set(self._user, self._password)
        if self._secure:
            authority, own, key = self._files
            client.tls_set(authority, own, key)
        return client

    @contextmanager
    def visit(self) -> Iterator["Visit"]:
        """Raises `OSError` if the broker cannot be reached."""
        client = self.client(f"{self.prefix}-visitor-{token_hex(4)}")
        client.connect(self.host, self.port, KEEPALIVE)
        try:
            yield Visit(self, client)
        finally:
            client.disconnect()


class Visit:
    """A short connection under a name of its own, as one under the advisor's would cut off its holder."""

    def __init__(self, broker: Broker, client: Client) -> None:
        self.broker, self.client = broker, client
        self._heard: dict[str, bytes | bytearray] = {}
        client.on_message = lambda _c, _u, message: self._heard.update({message.topic: message.payload})
        self.welcome = self._wait(client.is_connected, PATIENCE)

    def advisor_present(self) -> str | None:
        """The client id of an advisor that answers. The status alone may be left from a broker's crash."""
        status, question, answer = map(self.broker.topic, ("status", "link/question", "link/answer"))
        confirmed: list[Any] = []
        self.client.on_subscribe = lambda *given: confirmed.append(given)
        for topic in (status, answer):  # the retained status comes before the second confirmation
            confirmed.clear()
            self.client.subscribe(topic)
            self._wait(lambda: bool(confirmed), PATIENCE)
        if self._heard.get(status) != b"online":
            return None
        self.client.publish(question)
        answered = self._wait(lambda: answer in self._heard, ANSWER_WITHIN)
        return self._heard[answer].decode(errors="replace") if answered else None

    def leave(self, topic: str, payload: str) -> bool:
        """Says whether the broker has taken it."""
        sent = self.client.publish(topic, payload, qos=1)
        return not sent.rc and self._wait(sent.is_published, PATIENCE)

    def _wait(self, happened: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not happened():
            if time.monotonic() > deadline or self.client.loop(0.1):
                return False
        return True
