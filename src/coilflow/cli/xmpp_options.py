"""The options of every command that reaches an XMPP server."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coilflow.model.findings import InputError, error

if TYPE_CHECKING:
    from coilflow.platform.xmpp.settings import Xmpp


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="XMPP")


ServerOption = Annotated[str | None, _option("--xmpp-server", "HOST[:PORT]", "An outside server.")]
DomainOption = Annotated[
    str | None, _option("--xmpp-domain", "NAME", "The accounts' domain, if it is not the server's host.")
]
CaOption = Annotated[
    Path | None, _option("--xmpp-ca", "FILE", "Trust these certificates in place of the system's.")
]
PasswordsOption = Annotated[
    Path | None,
    _option("--xmpp-passwords", "FILE", "Lines of 'account password', in place of COILFLOW_XMPP_SECRET."),
]
RemoteOption = Annotated[
    list[str] | None,
    _option("--remote", "ROLE", "Leave this role to `coilflow agents` or to an outside bidder."),
]
JoinOption = Annotated[
    Path | None,
    _option("--xmpp-join", "FOLDER", "Write here what remote roles need to join the embedded server."),
]
PerCoilOption = Annotated[
    bool, _option("--connection-per-coil", None, "Give every coil its own account and connection.")
]
TimeoutOption = Annotated[
    float, _option("--xmpp-timeout", "SECONDS", "After which an agent counts as silent.")
]
WaitOption = Annotated[
    float, _option("--xmpp-wait", "SECONDS", "For an agent or the server to come, or to come back.")
]
SpeedOption = Annotated[
    float | None, _option("--speed", "TIMES", "Run at most so much faster than real time.")
]


def chosen_runtime(name: str | None, xmpp: "Xmpp") -> "str | Xmpp":
    has_options = xmpp != type(xmpp)()
    if name == "local" and has_options:
        raise InputError([error("--runtime local", "the XMPP options do not apply", "Leave out either.")])
    return xmpp if has_options and name in (None, "xmpp") else name or "local"


@contextmanager
def comings_and_goings(shown: bool = True) -> Iterator[None]:
    """Says on standard error who joins and leaves, and which messages are set aside."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
    loggers = [logging.getLogger(name) for name in ("coilflow.xmpp", "coilflow.agents") if shown]
    for logger in loggers:
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.setLevel(logging.NOTSET)
            logger.removeHandler(handler)
