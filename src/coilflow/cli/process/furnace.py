"""`coilflow process furnace`"""

import typer

from coilflow.cli.output import JsonOption
from coilflow.cli.process import CaseArgument, finish
from coilflow.cli.summary import NoReportOption, OutOption


def command(
    case: CaseArgument, out: OutOption = None, no_report: NoReportOption = False, as_json: JsonOption = False
) -> None:
    """Work out an annealing line's set-up times and gas from its furnace. Try annealing-furnace."""
    from coilflow.api.process import furnace

    finish(furnace(case), out, report=not no_report, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command("furnace")(command)
