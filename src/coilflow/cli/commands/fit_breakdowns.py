"""`coilflow fit-breakdowns`"""

from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli import studies
from coilflow.cli.output import ColumnOption, JsonOption, ScenarioArgument, column_map
from coilflow.cli.summary import OutOption
from coilflow.model.findings import InputError, error


def register(app: typer.Typer) -> None:
    app.command()(fit_breakdowns)


def fit_breakdowns(
    scenario: ScenarioArgument,
    log: Annotated[str, typer.Argument(metavar="LOG", help="Stops, with line, start, and end or duration.")],
    line: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fit only this line; also for a log that names none.")
    ] = None,
    repair: Annotated[
        str | None, typer.Option(metavar="KIND", help="empirical, log-normal or exponential.")
    ] = None,
    leave_out: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Leave out stops whose cause holds this.")
    ] = None,
    column: ColumnOption = None,
    word: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD=KIND", help="A word of the log: breakdown, maintenance, idle or running."),
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Put the fit into the scenario's file.")] = False,
    copy: Annotated[
        Path | None, typer.Option(metavar="TARGET", help="Put it into a copy: a new folder, or an .xlsx.")
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit each line's random breakdowns to the plant's log of stops."""
    from coilflow.api import breakdowns as api

    study = api.fit_breakdowns(
        scenario,
        log,
        line=line,
        repair=repair,
        leave_out=leave_out or (),
        columns=column_map(column, log, "a log"),
        write=write,
        copy=copy,
        words=dict(map(_word_and_kind, word or ())),
    )
    studies.save_and_conclude(study, out, as_json=as_json)
    if not as_json:
        written = study.summary["written"]
        print(f"Wrote the fit into {written}." if written else "--write puts the fit into the scenario.")


def _word_and_kind(pair: str) -> tuple[str, str]:
    word, _, kind = pair.rpartition("=")
    if not word:
        raise InputError(
            [error("--word", f"{pair!r} is not WORD=KIND", "Write it like --word Jam=breakdown.")]
        )
    return word, kind
