"""`coilflow plan mid`."""

from typing import Annotated

import typer

from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import NoReportOption, OutOption, WorkbookOption, finish

_OBJECTIVE_HELP = (
    "In order of rank, from throughput, completion, makespan and cost. Default: throughput,completion, or "
    "with margins cost, which then seeks the greatest contribution. Otherwise, without throughput every "
    "operation is scheduled. cost,throughput gives the cheapest lots that meet the targets."
)


def plan_mid(
    scenario: ScenarioArgument,
    objective: Annotated[list[str] | None, typer.Option(metavar="A,B", help=_OBJECTIVE_HELP)] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop after this long. Without it, the plan is reproducible."),
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="auto|milp|search", help="Default: auto, which chooses by size.")
    ] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="Any installed PuLP solver.")] = "HiGHS",
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Seeds the search.")] = 0,
    long_term_targets: Annotated[
        bool, typer.Option("--long-term-targets", help="Keep to the flow model's tonnes per stage and day.")
    ] = False,
    foresight: Annotated[
        bool,
        typer.Option("--foresight", help="Take scripted breakdowns, rush orders and cancellations as known."),
    ] = False,
    shortfall_cost: Annotated[
        float | None,
        typer.Option(
            metavar="PER_TONNE", help="Let the objective cost fall short of the targets at this price."
        ),
    ] = None,
    out: OutOption = None,
    no_report: NoReportOption = False,
    workbook: WorkbookOption = False,
    as_json: JsonOption = False,
) -> None:
    """Plan a line and a time for each operation. Ctrl-C keeps the best plan so far."""
    from coilflow.api import plan_mid as api

    result = api.plan_mid(
        scenario,
        objectives=",".join(objective) if objective else (),
        time_limit=time_limit,
        method=method,
        solver=solver,
        seed=seed,
        long_term_targets=long_term_targets,
        foresight=foresight,
        shortfall_cost=shortfall_cost,
    )
    finish(result, out, report=not no_report, as_json=as_json, workbook=workbook)
