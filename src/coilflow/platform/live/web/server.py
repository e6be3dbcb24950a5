"""Runs the routes, the advisor and the links in one event loop."""

import asyncio
import signal
import socket
import ssl
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Protocol

import uvicorn
from starlette.types import ASGIApp

from coilflow.formats.problems import refusal
from coilflow.platform.live.service import Service
from coilflow.platform.loops import quick_loop

SWITCH_SECONDS = 0.0005
"""At Python's usual 5 ms, each request would wait several turns behind the advisor's thread."""


class Link(Protocol):
    async def run(self, service: Service) -> None: ...


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, OverflowError) as failure:
        cause = f"the advisor cannot listen here: {getattr(failure, 'strerror', None) or failure}"
        raise refusal(f"{host}:{port}", cause, "Name another --port or --host.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_certificate(certificate: Path | None, key: Path | None) -> None:
    if key and not certificate:
        raise refusal("--tls-key", "a key needs its certificate", "Add --tls-cert.")
    try:
        if certificate:
            ssl.create_default_context(ssl.Purpose.CLIENT_AUTH).load_cert_chain(certificate, key, "")
    except OSError as failure:
        raise refusal(certificate, f"the certificate or its key cannot be used: {failure}") from None


def run_server(
    app: ASGIApp,
    listener: socket.socket,
    service: Service,
    links: Sequence[Link],
    certificate: Path | None,
    key: Path | None,
) -> None:
    """Returns after Ctrl-C or SIGTERM. If the advisor or a link fails for good, the failure is raised."""
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=3,
        ssl_certfile=certificate,
        ssl_keyfile=key,
    )
    with ExitStack() as undo, suppress(KeyboardInterrupt):
        undo.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SWITCH_SECONDS)
        if threading.current_thread() is threading.main_thread():
            # uvicorn raises the signal again once it has shut down, which would skip the caller's clean-up.
            undo.callback(
                signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler)
            )
        with asyncio.Runner(loop_factory=quick_loop) as runner:
            runner.run(_Server(config).serve_with(listener, service, links))


class _Server(uvicorn.Server):
    async def serve_with(self, listener: socket.socket, service: Service, links: Sequence[Link]) -> None:
        self.service = service
        self.work = asyncio.gather(service.run(), *(link.run(service) for link in links))
        self.work.add_done_callback(lambda _: setattr(self, "should_exit", True))
        await self.serve([listener])

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.service.closing = True
        self.service.wake_readers()
        self.work.cancel()
        await super().shutdown(sockets)
        try:
            with suppress(asyncio.CancelledError):
                await self.work
        finally:
            self.service.close()
