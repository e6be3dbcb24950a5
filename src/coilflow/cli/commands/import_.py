"""`coilflow import`"""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.drafts import print_draft
from coilflow.cli.output import ColumnOption, JsonOption, column_map


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Turn another platform's files into a scenario.")
    group.command()(dynreact)
    app.add_typer(group, name="import")


def dynreact(
    site: Annotated[Path, typer.Argument(metavar="SITE", help="The platform's site.json.")],
    snapshot: Annotated[Path, typer.Argument(metavar="SNAPSHOT", help="A snapshot, with a row per coil.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the scenario here.")],
    column: ColumnOption = None,
    as_json: JsonOption = False,
) -> None:
    """Turn a site and a snapshot of DynReAct into a scenario. Overwrites nothing."""
    from coilflow.api.drafts import import_dynreact

    print_draft(
        import_dynreact(site, snapshot, out, columns=column_map(column, snapshot, "a snapshot")),
        "Not carried over, or assumed",
        as_json,
    )
