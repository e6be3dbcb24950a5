"""`coilflow odds`."""

from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import OutOption


def odds(
    scenario: ScenarioArgument,
    promise: Annotated[
        float, typer.Option(metavar="CHANCE", help="The chance of keeping the promise date.")
    ] = 0.9,
    policy: studies.PolicyOption = "market",
    variant: studies.VariantOption = None,
    changes: studies.SetOption = None,
    replications: Annotated[int, typer.Option(metavar="N", help="Seeds to run on.")] = 30,
    seed: studies.FirstSeedOption = 0,
    levels: studies.LevelsOption = "long,mid,short",
    workers: studies.WorkersOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give each order's chance of being on time, and the date that can be promised."""
    from coilflow.api.experiments import odds as api

    with studies.runs_progress() as progress:
        study = api.odds(
            scenario,
            promise=promise,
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
    app.command()(odds)
