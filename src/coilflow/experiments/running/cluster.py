"""Runs on a Dask cluster, whose scheduler gives the runs of a lost worker to the others."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from coilflow.experiments.running.manifest import versions
from coilflow.experiments.running.runs import DIED, Run, RunRequest, perform
from coilflow.formats.problems import refusal
from coilflow.model.extras import require
from coilflow.model.findings import warning

CONNECT_SECONDS = 10


class Cluster:
    def __init__(self, address: str) -> None:
        require("research", "a Dask scheduler", "distributed")
        from distributed import Client

        self._place = f"scheduler {address}"
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as failure:
            remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
            raise refusal(self._place, f"it cannot be reached ({failure})", remedy) from None
        if not self._client.nthreads():
            finding = warning(self._place, "it has no worker yet, so the runs wait")
            logging.getLogger("coilflow").warning("%s", finding)

    def runs(self, jobs: Sequence[RunRequest]) -> Iterator[tuple[int, Run]]:
        from distributed import as_completed

        client, ours = self._client, versions()
        # A scenario is large and serves many runs, so it is sent once.
        held = {each: client.submit(bytes, each, pure=False) for each in {job.scenario for job in jobs}}
        futures = {
            client.submit(
                _perform, held[job.scenario], job._replace(scenario=b""), ours, pure=False, priority=-index
            ): index
            for index, job in enumerate(jobs)
        }
        for future in as_completed(futures, loop=client.loop):
            yield futures.pop(future), self._result(future)

    def close(self) -> None:
        self._client.close()

    def _result(self, future: Any) -> Run:
        from distributed import KilledWorker

        try:
            run: Run = future.result()
        except KilledWorker:
            return Run(error=DIED)
        except (CancelledError, OSError):
            raise refusal(self._place, "the connection was lost", "Start again to resume.") from None
        except (ImportError, RuntimeError) as failure:
            remedy = "Install Coilflow on the scheduler and on every worker."
            raise refusal(self._place, f"it cannot take the runs ({failure})", remedy) from None
        return run


def _perform(scenario: bytes, job: RunRequest, wanted: dict[str, str]) -> Run:
    """Other versions could give other rows, which the manifest would not show."""
    if others := [f"{name} {own}" for name, own in versions().items() if own != wanted.get(name)]:
        return Run(error=f"the worker has other versions than the experiment: {', '.join(others)}")
    return perform(job._replace(scenario=scenario))
