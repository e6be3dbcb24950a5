"""All shipped policies under light, heavy and bursty disruption: the tables of docs/study.md.

Usage: python benchmarks/study.py [--out DIR] [--workers N] [--days N] [--scale X] [--levels LEVELS]
With --out it resumes, and leaves runs.csv and report.html there.
"""

import argparse
import tempfile

import coilflow
from coilflow.agents.policies.choice import SHIPPED
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.tinplate import tinplate_works

VARIANTS = ("light", "heavy", "bursty")


def print_variant(summary: dict, variant: str) -> None:
    policies = [row for row in summary["policies"] if row["variant"] == variant]
    gaps = {
        row["policy"]: row
        for row in summary["differences"]
        if (row["variant"], row["other"]) == (variant, policies[0]["policy"])
    }
    print(f"### {variant.capitalize()}\n\n{summary['conclusions'][variant]}\n")
    print("| Policy | Mean cost | Lateness | Transitions | Above the first | 95% interval |")
    print("|---|--:|--:|--:|--:|--:|")
    for row in policies:
        costs = " | ".join(f"{row[name]:,.0f}" for name in ("cost", "lateness_cost", "transition_cost"))
        gap = gaps.get(row["policy"])
        above = f"{gap['difference']:+,.0f} | {gap['low']:+,.0f} to {gap['high']:+,.0f}" if gap else " | "
        print(f"| `{row['policy']}` | {costs} | {above} |")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--scale", type=float, default=0.06)
    parser.add_argument("--levels", default="short")
    parser.add_argument("--replications", type=int, default=30)
    arguments = parser.parse_args()
    if arguments.replications < 2:
        parser.error("an interval needs at least 2 replications")
    with tempfile.TemporaryDirectory() as folder:
        works = coilflow.load(
            write_scenario(tinplate_works(days=arguments.days, scale=arguments.scale), folder)
        )
    summary = coilflow.experiment(
        works,
        policies=SHIPPED,
        variants=VARIANTS,
        replications=arguments.replications,
        levels=arguments.levels,
        workers=arguments.workers,
        out=arguments.out,
    ).summary
    runs = f"{summary['runs']} runs, {summary['failed']} failed"
    print(f"{len(works.coils)} coils, levels {arguments.levels}, {runs}.\n")
    for variant in VARIANTS:
        print_variant(summary, variant)


if __name__ == "__main__":
    main()
