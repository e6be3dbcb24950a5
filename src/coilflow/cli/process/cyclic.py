"""`coilflow process cyclic`"""

import typer

from coilflow.cli.output import JsonOption
from coilflow.cli.process import CaseArgument, finish
from coilflow.cli.summary import NoReportOption, OutOption


def command(
    case: CaseArgument, out: OutOption = None, no_report: NoReportOption = False, as_json: JsonOption = False
) -> None:
    """Schedule a cycle of products with its control, nominal and robust. Try four-product-cstr."""
    from coilflow.api.process import cyclic

    finish(cyclic(case), out, report=not no_report, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command("cyclic")(command)
