"""`coilflow new`"""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.drafts import print_draft
from coilflow.cli.output import ColumnOption, JsonOption, column_map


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
    column: ColumnOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a commented scenario to start from, or draft one from your coil table. Overwrites nothing."""
    from coilflow.api import drafts

    columns = column_map(column, table, "--from")
    print_draft(drafts.new(folder, table, columns=columns), "Assumed", as_json)
