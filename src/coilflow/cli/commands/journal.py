"""`coilflow export` and `coilflow replay`, which read a live advisor's journal."""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.commands.run import LevelsOption, PolicyOption
from coilflow.cli.output import JsonOption, ScenarioArgument, print_json, progress_bar
from coilflow.cli.summary import NoReportOption, OutOption, finish

StateOption = Annotated[Path, typer.Option(metavar="DIR", help="The --state of `coilflow serve`.")]


def export(
    scenario: ScenarioArgument,
    state: StateOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder for the new scenario.")],
    as_json: JsonOption = False,
) -> None:
    """Write a live advisor's present floor as a scenario, for what-if runs."""
    from coilflow.api import journal

    standing = journal.export(scenario, state, out)
    if as_json:
        print_json({"out": str(out), "start": standing.clock.stamp(0), "coils": len(standing.coils)})
    else:
        print(f"Wrote {out}: {len(standing.coils):,} coils as they stand at {standing.clock.label(0)}.")


def replay(
    scenario: ScenarioArgument,
    state: StateOption,
    policy: PolicyOption = "look-ahead",
    levels: LevelsOption = "long,mid,short",
    out: OutOption = None,
    no_report: NoReportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate the disruptions in a live advisor's journal under any policy."""
    from coilflow.api import journal

    with progress_bar("Replaying") as progress:
        result = journal.replay(scenario, state, policy=policy, levels=levels, progress=progress)
    finish(result, out, report=not no_report, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(export)
    app.command()(replay)
