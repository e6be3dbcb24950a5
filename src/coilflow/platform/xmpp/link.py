"""One account's connection, as a SPADE agent that verifies its server and comes back after a restart."""

import asyncio
import secrets
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from slixmpp import ClientXMPP
from slixmpp.exceptions import XMPPError
from spade.agent import Agent
from spade.behaviour import CyclicBehaviour

from coilflow.agents.messages import LAUNCHER
from coilflow.formats.problems import refusal
from coilflow.model.findings import InputError
from coilflow.platform.xmpp.settings import FIRST_CONTACT, Access

RETRY = 0.4
RESOURCE = "coilflow"
_UNKNOWN = "unknown account or password"
_TLS_REMEDY = "Name its authority with --xmpp-ca, and the name on it with --xmpp-domain."
_LOGIN_REMEDY = "`coilflow accounts` lists the accounts that the server needs."


class Stanza(NamedTuple):
    sender: str  # an account, as the server vouches for it; a whole JID if it is of another domain
    receiver: str
    body: str


class Gone(NamedTuple):
    """The server says that an account's connection has ended."""

    account: str


class Dropped(NamedTuple):
    """A connection of this process has ended."""

    account: str


Event = Stanza | Gone | Dropped | InputError


class Client(ClientXMPP):
    """Takes messages straight from the parser: building stanza objects would triple an auction's time."""

    def __init__(self, link: "Link") -> None:
        # PLAIN goes only over TLS. A login by SCRAM would spend a tenth of a second in Python.
        super().__init__(link.jid.full, link.password, sasl_mech="PLAIN", ssl_context=link.tls)
        self.link, self.enable_direct_tls, self.in_handshake = link, False, False

    async def start_tls(self) -> bool:
        """A bad certificate closes the connection before it is reported, so the closing is reported last."""
        self.in_handshake = True
        secure = bool(await super().start_tls())
        self.in_handshake = False
        if not secure:
            self.event("disconnected")
        return secure

    def _spawn_event(self, xml: Element) -> None:
        link = self.link
        if xml.tag == "{jabber:client}message":
            body = xml.findtext("{jabber:client}body")
            if body is not None and xml.get("type") != "error":
                link.tell(Stanza(link.account_in(xml.get("from", "")), link.account, body))
        elif xml.tag != "{jabber:client}presence":
            super()._spawn_event(xml)
        elif xml.get("type") == "unavailable":
            link.tell(Gone(link.account_in(xml.get("from", ""))))


class Link(Agent):
    def __init__(
        self, account: str, access: Access, tls: ssl.SSLContext, tell: Callable[[Event], None], sole: bool
    ) -> None:
        """A `sole` account is watched by the launcher, and its next login replaces this one."""
        resource = RESOURCE if sole else secrets.token_hex(4)
        jid, policy = f"{account}@{access.domain}/{resource}", asyncio.get_event_loop_policy()
        super().__init__(jid, access.passwords.of(account), access.port, verify_security=True)
        asyncio.set_event_loop_policy(policy)  # SPADE sets its own for the whole process
        # SPADE's container would carry messages past the server, and keeps one loop for ever.
        self.container.unregister(self.jid)
        self.set_loop(asyncio.get_running_loop())
        asyncio.set_event_loop(self.loop)
        self.client: Any = None
        self.account, self.access, self.tls, self.tell, self.sole = account, access, tls, tell, sole
        self.online = False
        self._suffix = f"@{access.domain}"
        self._lost = asyncio.Event()
        self._login: asyncio.Future[str] = self.loop.create_future()
        self.add_behaviour(StayConnected())

    def account_in(self, jid: str) -> str:
        bare = jid.partition("/")[0]
        return bare.removesuffix(self._suffix) if bare.endswith(self._suffix) else f"{bare}/"

    def write(self, stanzas: str) -> None:
        if self.online and not self.client.transport.is_closing():
            self.client.send_raw(stanzas)

    async def start(self, auto_register: bool = True) -> None:
        deadline = time.monotonic() + self.access.patience
        while trouble := await self.attempt(max(RETRY, deadline - time.monotonic())):
            if time.monotonic() + RETRY >= deadline:
                raise refusal(self.access.place, f"it cannot be reached ({trouble})", "Is it running?")
            await asyncio.sleep(RETRY)
        self._alive.set()
        self.behaviours[0].start()

    async def stop(self) -> None:
        self._alive.clear()
        for behaviour in self.behaviours:
            behaviour.kill()
        if self.online:
            self.online = False
            await self.client.disconnect(wait=1.0)
        self._discard()
        self._lost.set()

    async def attempt(self, seconds: float) -> str:
        """Logs in, and returns what went wrong if another attempt may succeed."""
        trouble = await self._log_in(seconds, register=False)
        if trouble == _UNKNOWN:
            trouble = await self._log_in(max(seconds, FIRST_CONTACT), register=True)
        if trouble == _UNKNOWN:
            cause = f"it does not accept {self.jid.bare} with this password"
            raise refusal(self.access.place, cause, _LOGIN_REMEDY)
        return trouble

    async def _log_in(self, seconds: float, register: bool) -> str:
        self._discard()
        self._login, self.client = self.loop.create_future(), self._new_client()
        if register:
            self.client.register_plugin("xep_0077")
            self.client.add_event_handler("register", self._register)
        self.client.connect(self.access.host, self.access.port)
        await asyncio.wait([self._login], timeout=seconds)
        self._conclude(f"no answer in {seconds:.0f} s")
        return str(self._login.result())

    async def come_back(self) -> None:
        await self._lost.wait()
        self._lost.clear()
        try:
            while self.is_alive() and await self.attempt(30.0):
                await asyncio.sleep(RETRY)
        except InputError as refused:
            self.tell(refused)

    def _new_client(self) -> Client:
        client = Client(self)
        handlers: dict[str, Callable[[Any], object]] = {
            "session_start": self._started,
            "connection_failed": lambda cause: self._conclude(getattr(cause, "strerror", None) or str(cause)),
            "disconnected": self._disconnected,
            "stream_error": self._stream_error,
            "failed_all_auth": self._not_admitted,
            "ssl_invalid_chain": self._not_trusted,
        }
        for event, handler in handlers.items():
            client.add_event_handler(event, lambda data, act=handler: client is self.client and act(data))
        return client

    async def _register(self, _: object) -> None:
        """Where the server lets accounts make themselves."""
        if "starttls" in self.client.features:
            request = self.client.Iq(stype="set")
            request["register"]["username"], request["register"]["password"] = self.account, self.password
            with suppress(XMPPError):
                await request.send()

    def _conclude(self, trouble: str) -> None:
        if not self._login.done():
            self._login.set_result(trouble)

    def _give_up(self, cause: str, remedy: str) -> None:
        if self.online:
            self._alive.clear()
            self.tell(refusal(self.access.place, cause, remedy))
        elif not self._login.done():
            self._login.set_exception(refusal(self.access.place, cause, remedy))

    def _started(self, _: object) -> None:
        if not self._login.done():
            self.online = True
            self.write("<presence/>" + f"<presence to='{LAUNCHER}{self._suffix}'/>" * self.sole)
            self._conclude("")

    def _disconnected(self, _: object) -> None:
        if not self.client.in_handshake:
            self._conclude("it closed the connection")
        if self.online:
            self.online = False
            self.tell(Dropped(self.account))
            self._lost.set()

    def _stream_error(self, error: Any) -> None:
        if error["condition"] == "conflict":
            self._give_up(f"another process has logged in as {self.account}", "Start each role only once.")
        elif error["condition"] == "host-unknown":
            self._give_up(f"it does not serve {self.access.domain}", "Name its domain with --xmpp-domain.")

    def _not_admitted(self, _: object) -> None:
        if "starttls" in self.client.features:
            self._conclude(_UNKNOWN)
        else:
            self._give_up("it offers no TLS", "Give it a certificate.")

    def _not_trusted(self, error: ssl.SSLError) -> None:
        cause = getattr(error, "verify_message", error.reason)
        self._give_up(f"its certificate cannot be verified ({cause})".replace(".)", ")"), _TLS_REMEDY)

    def _discard(self) -> None:
        client, self.client = self.client, None
        if client:
            client.cancel_connection_attempt()
            client.abort()
            client._run_out_filters.cancel()


class StayConnected(CyclicBehaviour):
    """A stock SPADE agent takes over a minute to notice that its server is back."""

    async def run(self) -> None:
        await self.agent.come_back()
