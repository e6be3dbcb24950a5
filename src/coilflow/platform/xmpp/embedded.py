"""A run's own XMPP server, with a new certificate and new passwords every time."""

import pickle
import secrets
from typing import Any

from coilflow.formats.problems import refusal
from coilflow.platform.children import Child
from coilflow.platform.xmpp.accounts import Passwords
from coilflow.platform.xmpp.settings import Access

HOST, DOMAIN = "127.0.0.1", "localhost"
PATIENCE = 120.0
"""The server is known to be there, so only a crowded machine delays a login."""


class EmbeddedServer:
    def __init__(self) -> None:
        self.passwords = Passwords(secrets.token_hex(16))
        self.child = Child(f"{__package__}.server", answers=True)
        self.child.tell(self.passwords)

    def access(self) -> Access:
        """Call it once: it waits until the server listens."""
        port, certificate = self._answer()
        return Access(HOST, port, DOMAIN, certificate, self.passwords, PATIENCE)

    def stanzas(self) -> dict[str, int]:
        """How many messages it has delivered, by their type."""
        self.child.tell(None)
        return dict(self._answer())

    def keep_alive(self) -> None:
        if self.child.process.poll() is not None:
            raise refusal("the embedded XMPP server", "it has stopped")

    def _answer(self) -> Any:
        assert self.child.process.stdout
        try:
            return pickle.load(self.child.process.stdout)
        except EOFError:
            raise refusal("the embedded XMPP server", "it has stopped") from None
