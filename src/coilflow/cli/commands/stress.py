"""`coilflow stress`."""

from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import OutOption


def stress(
    scenario: ScenarioArgument,
    duration: Annotated[str, typer.Option(metavar="TIME", help="Of each outage.")] = "8h",
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When it begins: when the line is busiest, unless told."),
    ] = None,
    line: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Test only this line; may be repeated.")
    ] = None,
    survival: Annotated[
        bool, typer.Option(help="Find each line's time to survive, with four times the runs.")
    ] = True,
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
    """Rank the lines by what an outage of each costs, and see how long an outage each survives."""
    from coilflow.api.experiments import stress as api

    with studies.runs_progress() as progress:
        study = api.stress(
            scenario,
            duration=duration,
            at=at,
            lines=line or (),
            survival=survival,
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
    app.command()(stress)
