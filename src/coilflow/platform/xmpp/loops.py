"""The event loop that SPADE would choose, without making it the whole process's."""

import asyncio
import sys
from contextlib import suppress

CONNECTIONS = 10_240
"""A connection per coil needs more open files than most systems allow unasked."""


def new_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        return asyncio.SelectorEventLoop()
    import resource

    import uvloop

    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= allowed < CONNECTIONS:
        with suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (CONNECTIONS if most < 0 else min(CONNECTIONS, most), most)
            )
    return uvloop.new_event_loop()
