"""`day-of-700-jobs` by both methods, beside the paper's formulation on the same solver, HiGHS.

    python benchmarks/mid_term.py [--time-limit SECONDS] [--paper-seconds SECONDS]

The paper's formulation takes five runs of 140 jobs with two objectives each. It runs twice: with the time
limit shared among its ten models, and with more. The paper itself gave each model 300 s of Gurobi.
"""

import argparse
import time
from collections import Counter
from collections.abc import Sequence

from paper_milp import PaperPlanner

from coilflow.analysis.faults import faults
from coilflow.api.load import load
from coilflow.api.plan_mid import plan_mid
from coilflow.model.opening import scripted_coils
from coilflow.model.outcome import Outcome
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation


def print_row(
    name: str, scenario: Scenario, operations: Sequence[Operation], gaps: str, seconds: float
) -> None:
    outcome, tonnes = Outcome(scenario, "plan mid", scripted_coils(scenario), tuple(operations)), Counter()
    for operation in operations:
        tonnes[scenario.site.lines[operation.line].stage] += outcome.coils[operation.coil].coil.weight
    off = max((tonnes[target.stage] / target.tonnes - 1 for target in scenario.targets), key=abs)
    completion, broken = sum(operation.end for operation in operations), len(faults(outcome, partial=True))
    figures = f"{tonnes.total():,.0f} | {off:+.1%} | {completion:,.1f}"
    print(f"| {name} | {figures} | {gaps} | {broken} | {seconds:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--time-limit", type=float, default=20.0)
    parser.add_argument(
        "--paper-seconds", type=float, default=15.0, help="for each of the paper's ten models"
    )
    options, scenario = parser.parse_args(), load("day-of-700-jobs")
    plan_mid(scenario)  # fills the compiler's cache

    print("| Method | Throughput, t | Worst stage to target | Completion, h | Gaps | Faults | Seconds |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    for method in ("auto", "milp"):
        began = time.perf_counter()
        outcome = plan_mid(scenario, method=method, time_limit=options.time_limit).outcome
        seconds = time.perf_counter() - began
        gaps = ", ".join(f"{abs(each.bound / each.value - 1):.2%}" for each in outcome.objectives)
        print_row(f"`--method {method}`", scenario, outcome.operations, gaps, seconds)

    coils, most = scripted_coils(scenario), outcome.objectives[0].bound
    for each in (options.time_limit / 10, options.paper_seconds):
        began, paper = time.perf_counter(), PaperPlanner(scenario)
        paper.plan(5, each)
        seconds = time.perf_counter() - began
        tonnes = sum(coils[operation.coil].coil.weight for operation in paper.operations)
        gaps = f"{1 - tonnes / most:.2%}, none"
        print_row(f"The paper's, {each:g} s a model", scenario, paper.operations, gaps, seconds)
    print("\nCompletion compares only at equal throughput. The paper has 16,020 t, with times of its own.")


if __name__ == "__main__":
    main()
