"""`coilflow next-day`"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coilflow.cli.commands.compare import print_comparison
from coilflow.cli.output import (
    ColumnOption,
    JsonOption,
    column_map,
    print_findings,
    print_json,
    print_table,
    progress_bar,
)

if TYPE_CHECKING:
    from coilflow.api.next_day import NextDay


def register(app: typer.Typer) -> None:
    app.command("next-day")(next_day)


def next_day(
    yesterday: Annotated[
        str, typer.Argument(metavar="YESTERDAY", help="A saved plan, yesterday's --out, or a scenario.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for today.")],
    report: Annotated[str | None, typer.Option(metavar="TABLE", help="What has run since.")] = None,
    coils: Annotated[str | None, typer.Option(metavar="TABLE", help="Today's coil list.")] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="By default, where the report ends.")
    ] = None,
    schedule: Annotated[
        str | None, typer.Option(help="Yesterday's plan, if YESTERDAY is a scenario.")
    ] = None,
    adopt_rates: Annotated[
        bool, typer.Option("--adopt-rates", help="Plan with the rates that differ.")
    ] = False,
    column: ColumnOption = None,
    as_json: JsonOption = False,
) -> None:
    """Take in yesterday's production report and today's coil list, and replan from there."""
    from coilflow.api import next_day as api

    api.refuse_if_taken(out)
    with progress_bar("Planning") as progress:
        day = api.next_day(
            yesterday,
            report,
            coils,
            start=start,
            schedule=schedule,
            adopt_rates=adopt_rates,
            columns=column_map(column, coils, "--coils"),
            progress=progress,
        )
    day.save(out)
    print_findings([*day.warnings, *day.editor.plan.faults])
    if as_json:
        print_json({"out": str(out), **day.as_dict()})
        return
    _print_review(day)
    print(*day.notes, sep="\n", end="\n" * bool(day.notes))
    if day.moved:
        print_comparison(day.moved)
    plan = day.editor.plan
    print(f"Wrote {out}: the plan from {plan.basis.scenario.clock.label(0)}, cost {plan.cost.total:,.2f}.")
    print(f"Tomorrow: coilflow next-day {shlex.quote(str(out))} --report TABLE --coils TABLE --out DIR")


def _print_review(day: "NextDay") -> None:
    rows = [
        (
            each.line,
            "" if each.planned_t is None else f"{each.planned_t:,.0f}",
            f"{each.actual_t:,.0f}",
            "" if each.adherence is None else f"{each.adherence:.0%}",
            f"{each.rate.model:g} {each.rate.unit}" if each.rate else "",
            f"{each.rate.actual:g} {each.rate.unit}" if each.rate else "",
        )
        for each in day.lines
    ]
    if rows:
        header = ("Line", "Planned t", "Actual t", "In sequence", "Model", "Measured")
        print_table("Plan against actual", header, rows)
    if differing := ", ".join(each.line for each in day.lines if each.rate and each.rate.differs):
        offer = f"The rates of {differing} differ from the model's. --adopt-rates plans with them."
        print(f"Adopted the measured rates of {differing}." if day.adopted else offer)
