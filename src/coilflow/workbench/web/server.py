"""Serves the pages on the loopback address, behind the guard."""

import gc
import secrets
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from nicegui import ui

from coilflow import reports, workbench
from coilflow.formats.problems import refusal
from coilflow.platform.garbage import rare_collection
from coilflow.workbench.pages.site_map import add_pages
from coilflow.workbench.web.downloads import add_downloads
from coilflow.workbench.web.guard import Guard
from coilflow.workbench.workspace import Workspace

SWITCH_SECONDS = 0.001
"""At Python's usual 5 ms, each request would wait several turns behind a search that is being set up."""
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="none" stroke="#2c65a0"'
    ' stroke-width="2"><circle cx="8" cy="8" r="6.5"/><circle cx="8" cy="8" r="2.5"/></svg>'
)


def listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as failure:
        cause = f"the workbench cannot listen here: {getattr(failure, 'strerror', None) or failure}"
        raise refusal(f"127.0.0.1:{port}", cause, "Name another --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(workspace: Workspace, listener: socket.socket, listening: Callable[[str], None]) -> None:
    """Returns after Ctrl-C or SIGTERM. `listening` is given the address with its key."""
    port, key = listener.getsockname()[1], secrets.token_urlsafe(24)
    config = uvicorn.Config(
        Guard(_application(workspace), key, port),
        log_level="warning",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=3,
    )
    with ExitStack() as undo, suppress(KeyboardInterrupt):
        undo.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SWITCH_SECONDS)
        undo.enter_context(rare_collection())
        gc.freeze()  # a search of all that is loaded would hold up an edit
        if threading.current_thread() is threading.main_thread():
            # uvicorn raises the signal again once it has shut down, which would skip the caller's clean-up.
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            undo.callback(signal.signal, signal.SIGTERM, before)
        listening(f"http://127.0.0.1:{port}/?key={key}")
        uvicorn.Server(config).run([listener])


def _application(workspace: Workspace) -> FastAPI:
    application = FastAPI(openapi_url=None)
    for route, package in (("/chart", reports), ("/assets", workbench)):
        application.mount(route, StaticFiles(directory=Path(package.__file__ or "").parent / "assets"))
    add_downloads(application, workspace)
    add_pages(workspace)
    ui.run_with(
        application,
        title="Coilflow",
        favicon=_ICON,
        binding_refresh_interval=None,
        reconnect_timeout=30,
        message_history_length=50,
        gzip_middleware_factory=None,
        tailwind=False,
        show_welcome_message=False,
    )
    return application
