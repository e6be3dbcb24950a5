"""A process for replanning, so that no plan takes the interpreter from the intake or the advice.

It ends when its pipe closes, even amid a plan, so it cannot outlive the advisor.
"""

import os
import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import IO, Any, TypeVar

from coilflow.platform.children import Child, pipe_from_parent

Answer = TypeVar("Answer")
NICENESS = 5
"""Where cores are short, advice comes first."""
LONGEST_PLAN = 600.0
"""Seconds after which a plan is taken to hang, and its process is ended."""
_CUT = (EOFError, OSError, pickle.UnpicklingError)


class PlanningProcess(Executor):
    """It starts with the first work, and again after it has died or hung."""

    def __init__(self, patience: float = LONGEST_PLAN) -> None:
        self.patience = patience
        self.child: Child | None = None
        self._pipe_thread, self._starting, self._closed = ThreadPoolExecutor(1), threading.Lock(), False

    def submit(self, work: Callable[..., Answer], /, *arguments: Any, **named: Any) -> Future[Answer]:
        return self._pipe_thread.submit(self._ask, partial(work, *arguments, **named))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """A plan in the making is given up."""
        with self._starting:
            self._closed = True
            if self.child:
                self.child.process.kill()
        self._pipe_thread.shutdown()
        self._end()

    def _ask(self, work: Callable[[], Answer]) -> Answer:
        child = self._running()
        assert child.process.stdout
        began, watchdog = time.monotonic(), threading.Timer(self.patience, child.process.kill)
        watchdog.start()
        try:
            child.tell(work)
            answer: Answer
            answer, failure = pickle.load(child.process.stdout)
        except _CUT:
            child.end()
            if time.monotonic() - began >= self.patience:
                raise RuntimeError(f"it gave no answer in {self.patience:g} s, and was ended") from None
            raise RuntimeError(f"its process ended with the code {child.process.returncode}") from None
        finally:
            watchdog.cancel()
        if failure:
            raise RuntimeError(failure)
        return answer

    def _running(self) -> Child:
        with self._starting:
            if self._closed:
                raise RuntimeError("the advisor is closing")
            if not self.child or self.child.process.poll() is not None:
                self._end()
                self.child = Child(__name__, answers=True)
            return self.child

    def _end(self) -> None:
        if self.child:
            self.child.end()


def _answer(pipe: IO[bytes], done: Future[object]) -> None:
    failure = done.exception()
    try:
        pickle.dump((None, f"{type(failure).__name__}: {failure}") if failure else (done.result(), ""), pipe)
        pipe.flush()
    except (OSError, pickle.PicklingError):
        os._exit(1)


def _work() -> None:
    answers, worker = os.fdopen(os.dup(1), "wb"), ThreadPoolExecutor(1)
    requests = pipe_from_parent()
    os.dup2(2, 1)  # a solver may print
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    with suppress(*_CUT):
        while True:
            worker.submit(pickle.load(requests)).add_done_callback(partial(_answer, answers))
    os._exit(0)


if __name__ == "__main__":
    _work()
