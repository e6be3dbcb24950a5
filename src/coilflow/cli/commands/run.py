"""`coilflow run`."""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.output import JsonOption, ScenarioArgument, progress_bar
from coilflow.cli.summary import NoReportOption, OutOption, WorkbookOption, finish

PolicyOption = Annotated[str, typer.Option(metavar="NAME", help="look-ahead, paper, fifo, edd or nearest.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Decides the random disruptions.")]
LevelsOption = Annotated[
    str, typer.Option(help="The planning levels that take part; short is auctions alone.")
]


def run(
    scenario: ScenarioArgument,
    policy: PolicyOption = "look-ahead",
    seed: SeedOption = 0,
    levels: LevelsOption = "long,mid,short",
    out: OutOption = None,
    no_report: NoReportOption = False,
    workbook: WorkbookOption = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate a scenario through all three planning levels. The result goes to results/NAME unless told."""
    from coilflow.api import run as api
    from coilflow.formats.results.folder import check_folder

    if out is None:
        source = Path(scenario).resolve()
        out = Path("results", (source.parent if source.is_file() else source).name)
        check_folder(out)
    with progress_bar("Running") as progress:
        result = api.run(scenario, policy=policy, seed=seed, levels=levels, progress=progress)
    finish(result, out, report=not no_report, as_json=as_json, workbook=workbook)


def register(app: typer.Typer) -> None:
    app.command()(run)
