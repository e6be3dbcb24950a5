"""The commands that work on a live advisor's journal."""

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
    policy: PolicyOption = "market",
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


def archive(
    state: StateOption,
    older_than: Annotated[
        str, typer.Option(metavar="DURATION", help="Before the latest event, such as 30d.")
    ],
    as_json: JsonOption = False,
) -> None:
    """Move a journal's old advice and events to an archive, while the advisor runs."""
    from coilflow.api import journal

    done = journal.archive(state, older_than)
    if as_json:
        print_json(done._asdict() | {"file": done.file and str(done.file)})
    elif done.file:
        before, after = (f"{size / 2**20:,.1f} MB" for size in (done.bytes_before, done.bytes_after))
        print(f"Wrote {done.file}: {done.events:,} events. The journal went from {before} to {after}.")
    else:
        print(f"Nothing in the journal is left to archive from over {older_than} before its latest event.")


def backup(
    state: StateOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder, which can serve as a --state.")],
    as_json: JsonOption = False,
) -> None:
    """Copy a live advisor's state, while it runs."""
    from coilflow.api import journal

    events = journal.backup(state, out)
    if as_json:
        print_json({"out": str(out), "events": events})
    else:
        print(f"Wrote {out}: {events:,} events.")


def register(app: typer.Typer) -> None:
    app.command()(export)
    app.command()(replay)
    app.command()(archive)
    app.command()(backup)
