"""`coilflow deviate`."""

from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import OutOption


def deviate(
    scenario: ScenarioArgument,
    policy: studies.PolicyOption,
    group: Annotated[
        str,
        typer.Option(metavar="TEXT", help="Who deviates: share=0.2, orders=O1;O2, products=P or coils=C."),
    ] = "share=0.2",
    claim: Annotated[
        list[float] | None,
        typer.Option(metavar="FACTOR", help="Bid as if value and urgency were so many times higher."),
    ] = None,
    strategy: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Bid as this policy's coils do.")
    ] = None,
    payoff: Annotated[
        str,
        typer.Option(metavar="surplus|money", help="Values less payments, or minus payments and lateness."),
    ] = "surplus",
    variant: studies.VariantOption = None,
    replications: Annotated[int, typer.Option(metavar="N", help="Seeds for each deviation.")] = 10,
    test_replications: Annotated[int, typer.Option(metavar="N", help="Further seeds for the best one.")] = 30,
    seed: studies.FirstSeedOption = 0,
    levels: studies.LevelsOption = "short",
    workers: studies.WorkersOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Search for a way of bidding by which one group of coils gains while the others stay truthful."""
    from coilflow.api.experiments import deviate as api

    with studies.runs_progress() as progress:
        study = api.deviate(
            scenario,
            policy=policy,
            group=group,
            claims=claim or (() if strategy else api.CLAIMS),
            strategies=strategy or (),
            payoff=payoff,
            variant=variant,
            replications=replications,
            test_replications=test_replications,
            seed=seed,
            levels=levels,
            workers=workers,
            progress=progress,
        )
    studies.save_and_conclude(study, out, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(deviate)
