"""`coilflow what-if`."""

from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import OutOption


def what_if(
    scenario: ScenarioArgument,
    breakdown: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help='Such as "CO1 at 12h for 8h". A time is a date, or counts from the start.'
        ),
    ] = None,
    maintenance: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Like a breakdown, but known in advance.")
    ] = None,
    rush: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help='Such as "5 like ORDER at 12h due 2d".')
    ] = None,
    cancel: Annotated[list[str] | None, typer.Option(metavar="TEXT", help='Such as "ORDER at 12h".')] = None,
    policy: studies.PolicyOption = "market",
    variant: studies.VariantOption = None,
    replications: studies.ReplicationsOption = None,
    seed: studies.FirstSeedOption = 0,
    levels: studies.LevelsOption = "long,mid,short",
    workers: studies.WorkersOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add events to a scenario, and see what they change: money, tonnes, late orders, coils moved."""
    from coilflow.api.experiments import what_if as api

    with studies.runs_progress() as progress:
        study = api.what_if(
            scenario,
            breakdown=breakdown or (),
            maintenance=maintenance or (),
            rush=rush or (),
            cancel=cancel or (),
            policy=policy,
            variant=variant,
            replications=replications,
            seed=seed,
            levels=levels,
            workers=workers,
            progress=progress,
        )
    studies.save_and_conclude(study, out, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(what_if)
