"""`coilflow new`"""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.drafts import print_draft
from coilflow.cli.output import JsonOption
from coilflow.model.findings import InputError, error


def register(app: typer.Typer) -> None:
    app.command()(new)


def new(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder to write in.")] = Path(
        "scenario"
    ),
    table: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="TABLE", help="Draft the scenario from this coil table (CSV or workbook)."
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME=HEADER", help="A header of the table that is not recognised."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a commented scenario to start from, or draft one from your coil table. Overwrites nothing."""
    from coilflow.api import drafts

    if column and (table is None or not all("=" in pair for pair in column)):
        raise InputError([error("--column", "it goes with --from, as in --column weight_t=Netto")])
    columns = {name: header for name, _, header in (pair.partition("=") for pair in column or ())}
    print_draft(drafts.new(folder, table, columns=columns), "Assumed", as_json)
