"""An event loop that may hold a connection per coil."""

import asyncio
import sys
from contextlib import suppress

from coilflow.platform.loops import quick_loop

CONNECTIONS = 10_240
"""A connection per coil needs more open files than most systems allow unasked."""


def new_loop() -> asyncio.AbstractEventLoop:
    if sys.platform != "win32":
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= allowed < CONNECTIONS:
            with suppress(ValueError, OSError):
                resource.setrlimit(
                    resource.RLIMIT_NOFILE, (CONNECTIONS if most < 0 else min(CONNECTIONS, most), most)
                )
    return quick_loop()
