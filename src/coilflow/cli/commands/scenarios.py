"""`coilflow scenarios`."""

import typer

from coilflow.cli.output import JsonOption, print_json, print_table
from coilflow.scenarios.catalogue import BUNDLED, bundled_folder


def scenarios(as_json: JsonOption = False) -> None:
    """List the bundled scenarios. Any command takes their names."""
    if as_json:
        listed = [
            {"name": name, "description": description, "folder": str(bundled_folder(name))}
            for name, description in BUNDLED.items()
        ]
        print_json({"scenarios": listed})
        return
    print_table("Bundled scenarios", ("Name", "What it shows"), BUNDLED.items(), 2)
    print("Try: coilflow run tinplate-week --out results/week")


def register(app: typer.Typer) -> None:
    app.command()(scenarios)
