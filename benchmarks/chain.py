"""What each level of the chain adds, and how closely the floor follows it.

Usage: python benchmarks/chain.py DATA [--parts kept,own,levels,month] [--weeks works-1,...] [--seeds N]
DATA holds scenarios/works-* and tools/dispatch.py.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import coilflow
from coilflow.experiments.intervals import mean_interval
from coilflow.model.long_term import Target
from coilflow.model.scenario import Scenario

ALL = "long,mid,short"
LEVELS = (ALL, "long,short", "short")


def run(source: str | Scenario, **settings) -> dict:
    began = time.process_time()
    return coilflow.run(source, **settings).kpis | {"cpu_s": time.process_time() - began}


@cache
def workers(count: int) -> ProcessPoolExecutor:
    """Not forked: a copy of a process in which HiGHS has run can wait for its threads for ever."""
    return ProcessPoolExecutor(count, get_context("spawn"))


@cache
def begun(count: int, job: Callable[..., dict], *arguments: object) -> Future:
    return workers(count).submit(job, *arguments)


def with_levels(source: str, levels: str, search_seed: int) -> dict:
    policy = coilflow.Market()
    vars(policy)["search_seed"] = search_seed
    return run(source, levels=levels, policy=policy)


def table(title: str, *header: str) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def following(name: str, kpis: dict, *more: str) -> None:
    quotas = kpis["quotas"]
    kept = [
        f"{days['kept']} of {days['counted']} ({days['share']:.0%})" if days["counted"] else "–"
        for days in (quotas["stage_days"], quotas["part_days"])
    ]
    shipped, followed = f"{quotas['shipped_7d_t']:,.0f}", f"{kpis['mid_followed_share']:.0%}"
    row(name, *kept, shipped, followed, f"{kpis['cost']:,.0f}", f"{kpis['cpu_s']:.0f}", *more)


FOLLOWING = ("Stage-days kept", "By product", "Shipped in 7 d, t", "In their windows", "Cost", "CPU s")


def kept(weeks: list[Path], options: argparse.Namespace) -> None:
    table("The flow model's quotas", "Scenario", *FOLLOWING)
    cases = [*((str(week), 0) for week in weeks), *(("shutdown-month", seed) for seed in range(4))]
    runs = [begun(options.workers, with_levels, source, ALL, seed) for source, seed in cases]
    for (source, seed), each in zip(cases, runs, strict=True):
        following(f"{Path(source).name}, seed {seed}", each.result())


def own(weeks: list[Path], options: argparse.Namespace) -> None:
    table("Targets that are what `index` made", "Scenario", *FOLLOWING, "`index` shipped in 7 d, t")
    for week in weeks:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [sys.executable, options.data / "tools/dispatch.py", week, folder, "index"], check=True
            )
            made = coilflow.check(week, Path(folder) / "schedule.csv").result
        for by_product in (False, True):
            scenario, tonnes = made.outcome.scenario, Counter()
            for work in made.outcome.operations:
                coil, stage = made.outcome.coils[work.coil].coil, scenario.site.lines[work.line].stage
                tonnes[math.ceil(work.end / 24), stage, "", coil.product * by_product] += coil.weight
            targets = tuple(Target(*key, amount) for key, amount in tonnes.items())
            shipped = f"{sum(made.kpis['shipped_t_by_day'][:7]):,.0f}"
            name = f"{week.name}, by {'product' if by_product else 'stage'}"
            following(name, run(replace(scenario, targets=targets)), shipped)


def compare(
    title: str, job: Callable[..., dict], ways: Sequence[str], cases: list[tuple[str, int]], count: int
) -> None:
    """Each way beside the first, on the same scenarios and seeds."""
    runs = {way: [begun(count, job, source, way, seed) for source, seed in cases] for way in ways}
    terms = ("cost", "lateness_cost", "idle_cost", "cpu_s")
    header = ("Mean cost", "Lateness", "Idle", "CPU s", "Against the first", "95% interval", "Cheaper in")
    table(title, f"{len(cases)} runs", *header)
    first = [each.result()["cost"] for each in runs[ways[0]]]
    for way in ways:
        kpis = [each.result() for each in runs[way]]
        more = [each["cost"] / other - 1 for each, other in zip(kpis, first, strict=True)]
        means, gap = (f"{fmean(each[term] for each in kpis):,.0f}" for term in terms), mean_interval(more)
        interval = "–" if gap.low is None else f"{gap.low:+.1%} to {gap.high:+.1%}"
        row(way, *means, f"{gap.value:+.1%}", interval, str(sum(each < 0 for each in more)))


def levels(weeks: list[Path], options: argparse.Namespace) -> None:
    """A seed is the search's, whose own chance moves a cost by several percent."""
    cases = [(str(week), seed) for week in weeks for seed in range(options.seeds)]
    compare("Cost by levels", with_levels, LEVELS, cases, options.workers)


def month(_: list[Path], options: argparse.Namespace) -> None:
    cases = [("shutdown-month", seed) for seed in range(2 * options.seeds)]
    compare("Cost by levels on shutdown-month", with_levels, LEVELS, cases, options.workers)


def main() -> None:
    parts = {part.__name__: part for part in (kept, own, levels, month)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", default=",".join(parts))
    parser.add_argument("--weeks", default="works-1,works-2,works-3")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    weeks = [options.data / "scenarios" / name for name in options.weeks.split(",")]
    for name in options.parts.split(","):
        parts[name](weeks, options)


if __name__ == "__main__":
    main()
