"""`coilflow when-to-stop`."""

from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import OutOption


def when_to_stop(
    scenario: ScenarioArgument,
    line: Annotated[str, typer.Option(metavar="NAME", help="A line, several as in CA1+CA2, or a stage.")],
    duration: Annotated[str, typer.Option(metavar="TIME", help="Of the stop.")],
    earliest: Annotated[str | None, typer.Option(metavar="TIME", help="It begins no sooner.")] = None,
    latest: Annotated[str | None, typer.Option(metavar="TIME", help="It ends no later.")] = None,
    every: Annotated[str, typer.Option(metavar="TIME", help="Between two starts that are tried.")] = "1d",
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
    """Rank the dates for a planned stop by what it loses."""
    from coilflow.api.experiments import when_to_stop as api

    with studies.runs_progress() as progress:
        study = api.when_to_stop(
            scenario,
            line=line,
            duration=duration,
            earliest=earliest,
            latest=latest,
            every=every,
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
    app.command()(when_to_stop)
