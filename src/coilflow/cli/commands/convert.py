"""`coilflow convert`"""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.output import JsonOption, ScenarioArgument, print_json


def register(app: typer.Typer) -> None:
    app.command()(convert)


def convert(
    scenario: ScenarioArgument,
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="A new .xlsx file, or a folder.")],
    as_json: JsonOption = False,
) -> None:
    """Turn a scenario into one workbook, or a workbook into a folder. Overwrites nothing."""
    from coilflow.api import convert as converting

    written = converting.convert(scenario, target)
    if as_json:
        print_json({"scenario": str(written)})
    else:
        print(f"Scenario: {written}")
