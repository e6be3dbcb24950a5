"""What each level of the chain adds, and how closely the floor follows it.

Usage: python benchmarks/chain.py DATA [--parts kept,own,levels,month,bids] [--weeks works-1,...] [--seeds N]
DATA holds scenarios/works-* and tools/dispatch.py.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean

import coilflow
from coilflow.experiments.intervals import mean_interval
from coilflow.model.long_term import Target
from coilflow.model.scenario import Scenario
from coilflow.model.site import Breakdowns

ALL = "long,mid,short"
LEVELS = (ALL, "mid,short", "long,short", "long,mid", "short", "mid")
NOISE, FAILING = 0.15, Breakdowns(mtbf=30, mttr=0.75)


def run(source: str | Scenario, **settings) -> dict:
    began = time.process_time()
    return coilflow.run(source, **settings).kpis | {"cpu_s": time.process_time() - began}


@cache
def with_levels(source: str, levels: str, search_seed: int) -> dict:
    policy = coilflow.LookAhead()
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


FOLLOWING = ("Stage-days kept", "By product", "Shipped in 7 d, t", "On the shift plan", "Cost", "CPU s")


def kept(weeks: list[Path], _: argparse.Namespace) -> None:
    table("The flow model's quotas", "Scenario", *FOLLOWING)
    for source in [*map(str, weeks), "shutdown-month"]:
        following(Path(source).name, with_levels(source, ALL, 0))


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


def _levels(title: str, cases: list[tuple[str, int]]) -> None:
    """A case is a scenario and a seed for the search, whose own chance moves a cost by several percent."""
    table(title, "Levels", "Mean cost", "Of it lateness", "Against all three", "95% interval")
    whole = [with_levels(source, ALL, seed)["cost"] for source, seed in cases]
    for levels in LEVELS:
        runs = [with_levels(source, levels, seed) for source, seed in cases]
        means = (f"{fmean(each[key] for each in runs):,.0f}" for key in ("cost", "lateness_cost"))
        row(f"`{levels}`", *means, *dearer([each["cost"] for each in runs], whole))


def dearer(costs: list[float], others: list[float]) -> tuple[str, str]:
    more = mean_interval([cost / other - 1 for cost, other in zip(costs, others, strict=True)])
    return f"{more.value:+.1%}", "–" if more.low is None else f"{more.low:+.1%} to {more.high:+.1%}"


def levels(weeks: list[Path], _: argparse.Namespace) -> None:
    _levels("Cost by levels", [(str(week), 0) for week in weeks])


def month(_: list[Path], options: argparse.Namespace) -> None:
    _levels("Cost by levels on shutdown-month", [("shutdown-month", seed) for seed in range(options.seeds)])


def disturbed_cost(week: Path, policy: str, seed: int) -> float:
    scenario = coilflow.load(week)
    stages = tuple(
        replace(stage, lines=tuple(replace(line, breakdowns=FAILING) for line in stage.lines))
        for stage in scenario.site.stages
    )
    site, chance = replace(scenario.site, stages=stages), replace(scenario.chance, noise=NOISE)
    return run(replace(scenario, site=site, chance=chance), policy=policy, seed=seed)["cost"]


def bids(weeks: list[Path], options: argparse.Namespace) -> None:
    """One pair of runs for each week and seed."""
    pairs = [(week, seed) for week in weeks for seed in range(options.seeds)]
    with ProcessPoolExecutor(options.workers) as pool:
        runs = [
            [pool.submit(disturbed_cost, week, policy, seed) for week, seed in pairs]
            for policy in ("look-ahead", "look-ahead:bids=false")
        ]
        bidding, silent = ([each.result() for each in side] for side in runs)
    table(
        "Bids, with noise and short breakdowns", "Pairs", "With bids", "Without", "Dearer by", "95% interval"
    )
    row(str(len(pairs)), *(f"{fmean(side):,.0f}" for side in (bidding, silent)), *dearer(silent, bidding))


def main() -> None:
    parts = {part.__name__: part for part in (kept, own, levels, month, bids)}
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
