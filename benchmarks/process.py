"""The process planners on their bundled cases, each as a whole command, beside its target.

Usage: python benchmarks/process.py [--studies]
`--studies` adds the joint plan, the power plant's profit against horizon, and its bids.
"""

import argparse
import json
import subprocess
import sys
import time
from typing import Any

RTO_TARGET_S, PAPER_RTO_S, CASCADE_TARGET_S = 8, 80, 60


def run(*arguments: str) -> tuple[dict[str, Any], float]:
    began = time.perf_counter()
    command = [sys.executable, "-m", "coilflow", "process", *arguments, "--json"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return json.loads(printed), time.perf_counter() - began


def show(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def site_plans(joint: bool) -> None:
    rows = []
    for options in ([], ["--joint"])[: 1 + joint]:
        plan, seconds = run("rto", "altair-week", *options)
        figures = [f"{plan['rate_count']:,}", str(len(plan["batches"])), f"{plan['objective']:.1f}"]
        target = "" if options else f"under {RTO_TARGET_S} (the paper: {PAPER_RTO_S})"
        rows.append([" ".join(["altair-week", *options]), *figures, f"{seconds:.1f}", target])
    show(["process rto", "Rates", "Batches", "Objective", "Seconds", "Target"], rows)


def closed_loops() -> None:
    rows = []
    for arguments in (["combined-cycle"], ["cement-mills"], ["cement-mills", "--delay", "3"]):
        week, seconds = run("cascade", *arguments)
        costs = [f"{week[key]:,.0f}" for key in ("cost", "cost_without_inner_loop")]
        hours = f"{week['first_disturbance_h']}, {week['first_response_h']}"
        rows.append([" ".join(arguments), *costs, hours, f"{seconds:.1f}", f"under {CASCADE_TARGET_S}"])
    show(["process cascade", "Cost", "With no inner loop", "Disturbed, answered", "Seconds", "Target"], rows)


def power_studies() -> None:
    week, _ = run("cascade", "combined-cycle", "--horizons", "3,6,9,12", "--bids", "50,60,70,80,100,140")
    rows = [[str(h["horizon_h"]), f"{h['profit']:,.0f}", f"{h['seconds']:.1f}"] for h in week["horizons"]]
    show(["Horizon, h", "Profit of the week", "Processor seconds"], rows)
    show(["Price", "Bid, MWh"], [[f"{bid['price']:g}", f"{bid['volume_mwh']:,.0f}"] for bid in week["bids"]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", action="store_true")
    studies = parser.parse_args().studies
    site_plans(joint=studies)
    closed_loops()
    if studies:
        power_studies()


if __name__ == "__main__":
    main()
