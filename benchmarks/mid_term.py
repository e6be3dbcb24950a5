"""`plan mid` on the two days of 700 jobs.

    python benchmarks/mid_term.py [PART ...] [--time-limit SECONDS] [--paper-seconds SECONDS]

`easy` and `hard` set the first greedy pass beside both methods. `paper` runs the paper's formulation on the
easy day, on the same solver, HiGHS. It takes five runs of 140 jobs with two objectives each. It runs twice:
with the time limit shared among its ten models, and with more. The paper gave each model 300 s of Gurobi.
"""

import argparse
import time
from collections import Counter
from collections.abc import Sequence

from common import parse_with_parts, print_header, print_row
from paper_milp import PaperPlanner

from coilflow.analysis.faults import faults
from coilflow.api.load import load
from coilflow.api.plan_mid import plan_mid
from coilflow.model.opening import scripted_coils
from coilflow.model.outcome import Outcome
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation

DAYS = {"easy": "day-of-700-jobs", "hard": "hard-700-jobs"}
COLUMNS = "Tonnes", "Worst stage against target", "Completion, h", "Gaps", "Faults", "Seconds"


def print_plan(
    name: str, scenario: Scenario, operations: Sequence[Operation], gaps: str, seconds: float
) -> None:
    outcome, tonnes = Outcome(scenario, "plan mid", scripted_coils(scenario), tuple(operations)), Counter()
    for operation in operations:
        tonnes[scenario.site.lines[operation.line].stage] += outcome.coils[operation.coil].coil.weight
    misses = [tonnes[target.stage] / target.tonnes - 1 for target in scenario.targets]
    off = f"{max(misses, key=abs):+.1%}" if misses else ""
    completion, broken = sum(operation.end for operation in operations), len(faults(outcome, partial=True))
    print_row(name, f"{tonnes.total():,.0f}", off, f"{completion:,.1f}", gaps, broken, f"{seconds:.1f}")


def methods(scenario: Scenario, time_limit: float) -> None:
    ways = {"First greedy pass": ("search", 0.0), "`--method auto`": ("auto", time_limit)}
    for name, (method, limit) in (ways | {"`--method milp`": ("milp", time_limit)}).items():
        began = time.perf_counter()
        outcome = plan_mid(scenario, method=method, time_limit=limit).outcome
        seconds = time.perf_counter() - began
        gaps = ", ".join(f"{abs(each.bound / each.value - 1):.2%}" for each in outcome.objectives)
        print_plan(name, scenario, outcome.operations, gaps, seconds)


def papers_formulation(scenario: Scenario, limits: Sequence[float]) -> None:
    coils, most = scripted_coils(scenario), plan_mid(scenario, time_limit=0).outcome.objectives[0].bound
    for each in limits:
        began, paper = time.perf_counter(), PaperPlanner(scenario)
        paper.plan(5, each)
        seconds = time.perf_counter() - began
        tonnes = sum(coils[operation.coil].coil.weight for operation in paper.operations)
        gaps = f"{1 - tonnes / most:.2%}, none"
        print_plan(f"The paper's, {each:g} s a model", scenario, paper.operations, gaps, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--time-limit", type=float, default=20.0)
    parser.add_argument(
        "--paper-seconds", type=float, default=15.0, help="for each of the paper's ten models"
    )
    options = parse_with_parts(parser, [*DAYS, "paper"])
    plan_mid("coating-outage", method="search", time_limit=0.1)  # compiles
    for part in options.parts:
        scenario = load(DAYS.get(part, DAYS["easy"]))
        print_header(f"`{scenario.name}`", *COLUMNS)
        if part in DAYS:
            methods(scenario, options.time_limit)
        else:
            papers_formulation(scenario, (options.time_limit / 10, options.paper_seconds))
    print("\nCompletion compares only at equal throughput. The paper has 16,020 t, with times of its own.")


if __name__ == "__main__":
    main()
