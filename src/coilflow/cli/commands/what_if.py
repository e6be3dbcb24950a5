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
    slowdown: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help='Such as "CO1 to 50% at 12h for 8h".')
    ] = None,
    hold: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help='Such as "heat=H7 at 12h for 2d".')
    ] = None,
    delay: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help='Such as "order=O17 at 12h by 2d".')
    ] = None,
    policy: studies.PolicyOption = "market",
    variant: studies.VariantOption = None,
    changes: studies.SetOption = None,
    replications: studies.ReplicationsOption = None,
    seed: studies.FirstSeedOption = 0,
    levels: studies.LevelsOption = "long,mid,short",
    workers: studies.WorkersOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add events or change a key, and see the tonnes, money and orders lost, and the hours to recover."""
    from coilflow.api.experiments import what_if as api

    with studies.runs_progress() as progress:
        study = api.what_if(
            scenario,
            breakdown=breakdown or (),
            maintenance=maintenance or (),
            rush=rush or (),
            cancel=cancel or (),
            slowdown=slowdown or (),
            hold=hold or (),
            delay=delay or (),
            policy=policy,
            variant=variant,
            changes=studies.changes_in(changes),
            replications=replications,
            seed=seed,
            levels=levels,
            workers=workers,
            progress=progress,
        )
    studies.save_and_conclude(study, out, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(what_if)
