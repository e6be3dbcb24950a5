"""How much quicker `coilflow experiment` is with two workers than with one. The target is 1.7.

Usage: python benchmarks/workers.py [SCENARIO] [--replications N]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def timed(scenario: str, replications: int, workers: int, folder: Path) -> float:
    """The whole command, with its start and its report."""
    command = [
        sys.executable,
        "-m",
        "coilflow",
        "experiment",
        scenario,
        "--policy",
        "paper",
        "--policy",
        "second-price",
    ]
    command += ["--variant", "light", "--levels", "short", "--replications", str(replications)]
    began = time.perf_counter()
    subprocess.run([*command, "--workers", str(workers), "--out", folder], check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="tinplate-week")
    parser.add_argument("--replications", type=int, default=4)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, name) for name in ("one", "two")]
        one, two = (timed(arguments.scenario, arguments.replications, n, f) for n, f in enumerate(folders, 1))
        same = len({(folder / "runs.csv").read_bytes() for folder in folders}) == 1
    print(
        "| Scenario | Runs | 1 worker (s) | 2 workers (s) | Speed-up | Same rows |\n|---|---|---|---|---|---|"
    )
    figures = f"{one:.1f} | {two:.1f} | {one / two:.2f} | {'yes' if same else 'NO'}"
    print(f"| {arguments.scenario} | {2 * arguments.replications} | {figures} |")


if __name__ == "__main__":
    main()
