"""`coilflow experiment`."""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import JsonOption
from coilflow.cli.summary import NoReportOption, OutOption


def experiment(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario, or an experiment's YAML file.")
    ],
    policy: Annotated[list[str] | None, typer.Option(metavar="NAME", help=studies.POLICY_HELP)] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B", help="Values of a policy's parameter, or of a key as for --set."),
    ] = None,
    variant: Annotated[list[str] | None, typer.Option(metavar="NAME", help=studies.VARIANT_HELP)] = None,
    changes: studies.SetOption = None,
    figure: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE.py:FUNCTION", help="A further column: a function of a run's Result."),
    ] = None,
    economics: Annotated[
        bool, typer.Option(help="Figure revenue, welfare and efficiency; without them runs are quicker.")
    ] = True,
    replications: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds to run on: 10, unless told.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The first seed: 0, unless told.")] = None,
    levels: Annotated[str | None, typer.Option(help=studies.LEVELS_HELP)] = None,
    workers: studies.WorkersOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    out: OutOption = None,
    no_report: NoReportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Compare policies on the same disruptions. Started again, it resumes."""
    from coilflow.api.experiments import experiment as api

    if out is None:
        source = Path(scenario).resolve()
        out = Path("results", f"{(source.parent if source.stem == 'scenario' else source).stem}-experiment")
    values = {name: text.split(",") for name, text in studies.assignments(grid, "grid", "k1=2,5,10").items()}
    with studies.runs_progress() as progress:
        study = api.experiment(
            scenario,
            policies=policy or (),
            grid=values,
            variants=variant or (),
            changes=studies.changes_in(changes),
            figures=figure or (),
            economics=economics,
            replications=replications,
            seed=seed,
            levels=levels,
            workers=workers,
            scheduler=scheduler,
            out=out,
            report=not no_report,
            progress=progress,
        )
    studies.conclude(study, out, as_json=as_json, report=not no_report)
    if study.summary["failed"] == study.summary["runs"]:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(experiment)
