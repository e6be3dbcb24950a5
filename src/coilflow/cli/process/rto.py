"""`coilflow process rto`"""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.output import JsonOption
from coilflow.cli.process import CaseArgument, finish
from coilflow.cli.summary import NoReportOption, OutOption


def command(
    case: CaseArgument,
    joint: Annotated[bool, typer.Option("--joint", help="Choose batches and rates together.")] = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the search of --joint.")] = 30.0,
    measured: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plan anew from the stocks measured at some hour.")
    ] = None,
    out: OutOption = None,
    no_report: NoReportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Plan a chemical site's hourly rates and batches. Try the case altair-week."""
    from coilflow.api.process import rto

    result = rto(case, joint=joint, measured=measured, time_limit=time_limit)
    finish(result, out, report=not no_report, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command("rto")(command)
