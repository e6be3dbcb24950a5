"""What the benchmarks of cost share: the audit, whole commands with their time, and Markdown tables."""

import argparse
import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def audited(tools: Path, scenario: Path, result: Path, partial: bool = False) -> dict[str, Any]:
    """The independent audit's figures and faults."""
    command = [sys.executable, "-B", tools / "audit.py", scenario, result, *["--partial"] * partial]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout:
        raise SystemExit(done.stderr)
    return json.loads(done.stdout)


def timed(arguments: Sequence[Any]) -> tuple[float, float]:
    """Wall seconds and peak megabytes of one Python command."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-B", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    with process:
        errors = process.stderr.read() if process.stderr else b""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(errors.decode())
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def published(folder: Path) -> list[dict[str, str]]:
    with (folder / "best_known.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def spread(items: Sequence[Any], count: int | None) -> list[Any]:
    """So many of the items, at even steps."""
    count = min(count or len(items), len(items))
    return [items[index * len(items) // count] for index in range(count)]


def parse_with_parts(parser: argparse.ArgumentParser, parts: Iterable[str]) -> argparse.Namespace:
    """Adds the argument `parts`, which defaults to all of them."""
    known = list(parts)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    options = parser.parse_intermixed_args()
    if unknown := set(options.parts) - set(known):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    options.parts = options.parts or known
    return options


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---|" + "--:|" * (len(cells) - 1))
