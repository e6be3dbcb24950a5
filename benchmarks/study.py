"""What counterbids, looking ahead and lying are worth in a whole works: the figures of docs/study.md.

Usage: python benchmarks/study.py [--out DIR] [--days N] [--sites N] [--trials N] [--whole] [--workers N]
Started again, it resumes. It leaves runs.csv, study.md and report.html, with a chart per question, in DIR.
"""

import argparse
import csv
import json
import sys
import tempfile
from copy import copy
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from study_page import FORESIGHT, write_pages

import coilflow
from coilflow import Group, LookAhead, Paper, Policy, Scenario, SecondPrice
from coilflow.agents.policies.groups import group_of
from coilflow.api.experiments.inputs import variant_of
from coilflow.model.changes import with_events
from coilflow.model.costs import Pricing
from coilflow.model.events import Breakdown
from coilflow.platform.simulation.chance import burst_breakdowns, random_breakdowns
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.works_week import works_week

# Processing times are exact, so that a plan that knows the stops knows everything.
KINDS = {kind: {"noise": 0} for kind in ("light", "heavy", "bursty")}
TUNING_SITE = 1000
LIARS = (Group("liars", share=0.3, claim=4.0),)
KEPT = ("cost", "lateness_cost", "liars_lateness", "coils_unfinished")


@dataclass
class TwoRounds(Paper):
    """The paper's auction. Its budget is a parameter, since that weighs bids against transitions."""

    stake: float = 666.0

    def budget(self, bidder: coilflow.Bidder) -> float:
        return self.stake * bidder.coil.priority


class OneRound(TwoRounds):
    rounds = 1


STAKES = {"invited": (4, 120), "stake": (20.0, 5000.0)}
TUNED = {
    "paper": (TwoRounds, STAKES),
    "paper, one round": (OneRound, STAKES),
    "second-price": (SecondPrice, {"invited": (4, 120), "delay": (0.5, 200.0), "patience": (2.0, 200.0)}),
}


def site(days: int, seed: int) -> Scenario:
    with tempfile.TemporaryDirectory() as folder:
        return coilflow.load(write_scenario(works_week(days=days, seed=seed), folder))


def remembered(file: Path, key: str, work):
    """Does the work unless the file has its answer."""
    known = json.loads(file.read_text()) if file.exists() else {}
    if key not in known:
        known[key] = work()
        file.with_suffix(".new").write_text(json.dumps(known, indent=1))
        file.with_suffix(".new").replace(file)
    return known[key]


def changed(policy: Policy, **settings: object) -> Policy:
    other = copy(policy)
    vars(other).update(settings)
    return other


def tuned_parameters(name: str, arguments: argparse.Namespace) -> dict[str, float]:
    """On a site and seeds that the study itself never uses."""
    kind, ranges = TUNED[name]

    def search() -> dict[str, float]:
        return coilflow.tune(
            site(arguments.days, TUNING_SITE),
            policy=kind(),
            ranges=ranges,
            trials=arguments.trials,
            variant="heavy:noise=0",
            replications=1,
            test_replications=1,
            seed=TUNING_SITE,
            levels="short",
            workers=arguments.workers,
        ).summary["parameters"]

    return remembered(
        arguments.out / "tuning.json", f"{name}, {arguments.days} d, {arguments.trials}", search
    )


def myopic_arms(arguments: argparse.Namespace) -> dict[str, Policy]:
    arms = {name: changed(kind(), **tuned_parameters(name, arguments)) for name, (kind, _) in TUNED.items()}
    return arms | {"second-price, liars": changed(arms["second-price"], bidder_groups=LIARS)}


def planning_arms(whole: bool) -> dict[str, Policy]:
    varied = {
        "look-ahead, one round": changed(LookAhead(), rounds=1),
        "look-ahead, liars": changed(LookAhead(), bidder_groups=LIARS),
    }
    return {"look-ahead": LookAhead()} | (varied if whole else {})


def lateness_of_liars(result: coilflow.Result, seed: int) -> float:
    """Of the coils that the seed's lot makes liars, whether or not they lie in this run."""
    coils, ended = result.outcome.coils, Pricing(result.outcome).deliveries
    return sum(each.cost for name, each in ended.items() if group_of(LIARS, coils[name].coil, seed))


def runs_of(arm: str, policy: Policy, seed: int, arguments: argparse.Namespace) -> list[dict]:
    runs = coilflow.experiment(
        site(arguments.days, seed),
        policies=[policy],
        variants=KINDS,
        figures={"liars_lateness": lambda result: lateness_of_liars(result, seed)},
        economics=False,
        replications=1,
        seed=seed,
        levels="short",
        workers=arguments.workers,
        out=arguments.out / f"site-{seed}" / arm.replace(", ", "-").replace(" ", "-"),
        report=False,
    ).tables["runs"]
    if failed := [error for error in runs.error if error]:
        sys.exit(f"{arm} failed on site {seed}: {failed[0]}")
    rows = runs.to_dict("records")
    return [{"arm": arm, "kind": r["variant"], "seed": seed} | {k: r.get(k) for k in KEPT} for r in rows]


def with_stops_scripted(works: Scenario, seed: int) -> Scenario:
    """The random breakdowns that a run with this seed meets, as events."""
    stops, bursts = [], works.chance.bursts
    for name, line in works.site.lines.items():
        spans = [*takewhile(lambda span: span[0] < works.horizon, random_breakdowns(line, seed))]
        spans += burst_breakdowns(line, bursts, seed, works.horizon) if bursts else ()
        stops += [Breakdown(start, name, end - start) for start, end in spans]
    return with_events(works, stops)


def foresight(kind: str, seed: int, arguments: argparse.Namespace) -> dict:
    def plan() -> dict:
        known = with_stops_scripted(variant_of(site(arguments.days, seed), kind, KINDS[kind]), seed)
        kpis = coilflow.plan_mid(known, objectives="cost", foresight=True).kpis
        return {name: kpis.get(name) for name in KEPT}

    key = f"{kind}, site {seed}, {arguments.days} d, version {coilflow.__version__}"
    return {"arm": FORESIGHT, "kind": kind, "seed": seed} | remembered(
        arguments.out / "foresight.json", key, plan
    )


def parsed() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/study"))
    parser.add_argument("--days", type=int, default=1, help="of orders, beside the opening stock")
    parser.add_argument("--sites", type=int, default=10, help="each has its own orders and disruptions")
    parser.add_argument("--trials", type=int, default=16, help="for the tuning of each mechanism")
    parser.add_argument(
        "--whole", action="store_true", help="also run look-ahead in one round, and with liars"
    )
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    if arguments.sites < 2:
        parser.error("an interval needs at least 2 sites")
    arguments.out.mkdir(parents=True, exist_ok=True)
    return arguments


def main() -> None:
    arguments, rows = parsed(), []
    arms, seeds = myopic_arms(arguments) | planning_arms(arguments.whole), range(1, arguments.sites + 1)
    for seed in seeds:
        rows += [row for arm, policy in arms.items() for row in runs_of(arm, policy, seed, arguments)]
        rows += [foresight(kind, seed, arguments) for kind in KINDS]
        print(f"{seed} of {len(seeds)} sites are done", file=sys.stderr, flush=True)
    with (arguments.out / "runs.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    coils = sorted(len(site(arguments.days, seed).coils) for seed in seeds)
    unfinished = sum(bool(row["coils_unfinished"]) for row in rows)
    size = f"{len(seeds)} works of 21 lines, each with {coils[0]:,} to {coils[-1]:,} coils"
    print(
        write_pages(
            rows, f"{size}; {unfinished} of {len(rows)} results leave a coil unfinished.", arguments.out
        )
    )


if __name__ == "__main__":
    main()
