"""`coilflow process cascade`"""

from typing import Annotated

import typer

from coilflow.cli.output import JsonOption
from coilflow.cli.process import CaseArgument, finish
from coilflow.cli.summary import NoReportOption, OutOption
from coilflow.model.findings import InputError, error


def command(
    case: CaseArgument,
    delay: Annotated[
        int | None, typer.Option(metavar="HOURS", help="Notice for the operators, in place of the case's.")
    ] = None,
    horizons: Annotated[
        str, typer.Option(metavar="3,6,9", help="Add profit against these horizons, in hours.")
    ] = "",
    bids: Annotated[
        str, typer.Option(metavar="50,70,90", help="Add a power plant's bids at these prices.")
    ] = "",
    out: OutOption = None,
    no_report: NoReportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Schedule a plant and steer it through disturbances. Try the cases combined-cycle and cement-mills."""
    from coilflow.api.process import cascade

    hours, prices = _numbers("--horizons", horizons, int), _numbers("--bids", bids, float)
    result = cascade(case, delay=delay, horizons=[int(each) for each in hours], bids=prices)
    finish(result, out, report=not no_report, as_json=as_json)


def _numbers(option: str, text: str, kind: type[int] | type[float]) -> list[float]:
    try:
        return [kind(part) for part in text.split(",")] if text else []
    except ValueError:
        cause = f"{text!r} is not a list of {'whole ' * (kind is int)}numbers"
        raise InputError([error(option, cause, "Write it like 6,12,24.")]) from None


def register(app: typer.Typer) -> None:
    app.command("cascade")(command)
