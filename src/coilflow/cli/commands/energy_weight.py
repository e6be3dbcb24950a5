"""`coilflow energy-weight`."""

from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import OutOption


def energy_weight(
    scenario: ScenarioArgument,
    variant: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"{studies.VARIANT_HELP} The first three, unless told."),
    ] = None,
    weight: Annotated[
        list[float] | None, typer.Option(metavar="X", help="A weight to try: 0.25 to 4, unless told.")
    ] = None,
    most_loss: Annotated[
        float, typer.Option(metavar="SHARE", help="The most that other costs may grow, of the whole cost.")
    ] = 0.05,
    replications: Annotated[int, typer.Option(metavar="N", help="Seeds to rank on.")] = 5,
    test_replications: Annotated[int, typer.Option(metavar="N", help="Unseen seeds to judge on.")] = 20,
    seed: studies.FirstSeedOption = 0,
    workers: studies.WorkersOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Pick the weight of the policy energy-aware, and show energy saved against cost added."""
    from coilflow.api.experiments import energy_weight as api

    with studies.runs_progress() as progress:
        study = api.energy_weight(
            scenario,
            variants=variant or api.VARIANTS,
            weights=weight or api.WEIGHTS,
            most_loss=most_loss,
            replications=replications,
            test_replications=test_replications,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    studies.save_and_conclude(study, out, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(energy_weight)
