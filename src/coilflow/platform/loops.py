"""The event loop that SPADE would choose, and the quickest, without making it the whole process's."""

import asyncio
import sys


def quick_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        return asyncio.SelectorEventLoop()
    import uvloop

    return uvloop.new_event_loop()
