"""Finds out that a broker has dropped messages, of which MQTT itself says nothing.

The advisor sends itself a marker before it connects and before it acknowledges, which are the only moments
after which its queue gets shorter. A queue that has overflowed is still full then, and drops the marker too.
"""

import threading
import time
from itertools import count
from secrets import token_hex


class Markers:
    def __init__(self, whole_until: float) -> None:
        self.whole_until = whole_until  # Unix time up to which nothing was dropped
        self._run, self._numbers = token_hex(8), count(1)
        self._awaited: dict[str, float] = {}
        self._lock = threading.Lock()

    def new(self) -> str:
        with self._lock:
            marker = f"{self._run}/{next(self._numbers)}"
            self._awaited[marker] = time.time()
            if len(self._awaited) > 10_000:  # a broker may bar their topic
                self._awaited = {marker: time.time()}
            return marker

    def awaited(self) -> bool:
        return bool(self._awaited)

    def forget(self) -> None:
        with self._lock:
            self._awaited.clear()

    def arrived(self, marker: str) -> float | None:
        """If one before it has not come: the time from which messages may be missing."""
        with self._lock:
            if marker not in self._awaited:
                return None
            order, since = list(self._awaited), self.whole_until
            for each in order[: order.index(marker) + 1]:
                self.whole_until = self._awaited.pop(each)
            return None if marker == order[0] else since
