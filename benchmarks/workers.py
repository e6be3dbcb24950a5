"""How much quicker `coilflow experiment` is with two workers than with one. The target is 1.7.

Usage: python benchmarks/workers.py [SCENARIO] [--replications N]
The peer is what the machine gives to two separate `coilflow run` commands, which share nothing.
"""

import argparse
import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import coilflow

POLICIES = ("--policy", "paper", "--policy", "second-price")
PEER_ROUNDS = 3


def timed(*commands: list[object]) -> float:
    """Seconds until these whole commands, started together, have all ended."""
    began, quiet = time.perf_counter(), subprocess.DEVNULL
    processes = [
        subprocess.Popen([sys.executable, "-m", "coilflow", *map(str, command)], stdout=quiet, stderr=quiet)
        for command in commands
    ]
    codes = [process.wait() for process in processes]
    if any(codes):
        raise SystemExit(f"failed: coilflow {' '.join(map(str, commands[0]))}")
    return time.perf_counter() - began


def row(title: str, runs: int, one: float, two: float, same: str) -> None:
    print(f"| {title} | {runs} | {one:.1f} | {two:.1f} | {one / two:.2f} | {same} |", flush=True)


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="tinplate-week")
    parser.add_argument("--replications", type=int, default=6)
    given = parser.parse_args()
    compileall.compile_dir(Path(coilflow.__file__).parent, quiet=1)  # as pip does for an installed package
    print(f"| {given.scenario} | Runs | One at a time, s | Two, s | Speed-up | Same rows |")
    print("|---|--:|--:|--:|--:|---|")

    experiment = ["experiment", given.scenario, *POLICIES, "--variant", "light", "--levels", "short"]
    experiment += ["--replications", given.replications]
    one, two = (timed([*experiment, "--workers", n, "--out", scratch / f"with-{n}"]) for n in (1, 2))
    same = len({(scratch / f"with-{n}" / "runs.csv").read_bytes() for n in (1, 2)}) == 1
    row("`coilflow experiment`", 2 * given.replications, one, two, "yes" if same else "NO")

    run = ["run", given.scenario, "--policy", "paper", "--levels", "short", "--no-report", "--out"]
    pair = [[*run, scratch / name] for name in "ab"]
    rounds = [(sum(map(timed, pair)), timed(*pair)) for _ in range(PEER_ROUNDS)]
    row("separate commands", 2 * PEER_ROUNDS, *map(sum, zip(*rounds, strict=True)), "")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
