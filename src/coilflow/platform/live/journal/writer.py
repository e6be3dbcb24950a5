"""Puts the events of many senders on disk. Those who wait together share one flush."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from coilflow.formats.live.journal import Arrival

Arrivals = Sequence[Arrival]


class _Sender(NamedTuple):
    arrivals: Arrivals
    stored: asyncio.Future[list[bool]]


class JournalWriter:
    """It works by callbacks, as a task for each flush would cost as much as reading its events."""

    def __init__(
        self, write: Callable[[Arrivals], list[bool]], written: Callable[[Arrivals, Future[list[bool]]], None]
    ) -> None:
        """`write` runs in a thread of its own, and `written` then hears of it in the event loop."""
        self._write, self._written, self._thread = write, written, ThreadPoolExecutor(1)
        self._waiting: list[_Sender] = []
        self._busy = self._closed = False

    def store(self, arrivals: Arrivals) -> asyncio.Future[list[bool]]:
        """They are written also if the sender does not wait."""
        loop = asyncio.get_running_loop()
        self._waiting.append(sender := _Sender(arrivals, loop.create_future()))
        if not self._busy:
            self._busy = True
            loop.call_soon(self._begin, loop)
        return sender.stored

    def close(self) -> None:
        self._closed = True
        self._thread.shutdown()

    def _begin(self, loop: asyncio.AbstractEventLoop) -> None:
        senders, self._waiting = self._waiting, []
        self._busy = bool(senders)
        if senders and not self._closed:
            arrivals = [arrival for sender in senders for arrival in sender.arrivals]
            self._thread.submit(self._write, arrivals).add_done_callback(
                lambda done: loop.call_soon_threadsafe(self._end, loop, senders, arrivals, done)
            )

    def _end(
        self,
        loop: asyncio.AbstractEventLoop,
        senders: list[_Sender],
        arrivals: Arrivals,
        done: Future[list[bool]],
    ) -> None:
        failure, first = done.exception(), 0
        for own, stored in senders:
            if stored.cancelled():
                pass
            elif failure:
                stored.set_exception(failure)
            else:
                stored.set_result(done.result()[first : first + len(own)])
            first += len(own)
        self._begin(loop)
        self._written(arrivals, done)
