"""A run's own XMPP server, with a new certificate and new passwords every time."""

import pickle
import secrets
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from coilflow.formats.problems import refusal
from coilflow.platform.children import Child
from coilflow.platform.xmpp.accounts import Passwords
from coilflow.platform.xmpp.settings import Access

HOST, DOMAIN = "127.0.0.1", "localhost"
PATIENCE = 120.0
"""The server is known to be there, so only a crowded machine delays a login."""


def write_join_folder(folder: Path, access: Access, accounts: Iterable[str]) -> None:
    """Each file appears whole, and only its owner can read it. The port comes last, so wait for that."""
    files = {
        "xmpp.pem": access.authority or "",
        "passwords": "".join(f"{account} {access.passwords.of(account)}\n" for account in sorted(accounts)),
        "port": f"{access.port}\n",
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as file:
                file.write(text)
            Path(file.name).replace(folder / name)
    except OSError as failure:
        raise refusal(folder, failure.strerror or str(failure)) from None


def claim_join_folder(folder: Path) -> None:
    """So that no file of the user's is overwritten, and nobody reads an earlier run's port."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise refusal(folder, "a join folder must be new or empty", "Remove it, or name another.")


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
