"""`coilflow plan long`."""

from typing import Annotated

import typer

from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import NoReportOption, OutOption, finish


def plan_long(
    scenario: ScenarioArgument,
    out: OutOption = None,
    days: Annotated[
        int | None,
        typer.Option(metavar="N", help="Plan at most so many days, in place of the scenario's setting."),
    ] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="Any installed PuLP solver.")] = "HiGHS",
    no_report: NoReportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Plan tonnes per product, line and day for up to two months."""
    from coilflow.api import plan_long as api

    finish(api.plan_long(scenario, days=days, solver=solver), out, report=not no_report, as_json=as_json)
