"""Real processes, and a real Dask scheduler on loopback."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest

import coilflow

from support.lab import policy_file, rows_in, shaky

DESIGN = {"variants": ["heavy"], "replications": 4, "levels": "short", "report": False}
GATED = """\
def score(self, line, candidate):
    if self.seed == 2 and os.path.exists({gate!r}):
        pathlib.Path({gate!r} + "-pid").write_text(str(os.getpid()))
        os.remove({gate!r})
        time.sleep(100)
    return -candidate.transition_cost
"""


def gated(folder):
    """A policy that hangs once, on seed 2, and then gives its process's id."""
    (gate := folder / "gate").touch()

    def hung():
        until(lambda: not gate.exists())
        return int((folder / "gate-pid").read_text())

    return policy_file(folder, GATED.format(gate=str(gate)), "import os, pathlib, time"), hung


def until(holds):
    deadline = time.monotonic() + 90
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def started(*arguments):
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def experiment_process(policy, out, *options):
    design = ["--variant", "heavy", "--replications", 4, "--levels", "short", "--no-report", "--out", out]
    return started("-m", "coilflow", "experiment", "coating-outage", "--policy", policy, *design, *options)


def is_running(pid):
    try:
        os.kill(pid, 0)
        return (
            "Z"
            not in subprocess.run(
                ["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True
            ).stdout
        )
    except ProcessLookupError:
        return False


def test_two_workers_give_the_same_rows_as_this_process_and_record_a_crash():
    class Counting(coilflow.Policy):
        calls = 0

        def score(self, line, candidate):
            self.calls += 1  # state that would leak from run to run
            return self.calls % 5

    class Crashing(coilflow.Policy):
        def bid(self, bidder):
            return os._exit(3) if self.seed else 0

    design = {"replications": 2, "levels": "short"}
    alone = coilflow.experiment(shaky(), policies=[Counting(), "random"], workers=0, **design).tables["runs"]
    runs = coilflow.experiment(
        shaky(), policies=[Counting(), "random", Crashing()], workers=2, **design
    ).tables["runs"]
    assert runs[:4].values.tolist() == alone.values.tolist()
    assert list(runs.error[4:]) == ["", "the worker's process died during this run"]


def test_a_killed_experiment_leaves_no_worker_and_resumes_without_redoing_a_run(tmp_path):
    policy, hung = gated(tmp_path)
    out = tmp_path / "out"
    with experiment_process(policy, out, "--workers", 1):
        worker = hung()
        until(lambda: len((out / "journal.jsonl").read_text().splitlines()) == 2)
    until(lambda: not is_running(worker))
    assert (
        coilflow.experiment("coating-outage", policies=[policy], out=out, workers=0, **DESIGN).summary[
            "reused"
        ]
        == 2
    )
    coilflow.experiment("coating-outage", policies=[policy], out=tmp_path / "whole", workers=0, **DESIGN)
    assert rows_in(out) == rows_in(tmp_path / "whole")


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_rows_though_one_of_two_workers_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    policy, hung = gated(tmp_path)
    design = partial(coilflow.experiment, "coating-outage", policies=[policy], **DESIGN)
    with ExitStack() as stack:
        cluster = stack.enter_context(
            distributed.LocalCluster(
                n_workers=0,
                host="127.0.0.1",
                protocol="tcp",
                scheduler_port=0,
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
            )
        )
        worker = [
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--no-nanny",
            "--nthreads",
            1,
        ]
        worker += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [stack.enter_context(started(*worker, "--local-directory", tmp_path)) for _ in range(2)]
        until(lambda: len(cluster.scheduler.workers) == 2)
        running = ThreadPoolExecutor(1).submit(
            design, scheduler=cluster.scheduler_address, out=tmp_path / "dask"
        )
        {each.pid: each for each in workers}[hung()].kill()
        assert running.result(90).summary["failed"] == 0
    design(workers=0, out=tmp_path / "here")
    assert rows_in(tmp_path / "dask") == rows_in(tmp_path / "here")
