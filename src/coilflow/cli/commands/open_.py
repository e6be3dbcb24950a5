"""`coilflow open`"""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command("open")(open_)


def open_(
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="[SCENARIO]", help="A scenario or a saved plan. Without one, choose in the page."
        ),
    ] = None,
    port: Annotated[int, typer.Option(help="On 127.0.0.1. The default, 0, takes a free one.")] = 0,
    work: Annotated[Path, typer.Option(metavar="DIR", help="Where the work is kept.")] = Path("workbench"),
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the planner's workbench in the browser: from a spreadsheet to dispatch lists."""
    from coilflow.workbench.launch import open_workbench

    def announce(address: str) -> None:
        print(f"Workbench: {address}\nYour work is kept in {work}. Ctrl-C ends it.", flush=True)

    open_workbench(scenario, work=work, port=port, browser=not no_browser, listening=announce)
