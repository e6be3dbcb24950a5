"""A process's connections. They have a thread of their own, so they stay alive while an agent thinks."""

import asyncio
import logging
import secrets
import ssl
import threading
from collections.abc import Collection, Coroutine, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from xml.sax.saxutils import escape

from coilflow.agents.messages import LAUNCHER
from coilflow.platform.xmpp.link import Dropped, Event, Link
from coilflow.platform.xmpp.loops import new_loop
from coilflow.platform.xmpp.protocol import BEAT, Hello, body_of, control_to_json, in_parts
from coilflow.platform.xmpp.settings import Access

LOGINS_AT_ONCE = 16
logger = logging.getLogger("coilflow.xmpp")


def spade_metadata(performative: str, conversation: str) -> str:
    """The form in which SPADE's templates look for a performative and a thread."""
    thread = "".join(sign if sign.isprintable() else "?" for sign in conversation[:200])
    values = {"performative": performative, "ontology": "coilflow", "_thread_node": escape(thread)}
    fields = "".join(f"<field var='{name}'><value>{value}</value></field>" for name, value in values.items())
    return f"<x xmlns='jabber:x:data' type='form'><title>spade:x:metadata</title>{fields}</x>"


class Post:
    def __init__(self, access: Access, accounts: Sequence[str], site: str) -> None:
        self.access, self.accounts, self.site = access, accounts, site
        self.name = accounts[0]
        self.busy = False  # for the launcher to tell a long thought from a lost message
        self.renew()
        self._tls = ssl.create_default_context(cadata=access.authority)
        self._links: dict[str, Link] = {}
        self._outgoing: dict[str, list[str]] = {}
        self._arriving: list[Event] = []
        self._inbox: SimpleQueue[list[Event]] = SimpleQueue()
        self._loop = new_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="xmpp", daemon=True)
        self._thread.start()

    def renew(self) -> None:
        """Makes the launcher take this process for a new one, and send it the whole floor."""
        self.life = secrets.token_hex(6)

    def connect(self) -> None:
        self.hold(())
        asyncio.run_coroutine_threadsafe(self._beat(), self._loop)

    def hold(self, further: Collection[str]) -> None:
        """Connects the process's accounts and these, and no others."""
        self._call(self._hold([*self.accounts, *further]))

    def add(self, sender: str, receiver: str, body: str, extra: str = "") -> None:
        self._outgoing.setdefault(sender, []).extend(
            [self._stanza(sender, receiver, part, extra) for part in in_parts(body)]
        )

    def flush(self) -> None:
        if self._outgoing:
            self._loop.call_soon_threadsafe(self._write, self._outgoing)
            self._outgoing = {}

    def take(self, seconds: float) -> list[Event]:
        """All that has arrived, after waiting for something to."""
        events: list[Event] = []
        with suppress(Empty):
            events += self._inbox.get(timeout=seconds)
            while True:
                events += self._inbox.get_nowait()
        return events

    def close(self) -> None:
        if self._thread.is_alive():
            self.flush()
            self._call(self._close())
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def _call(self, work: Coroutine[None, None, None]) -> None:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            future.result()
        finally:
            future.cancel()

    def _stanza(self, sender: str, receiver: str, body: str, extra: str = "") -> str:
        # A server neither stores nor archives a headline. But Prosody drops one to the sender's own account.
        to, kind = f"{receiver}@{self.access.domain}", "chat" if sender == receiver else "headline"
        return f"<message to='{to}' type='{kind}'><body>{body}</body>{extra}</message>"

    def _write(self, outgoing: dict[str, list[str]]) -> None:
        for sender, stanzas in outgoing.items():
            if link := self._links.get(sender):
                link.write("".join(stanzas))

    def _tell(self, event: Event) -> None:
        if type(event) is Dropped:
            self.renew()
            if event.account == self.name:
                logger.info("%s has lost the server, and tries to get back", self.name)
        if not self._arriving:
            self._loop.call_soon(self._hand_over)
        self._arriving.append(event)

    def _hand_over(self) -> None:
        self._inbox.put(self._arriving)
        self._arriving = []

    async def _hold(self, accounts: list[str]) -> None:
        spare = self._links.keys() - set(accounts)
        await asyncio.gather(*(self._links.pop(account).stop() for account in spare))
        missing = iter([account for account in accounts if account not in self._links])

        async def log_in() -> None:
            for account in missing:
                link = Link(account, self.access, self._tls, self._tell, sole=account in self.accounts)
                try:
                    await link.start()
                    self._links[account] = link
                finally:
                    if account not in self._links:
                        await link.stop()

        logins = [asyncio.ensure_future(log_in()) for _ in range(LOGINS_AT_ONCE)]
        try:
            await asyncio.gather(*logins)
        finally:
            for login in logins:
                login.cancel()

    async def _beat(self) -> None:
        while self._links:
            if all(link.online for link in self._links.values()):
                busy = self.busy or not self._inbox.empty()
                hello = Hello(self.name, self.life, len(self.accounts), self.site, busy)
                body = body_of(control_to_json(hello))
                self._write({account: [self._stanza(account, LAUNCHER, body)] for account in self.accounts})
            await asyncio.sleep(BEAT)

    async def _close(self) -> None:
        links, self._links = self._links, {}
        await asyncio.gather(*(link.stop() for link in links.values()))
        for task in (others := asyncio.all_tasks() - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
