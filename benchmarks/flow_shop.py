"""The least makespan on public hybrid flow shops, beside the best known values and PyJobShop.

    python benchmarks/flow_shop.py DATA [--time-limit SECONDS] [--only NAME,NAME] [--no-peer] [--seed N]

DATA holds `hybrid-flow-shop/`, instances of Naderi, Ruiz and Roshanaei (2023). Each is written as a scenario
and planned by `plan_mid`, and the plan is checked. PyJobShop (`pip install pyjobshop`) gets the same time and
two workers, with each stage as one renewable resource, which is its better model.
"""

import argparse
import csv
import tempfile
import time
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from coilflow.analysis.faults import faults
from coilflow.api.plan_mid import plan_mid
from coilflow.scenarios.files import as_csv, write_scenario


class Instance(NamedTuple):
    lines: list[int]  # by stage
    minutes: list[list[int]]  # by job and stage


def read_instance(path: Path) -> Instance:
    _, stages, *rest = map(int, path.read_text().split())
    return Instance(
        rest[:stages], [rest[first : first + stages] for first in range(stages, len(rest), stages)]
    )


def as_scenario(instance: Instance, folder: Path) -> Path:
    text = "format: 1\nname: flow shop\nstart: 2026-01-05T00:00\nhorizon: 30d\ncoils: coils.csv\nstages:\n"
    for stage, count in enumerate(instance.lines):
        lines = ", ".join(f"{{name: S{stage}L{line}}}" for line in range(count))
        text += f"- {{name: S{stage}, lines: [{lines}]}}\n"
    rows = [
        {"coil": f"J{job}", "order": f"J{job}", "weight_t": 1}
        | {f"minutes:S{s}": m for s, m in enumerate(times)}
        for job, times in enumerate(instance.minutes)
    ]
    return write_scenario({"scenario.yaml": text, "coils.csv": as_csv(rows)}, folder)


def ours(instance: Instance, seconds: float | None, seed: int) -> tuple[int, float]:
    """Minutes of makespan, and seconds taken."""
    with tempfile.TemporaryDirectory() as folder:
        scenario, began = as_scenario(instance, Path(folder)), time.perf_counter()
        result = plan_mid(scenario, objectives="makespan", time_limit=seconds, seed=seed)
        taken = time.perf_counter() - began
    if broken := faults(result.outcome):
        raise SystemExit(f"the plan breaks a rule: {broken[0]}")
    return round(60 * max(operation.end for operation in result.outcome.operations)), taken


def peer(instance: Instance, seconds: float) -> float:
    from pyjobshop import Model

    model = Model()
    stages = [model.add_renewable(count) for count in instance.lines]
    for times in instance.minutes:
        job = model.add_job()
        tasks = [model.add_task(job) for _ in times]
        for task, stage, minutes in zip(tasks, stages, times, strict=True):
            model.add_mode(task, stage, minutes, demands=1)
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    return model.solve(time_limit=seconds, num_workers=2, display=False).objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--only", default="")
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    folder, with_peer = options.data / "hybrid-flow-shop", not options.no_peer and find_spec("pyjobshop")
    with (folder / "best_known.csv").open(newline="") as file:
        known = [
            row
            for row in csv.DictReader(file)
            if not options.only or row["instance"] in options.only.split(",")
        ]
    ours(
        Instance([2, 2], [[1 + job % 7, 1 + job % 5] for job in range(40)]), None, 0
    )  # fills the compiler's cache

    print("| Instance | Jobs × stages | Best known | Coilflow | Above | Seconds | PyJobShop | Above |")
    print("|---|---|---:|---:|---:|---:|---:|---:|")
    gaps, peer_gaps = [], []
    for row in known:
        instance, best = read_instance(folder / f"{row['instance']}.txt"), int(row["upper"])
        makespan, taken = ours(instance, options.time_limit, options.seed)
        gaps.append(makespan / best - 1)
        cells = f"{row['instance']} | {row['jobs']} × {row['stages']} | {best}"
        cells += f" | {makespan} | {gaps[-1]:.2%} | {taken:.1f}"
        if with_peer:
            theirs = peer(instance, options.time_limit)
            peer_gaps.append(theirs / best - 1)
        print(f"| {cells} | {f'{theirs:.0f} | {peer_gaps[-1]:.2%}' if with_peer else ' | '} |", flush=True)
    print(f"| Mean | | | | {fmean(gaps):.2%} | | | {f'{fmean(peer_gaps):.2%}' if with_peer else ''} |")
    if with_peer:
        behind = sum(gap > other for gap, other in zip(gaps, peer_gaps, strict=True))
        print(f"\nCoilflow is behind PyJobShop on {behind} of {len(gaps)} instances.")


if __name__ == "__main__":
    main()
