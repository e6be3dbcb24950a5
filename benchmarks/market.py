"""The market beside the central search, and what its parts are worth.

    python benchmarks/market.py SHARED [PART ...] [--seeds N] [--sites N]

SHARED holds `scenarios/works-*` and `tools/`. A seed is the search's, so all runs meet the same disruptions.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from common import audited, parse_with_parts, print_header, print_row

import coilflow
from coilflow.agents.policies.choice import policy_named
from coilflow.analysis.faults import faults
from coilflow.experiments.intervals import mean_interval
from coilflow.planners.tuning import MARKET
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.sold_out import sold_out_fortnight

PRIVATE_LINES = "market, each line alone"


def cost_of(site: Path, way: str, seed: int, tools: Path) -> float:
    vars(MARKET)["private_lines"] = way == PRIVATE_LINES
    policy = policy_named("market" if way == PRIVATE_LINES else way)
    vars(policy)["search_seed"] = seed
    result = coilflow.run(site, policy=policy)
    with tempfile.TemporaryDirectory() as folder:
        audit = audited(tools, site, result.save(Path(folder) / "out", report=False), partial=True)
    if audit["faults"] or abs(audit["cost"] - result.kpis["cost"]) > 1 or result.kpis["coils_unfinished"]:
        left = result.kpis["coils_unfinished"]
        print(f"{site.name}, {way}: {audit['faults'][:3]}, {audit['cost']}, {left} coils left", flush=True)
    return audit["cost"]


def compare(pool: ProcessPoolExecutor, options: argparse.Namespace, ways: Sequence[str], seeds: int) -> None:
    cases = [
        (site, seed)
        for site in sorted((options.shared / "scenarios").glob("works-[0-9]"))
        for seed in range(seeds)
    ]
    tools = options.shared / "tools"
    runs = {way: [pool.submit(cost_of, site, way, seed, tools) for site, seed in cases] for way in ways}
    first = [each.result() for each in runs[ways[0]]]
    print_header(f"{len(cases)} weeks", "Mean cost", "Against the first", "95% interval", "Each")
    for way in ways:
        costs = [each.result() for each in runs[way]]
        gap = mean_interval([cost / other - 1 for cost, other in zip(costs, first, strict=True)])
        each = " ".join(f"{cost:,.0f}" for cost in costs)
        print_row(
            way, f"{fmean(costs):,.0f}", f"{gap.value:+.1%}", f"{gap.low:+.1%} to {gap.high:+.1%}", each
        )


def with_vehicles(site: Path, vehicles: int, way: str, seed: int) -> float:
    scenario, policy = coilflow.load(site), policy_named(way)
    vars(policy)["search_seed"] = seed
    transport = replace(scenario.site.transport, vehicles=vehicles, trip=0.2)
    scenario = replace(scenario, site=replace(scenario.site, transport=transport))
    return coilflow.run(scenario, policy=policy).kpis["cost"]


def vehicles(pool: ProcessPoolExecutor) -> None:
    with tempfile.TemporaryDirectory() as folder:
        site = write_scenario(sold_out_fortnight(days=5, scale=0.25), folder)
        print_header("Cost, five seeds", "Vehicles", "Least", "Most", "Spread")
        for way, count in (("market", 12), ("market", 2), ("look-ahead", 2)):
            costs = [
                each.result() for each in [pool.submit(with_vehicles, site, count, way, s) for s in range(5)]
            ]
            print_row(
                way, count, f"{min(costs):,.0f}", f"{max(costs):,.0f}", f"{max(costs) / min(costs) - 1:.1%}"
            )


def random_site(tools: Path, seed: int) -> tuple[bool, int, int, float, float] | None:
    """Whether the default breaks a rule; then coils left and cost, of the default and of `fifo`."""
    sys.path.insert(0, str(tools))
    sys.dont_write_bytecode = True
    import random_sites

    with tempfile.TemporaryDirectory() as folder:
        try:
            scenario = coilflow.load(random_sites.write(folder, *random_sites.site(seed)))
        except coilflow.InputError:
            return None
    own, rule = coilflow.run(scenario), coilflow.run(scenario, policy="fifo", levels="short").kpis
    left = own.kpis["coils_unfinished"], rule["coils_unfinished"]
    return bool(faults(own.outcome, partial=True)), *left, own.kpis["cost"], rule["cost"]


def random_sites(pool: ProcessPoolExecutor, options: argparse.Namespace) -> None:
    seeds = range(options.sites)
    found = pool.map(random_site, [options.shared / "tools"] * len(seeds), seeds)
    runs = {seed: each for seed, each in zip(seeds, found, strict=True) if each}
    whole = {seed: costs for seed, (_, left, other, *costs) in runs.items() if not left and not other}
    print_header(f"{len(runs)} random sites", "")
    print_row("With a fault", [seed for seed, (faulty, *_) in runs.items() if faulty])
    print_row(
        "More coils left than `fifo`", {seed: each[1:3] for seed, each in runs.items() if each[1] > each[2]}
    )
    print_row("Fewer coils left", sum(each[1] < each[2] for each in runs.values()))
    print_row(
        "Dearer by over 1%", {seed: costs for seed, costs in whole.items() if costs[0] > 1.01 * costs[1] + 1}
    )
    ratio = sum(own for own, _ in whole.values()) / sum(other for _, other in whole.values())
    print_row(f"Cost over `fifo`'s, on the {len(whole)} that both finish", f"{ratio:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--sites", type=int, default=300)
    options = parse_with_parts(parser, ("central", "parts", "vehicles", "random"))
    # Not forked: a copy of a process in which HiGHS has run can wait for its threads for ever.
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        if "central" in options.parts:
            compare(pool, options, ("look-ahead", "market", PRIVATE_LINES), options.seeds)
        if "parts" in options.parts:
            compare(pool, options, ("market", "market:rounds=1", "market:bids=false"), 1)
        if "vehicles" in options.parts:
            vehicles(pool)
        if "random" in options.parts:
            random_sites(pool, options)


if __name__ == "__main__":
    main()
