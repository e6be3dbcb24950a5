"""`coilflow process fed-batch`"""

from typing import Annotated

import typer

from coilflow.cli.output import JsonOption
from coilflow.cli.process import CaseArgument, finish
from coilflow.cli.studies import WorkersOption, assignments
from coilflow.cli.summary import NoReportOption, OutOption
from coilflow.model.findings import InputError, error


def command(
    case: CaseArgument,
    plant: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A true parameter of the plant.")
    ] = None,
    disturbance: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of the case's disturbances strikes the plant.")
    ] = None,
    penalty: Annotated[
        list[str] | None, typer.Option(metavar="UTILITY=VALUE", help="A penalty, in place of the case's.")
    ] = None,
    scenarios: Annotated[
        int | None, typer.Option(metavar="N", help="In place of the case's. 1 is the nominal one alone.")
    ] = None,
    max_time: Annotated[
        str | None, typer.Option(metavar="DURATION", help="The longest batch, such as 2h.")
    ] = None,
    open_loop: Annotated[
        bool, typer.Option("--open-loop", help="Follow one optimal plan, with no feedback.")
    ] = False,
    tune: Annotated[
        bool, typer.Option("--tune", help="Choose the penalties by the ranking index first. It is slow.")
    ] = False,
    tune_on: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Tune on plants with this disturbance too.")
    ] = None,
    workers: WorkersOption = None,
    out: OutOption = None,
    no_report: NoReportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run a fed-batch reactor robustly, and spare its utilities. Try the case williams-otto."""
    from coilflow.api.process import fed_batch
    from coilflow.formats.what_if import read_duration

    result = fed_batch(
        case,
        plant=_numbers(plant, "plant", "U=0.7"),
        disturbance=disturbance,
        penalties=_numbers(penalty, "penalty", "coolant_m3=0"),
        scenarios=scenarios,
        max_hours=None if max_time is None else read_duration(max_time, "max time"),
        open_loop=open_loop,
        tune=tune,
        tune_on=tune_on or (),
        workers=workers,
    )
    finish(result, out, report=not no_report, as_json=as_json)


def _numbers(texts: list[str] | None, place: str, example: str) -> dict[str, float]:
    given = assignments(texts, place, example)
    try:
        return {name: float(text) for name, text in given.items()}
    except ValueError:
        raise InputError([error(place, "each value must be a number", f"Write it like {example}.")]) from None


def register(app: typer.Typer) -> None:
    app.command("fed-batch")(command)
