"""`coilflow shadow`."""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.commands.journal import StateOption
from coilflow.cli.output import (
    JsonOption,
    ScenarioArgument,
    print_folder,
    print_json,
    print_table,
    progress_bar,
)

_AS_SERVED = "Left out: as the advisor last ran."


def shadow(
    scenario: ScenarioArgument,
    state: StateOption,
    policy: Annotated[str | None, typer.Option(metavar="NAME", help=_AS_SERVED)] = None,
    levels: Annotated[str | None, typer.Option(metavar="LIST", help=_AS_SERVED)] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="For the report and its table.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Report how far a plant followed the advice, its cost, and the advice's simulated cost."""
    from coilflow.api import shadow as api
    from coilflow.formats.results.folder import check_folder
    from coilflow.reports import shadow as report

    if out:
        check_folder(out)
    with progress_bar("Simulating") as progress:
        result = api.shadow(scenario, state, policy=policy, levels=levels, progress=progress)
    folder = result.save(out) if out else None
    if as_json:
        print_json(result.as_dict())
        return
    weeks = report.weeks_of(result.comparison)
    shown = list(weeks.items())[-1 if len(weeks) == 2 else 0 :]  # a single week is also the whole
    tables = [(name, report.line_table(rows)) for name, rows in shown]
    for title, table in [*tables, ("Cost by kind", report.term_table(result.comparison.rows[-1]))]:
        print_table(title, table.header, table.rows)
    print(report.SIMULATION, *result.comparison.caveats, sep="\n")
    print_folder(folder)


def register(app: typer.Typer) -> None:
    app.command()(shadow)
