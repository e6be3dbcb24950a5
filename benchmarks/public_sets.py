"""`plan mid` on public scheduling instances, beside the best known values and PyJobShop.

    python benchmarks/public_sets.py SHARED [PART ...] [--instances N] [--time-limit SECONDS] [--peer]

SHARED holds `data/` and `tools/`. `shops.py` writes each instance as a scenario, and the value is that of
`audit.py`. The parts `...-search` switch off the special solvers. `parallel` draws unrelated
parallel lines with set-ups. PyJobShop gets the same time and two workers there, and with `--peer`
on `hybrid`.
"""

import argparse
import runpy
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any, NamedTuple
from unittest.mock import patch

from common import audited, parse_with_parts, print_header, print_row, published, spread

import coilflow

TITLES = {
    "single": "One line, weighted tardiness with set-ups, started by the line sequencer",
    "single-search": "The same, by the search alone",
    "sdst": "Flow shops with set-ups, makespan",
    "tt": "Flow shops, total tardiness",
    "hybrid": "Hybrid flow shops, makespan, special solver",
    "hybrid-search": "The same, by the search alone",
    "parallel": "Unrelated parallel lines with set-ups, against PyJobShop",
}
PARALLEL_LINES = 10
Shops = dict[str, Any]


class Instance(NamedTuple):
    name: str
    write: Callable[[Path], str]  # as a scenario; returns the objective
    best: float | None = None  # None: the peer's value stands in
    peer_model: Callable[[], Any] | None = None


def listed(shops: Shops, folder: Path, prefix: str) -> Iterator[Instance]:
    """An instance whose best value is 0 has no gap in percent, and is left out."""
    for row in published(folder):
        if row["instance"].startswith(prefix) and float(row["best"]):
            path = folder / row["instance"]
            yield Instance(path.stem, partial(shops["convert"], path), float(row["best"]))


def hybrid(shops: Shops, folder: Path) -> Iterator[Instance]:
    for row in published(folder):
        _, count, *rest = map(int, (folder / f"{row['instance']}.txt").read_text().split())
        lines, minutes = rest[:count], [rest[at : at + count] for at in range(count, len(rest), count)]
        write = partial(write_hybrid, shops, lines, minutes)
        yield Instance(row["instance"], write, float(row["upper"]), partial(hybrid_model, lines, minutes))


def write_hybrid(shops: Shops, lines: list[int], minutes: list[list[int]], folder: Path) -> str:
    stages = [list(range(sum(lines[:at]), sum(lines[: at + 1]))) for at in range(len(lines))]
    times = [[each for each, stage in zip(job, stages, strict=True) for _ in stage] for job in minutes]
    return shops["write"](folder, stages, times)


def hybrid_model(lines: list[int], minutes: list[list[int]]) -> Any:
    """With each stage as one renewable resource, which is PyJobShop's better model."""
    from pyjobshop import Model

    model = Model()
    stages = [model.add_renewable(count) for count in lines]
    for times in minutes:
        job = model.add_job()
        tasks = [model.add_task(job) for _ in times]
        for task, stage, duration in zip(tasks, stages, times, strict=True):
            model.add_mode(task, stage, duration, demands=1)
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    return model


def parallel(shops: Shops) -> Iterator[Instance]:
    """Times of 1 to 99, and set-ups of 1 to 9, 49, 99 or 124."""
    lines = list(range(PARALLEL_LINES))
    for jobs, longest in product((50, 100), (9, 49, 99, 124)):
        draw = Random(f"{jobs} {longest}")
        times = [[draw.randint(1, 99) for _ in lines] for _ in range(jobs)]
        setups = [[[draw.randint(1, longest) for _ in times] for _ in times] for _ in lines]
        write = partial(shops["write"], stages=[lines], times=times, setups=setups)
        yield Instance(
            f"{jobs} jobs with set-ups to {longest}", write, None, partial(parallel_model, times, setups)
        )


def parallel_model(times: list[list[int]], setups: list[list[list[int]]]) -> Any:
    from pyjobshop import Model

    model = Model()
    machines, tasks = [model.add_machine() for _ in setups], [model.add_task() for _ in times]
    for (job, task), (line, machine) in product(enumerate(tasks), enumerate(machines)):
        model.add_mode(task, machine, times[job][line])
        for other, after in enumerate(tasks):
            if other != job:
                model.add_setup_time(machine, task, after, setups[line][job][other])
    return model


def ours(instance: Instance, options: argparse.Namespace, seconds: float, special: bool) -> tuple[int, float]:
    """The published measure, and the seconds taken."""
    without = patch.multiple(
        "coilflow.planners.mid_term.planner", flow_shop_of=lambda _: None, is_one_plain_line=lambda _: False
    )
    with tempfile.TemporaryDirectory() as name, nullcontext() if special else without:
        folder = Path(name)
        objective, began = instance.write(folder), time.perf_counter()
        result = coilflow.plan_mid(folder, objectives=objective, time_limit=seconds, seed=options.seed)
        taken = time.perf_counter() - began
        result.save(folder / "out", report=False)
        audit = audited(options.shared / "tools", folder, folder / "out")
    if audit["faults"]:
        raise SystemExit(f"{instance.name}: {audit['faults'][:3]}")
    return round(audit["cost"] if objective == "cost" else 60 * audit["makespan_h"]), taken


def measure(part: str, instances: list[Instance], options: argparse.Namespace) -> list[object]:
    """Prints a row for each instance, and returns the part's row of the summary."""
    special, with_peer = (
        not part.endswith("-search"),
        part == "parallel" or (part == "hybrid" and options.peer),
    )
    if part in ("single", "tt", "sdst", "hybrid"):
        ours(instances[0], options, 0.5, special)  # compiles
    print_header(TITLES[part], "Best known", "Coilflow", "Above", "Seconds", *["PyJobShop"] * with_peer)
    gaps, peer_gaps, behind = [], [], 0
    for instance in instances:
        (value, seconds), theirs = ours(instance, options, options.time_limit, special), []
        if with_peer and instance.peer_model:
            solved = instance.peer_model().solve(
                time_limit=options.peer_time or options.time_limit, num_workers=2, display=False
            )
            theirs, behind = [solved.objective], behind + (value > solved.objective)
            peer_gaps += [solved.objective / instance.best - 1] if instance.best else []
        best = instance.best or theirs[0]
        gaps += [value / best - 1] if best < float("inf") else []
        above = f"{value / best - 1:.2%}" if best < float("inf") else ""
        known = f"{instance.best:,.0f}" if instance.best else ""
        peer = (f"{each:,.0f}" if each < float("inf") else "no plan" for each in theirs)
        print_row(instance.name, known, f"{value:,}", above, f"{seconds:.1f}", *peer)
    peer_says = [f"{fmean(peer_gaps):.2%} above"] if peer_gaps else []
    peer_says += [f"ahead on {behind}"] * with_peer + [f"no plan for {len(instances) - len(gaps)}"] * (
        len(gaps) < len(instances)
    )
    figures = (f"{fmean(gaps):.2%}", f"{max(gaps):.2%}") if gaps else ("", "")
    return [TITLES[part], len(instances), *figures, ", ".join(peer_says)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--instances", type=int, help="so many of each part, spread over its list")
    parser.add_argument("--only", metavar="NAME,NAME", help="these instances")
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--peer", action="store_true")
    parser.add_argument("--peer-time", type=float, help="seconds for PyJobShop, in place of the time limit")
    parser.add_argument("--seed", type=int, default=0)
    options = parse_with_parts(parser, TITLES)
    shops, data = runpy.run_path(str(options.shared / "tools" / "shops.py")), options.shared / "data"
    sets = {
        "single": listed(shops, data / "single-line-tardiness", "wt_sds"),
        "single-search": listed(shops, data / "single-line-tardiness", "wt_sds"),
        "sdst": listed(shops, data / "flow-shop-tardiness-setups", "sdst"),
        "tt": listed(shops, data / "flow-shop-tardiness-setups", "tt"),
        "hybrid": hybrid(shops, data / "hybrid-flow-shop"),
        "hybrid-search": hybrid(shops, data / "hybrid-flow-shop"),
        "parallel": parallel(shops),
    }
    coilflow.plan_mid("coating-outage", objectives="cost", method="search", time_limit=0.1)  # compiles
    summary = []
    for part in options.parts:
        named = [each for each in sets[part] if not options.only or each.name in options.only.split(",")]
        summary += [measure(part, spread(named, options.instances), options)] if named else []
    print_header(f"{options.time_limit:g} s each", "Instances", "Mean above best known", "Worst", "PyJobShop")
    for row in summary:
        print_row(*row)


if __name__ == "__main__":
    main()
