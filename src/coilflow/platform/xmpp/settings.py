"""How a run uses XMPP, and how a process reaches the server."""

import math
import os
import re
import socket
import ssl
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from coilflow.formats.problems import quoted, refusal
from coilflow.platform.xmpp.accounts import Passwords

CLIENT_PORT = 5222
FIRST_CONTACT = 6.0
"""Seconds for which a server may fail to answer before it counts as unreachable."""


@dataclass(frozen=True, kw_only=True)
class Xmpp:
    """The settings of the XMPP runtime. Times are real seconds."""

    server: str | None = None  # HOST or HOST:PORT; None: an embedded server on loopback
    domain: str | None = None  # of the accounts and the certificate; None: the server's host
    ca_file: str | os.PathLike[str] | None = None  # None: the system's authorities
    passwords_file: str | os.PathLike[str] | None = None  # None: from the environment
    remote: Sequence[str] = ()  # roles that the run leaves to other processes
    connection_per_coil: bool = False
    timeout: float = 5.0  # after which an agent counts as silent
    wait: float = 60.0  # for an agent or the server to come, or to come back
    speed: float | None = None  # simulated seconds per real one, at most
    join_folder: str | os.PathLike[str] | None = (
        None  # is given what remote roles need of the embedded server
    )

    def __post_init__(self) -> None:
        for name, value in (("timeout", self.timeout), ("wait", self.wait), ("speed", self.speed)):
            if value is not None and not 0 < value < math.inf:
                raise refusal(f"XMPP {name}", f"{value} is not a positive number")
        if not self.server and (self.domain or self.ca_file or self.passwords_file):
            cause = "a domain, a CA file and passwords need an outside server"
            raise refusal("XMPP", cause, "Name it with --xmpp-server.")
        if self.remote and not self.server and not self.join_folder:
            cause = "remote roles need an outside server, or a way into the embedded one"
            raise refusal("XMPP", cause, "Give --xmpp-server or --xmpp-join.")
        if self.join_folder and (self.server or not self.remote):
            cause = "a join folder lets remote roles into the embedded server"
            raise refusal("XMPP", cause, "Give --remote, and leave out --xmpp-server.")


@dataclass(frozen=True)
class Access:
    host: str
    port: int
    domain: str
    authority: str | None  # certificates in PEM; None: the system's
    passwords: Passwords
    patience: float  # seconds for a login

    @classmethod
    def of(cls, xmpp: Xmpp) -> "Access":
        host, port = _host_and_port(xmpp.server or "")
        domain = (xmpp.domain or host).lower()
        if not re.fullmatch(r"[a-z0-9_.-]+", domain):
            raise refusal(
                "XMPP domain", f"{quoted(domain)} is no domain name", "Give one with --xmpp-domain."
            )
        authority = _certificates(Path(xmpp.ca_file)) if xmpp.ca_file else None
        passwords = Passwords.given(xmpp.passwords_file)
        return cls(host, port, domain, authority, passwords, xmpp.wait)

    @property
    def place(self) -> str:
        return f"XMPP server {self.host}:{self.port}"

    def reached(self) -> "Access":
        """Makes sure that an XMPP server answers, before anything slow is loaded or started."""
        deadline = time.monotonic() + min(FIRST_CONTACT, self.patience)
        while trouble := self._trouble(max(0.5, deadline - time.monotonic())):
            if time.monotonic() + 0.5 >= deadline:
                raise refusal(self.place, f"it cannot be reached ({trouble})", "Is it running?")
            time.sleep(0.25)
        return self

    def _trouble(self, seconds: float) -> str:
        spaces = "xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams'"
        try:
            with socket.create_connection((self.host, self.port), seconds) as connection:
                connection.sendall(f"<stream:stream to='{self.domain}' {spaces} version='1.0'>".encode())
                return "" if connection.recv(1024).startswith(b"<") else "it does not speak XMPP"
        except OSError as failure:
            return failure.strerror or "no answer"


def _host_and_port(server: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{server}")
        if parts.hostname and parts.netloc == server and "@" not in server and parts.port != 0:
            parts.hostname.encode("idna")
            return parts.hostname, parts.port or CLIENT_PORT
    except ValueError:
        pass
    raise refusal("XMPP server", f"{quoted(server)} is not HOST or HOST:PORT")


def _certificates(path: Path) -> str:
    try:
        text = path.read_text(encoding="ascii", errors="ignore")
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=text)
    except (ssl.SSLError, ValueError):
        raise refusal(path, "this file holds no certificate in PEM format") from None
    except OSError as failure:
        raise refusal(path, failure.strerror or str(failure)) from None
    return text
