"""Where runs take place: in this process, in local ones, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from typing import Any, Protocol

from coilflow.experiments.running.cluster import Cluster
from coilflow.experiments.running.runs import DIED, Run, RunRequest, perform
from coilflow.formats.problems import refusal

Progress = Callable[[float], None]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def part_of(progress: Progress | None, first: float, last: float) -> Progress:
    """For a step that takes the work from one share to another."""
    return lambda done: progress(first + done * (last - first)) if progress else None


class Workers(Protocol):
    def runs(self, jobs: Sequence[RunRequest]) -> Iterator[tuple[int, Run]]:
        """Each job's index and its run, as they end."""

    def close(self) -> None: ...


@contextmanager
def hired(count: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    """`count` local processes: None is one per core, and 0 is this process alone."""
    if count is not None and count < 0:
        raise refusal("workers", f"{count} is below 0")
    if scheduler and count is not None:
        raise refusal("workers", "a cluster has its own workers", "Give either workers or a scheduler.")
    workers = Cluster(scheduler) if scheduler else Here() if count == 0 else Processes(count)
    with closing(workers):
        yield workers


def all_runs(workers: Workers, jobs: Sequence[RunRequest], progress: Progress | None = None) -> list[Run]:
    """In the jobs' order, for a question that has no answer if a run fails."""
    done: dict[int, Run] = {}
    for index, run in workers.runs(jobs):
        if run.error:
            raise refusal(f"the run with seed {jobs[index].seed}", run.error)
        done[index] = run
        if progress:
            progress(len(done) / len(jobs))
    return [done[index] for index in range(len(jobs))]


class Here:
    def runs(self, jobs: Sequence[RunRequest]) -> Iterator[tuple[int, Run]]:
        return enumerate(map(perform, jobs))

    def close(self) -> None:
        """There is nothing to stop."""


class Processes:
    """A pool of one process per worker: when one dies, only its own run is lost."""

    def __init__(self, count: int | None) -> None:
        import loky

        self._count = count or loky.cpu_count()
        self._idle: list[Any] = []
        self._busy: dict[Future[Run], tuple[int, Any]] = {}

    def runs(self, jobs: Sequence[RunRequest]) -> Iterator[tuple[int, Run]]:
        waiting = list(enumerate(jobs))[::-1]
        self._hand_out(waiting)
        while self._busy:
            ended = [self._collect(future) for future in wait(self._busy, return_when=FIRST_COMPLETED).done]
            self._hand_out(waiting)  # first, so that no worker waits while a run is saved
            yield from ended

    def close(self) -> None:
        for pool in self._idle:
            pool.shutdown(wait=False)
        for _, pool in self._busy.values():
            pool.shutdown(kill_workers=True)

    def _hand_out(self, waiting: list[tuple[int, RunRequest]]) -> None:
        import loky

        while waiting and len(self._busy) < self._count:
            if not self._idle:
                self._idle.append(
                    loky.ProcessPoolExecutor(
                        1, initializer=_end_with, initargs=(os.getpid(),), env=ONE_THREAD
                    )
                )
            pool, (index, job) = self._idle.pop(), waiting.pop()
            try:
                self._busy[pool.submit(perform, job)] = (index, pool)
            except BrokenProcessPool:  # it died while idle
                waiting.append((index, job))

    def _collect(self, future: Future[Run]) -> tuple[int, Run]:
        index, pool = self._busy.pop(future)
        if isinstance(future.exception(), BrokenProcessPool):
            return index, Run(error=DIED)
        self._idle.append(pool)
        return index, future.result()


def _end_with(parent: int) -> None:
    """A worker whose experiment was killed would otherwise stay for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
