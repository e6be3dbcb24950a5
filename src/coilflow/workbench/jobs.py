"""A search that runs beside the page, with its progress and a way to stop it."""

import logging
import threading
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from coilflow.model.findings import Finding, InputError, error

Answer = TypeVar("Answer")
Progress = Callable[[float], None]


class Job(Generic[Answer]):
    """It belongs to no browser tab, so closing the tab does not end it."""

    def __init__(self, title: str, work: Callable[[threading.Event, Progress], Answer]) -> None:
        self.title, self.share, self.stop = title, 0.0, threading.Event()
        self.answer: Answer | None = None
        self.failure: Sequence[Finding] = ()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def finish(self, seconds: float) -> None:
        """Stops it, and waits so long for the best answer so far."""
        self.stop.set()
        self._thread.join(seconds)

    def _run(self, work: Callable[[threading.Event, Progress], Answer]) -> None:
        try:
            self.answer = work(self.stop, lambda share: setattr(self, "share", share))
        except InputError as refused:
            self.failure = refused.findings
        except Exception as failure:
            logging.getLogger("coilflow").exception("%s failed", self.title)
            self.failure = [error("", f"{self.title} failed: {failure}")]
