"""`coilflow tune`."""

from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import JsonOption, ScenarioArgument
from coilflow.cli.summary import OutOption


def tune(
    scenario: ScenarioArgument,
    policy: studies.PolicyOption,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range", metavar="NAME=LOW:HIGH", help="What to search, in place of the policy's own ranges."
        ),
    ] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Sets of parameters to try.")] = 30,
    test_replications: Annotated[
        int | None, typer.Option(metavar="N", help="Unseen seeds to judge on: 20, unless told.")
    ] = None,
    variant: studies.VariantOption = None,
    replications: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds per trial: 5, unless told.")
    ] = None,
    seed: studies.FirstSeedOption = 0,
    levels: studies.LevelsOption = "long,mid,short",
    workers: studies.WorkersOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Search a policy's parameters, and judge the best on seeds that the search never saw."""
    from coilflow.api.experiments import tune as api

    with studies.runs_progress() as progress:
        study = api.tune(
            scenario,
            ranges={
                name: _ends(text) for name, text in studies.assignments(ranges, "range", "k1=1:50").items()
            },
            trials=trials,
            test_replications=test_replications,
            policy=policy,
            variant=variant,
            replications=replications,
            seed=seed,
            levels=levels,
            workers=workers,
            progress=progress,
        )
    studies.save_and_conclude(study, out, as_json=as_json)


def _ends(text: str) -> tuple[float, float]:
    from coilflow.formats.problems import quoted, refusal

    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise refusal("range", f"{quoted(text)} is not two numbers", "Write it like k1=1:50.") from None
    return low, high


def register(app: typer.Typer) -> None:
    app.command()(tune)
