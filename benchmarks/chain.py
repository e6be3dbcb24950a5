"""What each level of the chain adds, and how closely the floor follows it.

Usage: python benchmarks/chain.py DATA [--parts kept,own,levels,month,bids] [--weeks works-1,...] [--seeds N]
DATA holds scenarios/works-* and tools/dispatch.py. `--designs` adds those that the product does not use.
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
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

from exact_bids import ExactBids
from top_down import top_down

import coilflow
from coilflow.experiments.intervals import mean_interval
from coilflow.model.long_term import Target
from coilflow.model.scenario import Scenario
from coilflow.model.site import Breakdowns

ALL = "long,mid,short"
LEVELS = (ALL, "mid,short", "long,short", "long,mid", "short", "mid")
TOP_DOWN = "all three, from the top down"
BIDS, NO_BIDS, NO_CONTESTS, EXACT = "The default", "`bids=false`", "No contests at all", "Exact bids"
NOISE, FAILING = 0.15, Breakdowns(mtbf=30, mttr=0.75)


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
    policy = coilflow.LookAhead()
    vars(policy)["search_seed"] = search_seed
    with top_down() if levels == TOP_DOWN else nullcontext():
        return run(source, levels=ALL if levels == TOP_DOWN else levels, policy=policy)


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


FOLLOWING = ("Stage-days kept", "By product", "Shipped in 7 d, t", "On the shift plan", "Cost", "CPU s")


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
    compare("Cost by levels", with_levels, [*LEVELS, *[TOP_DOWN] * options.designs], cases, options.workers)


def month(_: list[Path], options: argparse.Namespace) -> None:
    cases = [("shutdown-month", seed) for seed in range(2 * options.seeds)]
    ways = [*LEVELS, *[TOP_DOWN] * options.designs]
    compare("Cost by levels on shutdown-month", with_levels, ways, cases, options.workers)


def disturbed(week: str, way: str, seed: int) -> dict:
    scenario = coilflow.load(week)
    stages = tuple(
        replace(stage, lines=tuple(replace(line, breakdowns=FAILING) for line in stage.lines))
        for stage in scenario.site.stages
    )
    site, chance = replace(scenario.site, stages=stages), replace(scenario.chance, noise=NOISE)
    policy = ExactBids() if way == EXACT else coilflow.LookAhead(bids=way != NO_BIDS)
    closed = patch("coilflow.agents.policies.openings.Openings.of", lambda *_: None)
    with closed if way == NO_CONTESTS else nullcontext():
        return run(replace(scenario, site=site, chance=chance), policy=policy, seed=seed)


def bids(weeks: list[Path], options: argparse.Namespace) -> None:
    """A seed is the works', so that all ways meet the same breakdowns and times."""
    cases = [(str(week), seed) for week in weeks for seed in range(options.seeds)]
    ways = [BIDS, NO_BIDS, *[NO_CONTESTS, EXACT] * options.designs]
    compare("Bids, with noise and short breakdowns", disturbed, ways, cases, options.workers)


def main() -> None:
    parts = {part.__name__: part for part in (kept, own, levels, month, bids)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", default=",".join(parts))
    parser.add_argument("--weeks", default="works-1,works-2,works-3")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--designs", action="store_true")
    options = parser.parse_args()
    weeks = [options.data / "scenarios" / name for name in options.weeks.split(",")]
    for name in options.parts.split(","):
        parts[name](weeks, options)


if __name__ == "__main__":
    main()
