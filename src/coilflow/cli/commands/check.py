"""`coilflow check`"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from coilflow.cli.output import (
    ColumnOption,
    JsonOption,
    ScenarioArgument,
    column_map,
    print_findings,
    print_folder,
    print_json,
    print_table,
)
from coilflow.cli.read_tables import print_read_tables, tables_content
from coilflow.cli.summary import OutOption
from coilflow.model.findings import InputError, error

if TYPE_CHECKING:
    from coilflow.api.check import Check

_FAULTS_SHOWN = 200
_EARNINGS = (("Margin", "margin", ",.2f"), ("Contribution", "contribution", ",.2f"))
_FIGURES = (
    ("Flow time (h)", "flow_time_h", ",.1f"),
    ("Orders late", "orders_late", ","),
    ("Stops", "stops", ","),
    ("Roll changes", "roll_changes", ","),
    ("Makespan (h)", "makespan_h", ",.1f"),
    ("Coils finished", "coils_finished", ","),
    ("Coils unfinished", "coils_unfinished", ","),
)


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    scenario: ScenarioArgument,
    schedule: Annotated[
        str | None,
        typer.Argument(
            metavar="[SCHEDULE]", help="A schedule, a bare sequence per line, or a result folder."
        ),
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Also run the scenario, and set the two side by side.")
    ] = False,
    partial: Annotated[bool, typer.Option("--partial", help="Accept coils that have not finished.")] = False,
    actual: Annotated[
        bool, typer.Option("--actual", help="It is a record of what ran: its times are facts, not faults.")
    ] = False,
    column: ColumnOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate a scenario, or check and price a schedule. Exits 1 if the schedule breaks a rule."""
    from coilflow.api import check as api

    if schedule is None and (compare or partial or actual or out):
        raise InputError(
            [error("check", "--compare, --partial, --actual and --out need a schedule", "Name one.")]
        )
    checked = api.check(
        scenario, schedule, partial=partial, actual=actual, columns=column_map(column, schedule, "a schedule")
    )
    print_findings(checked.warnings)
    own = None
    if compare:
        from coilflow.api.run import run

        own = run(checked.scenario).kpis
    if out and checked.result:
        checked.result.save(out)
    if as_json:
        print_json(_content(checked, own))
    elif checked.result:
        _print_schedule(checked, checked.result.kpis, own)
        print_folder(out)
    else:
        print_read_tables(checked.scenario.read_tables)
        size = ", ".join(f"{thing}: {count:,}" for thing, count in _size(checked).items())
        print(f"{checked.scenario.name} is valid ({size}, warnings: {len(checked.warnings)}).")
    if not checked.ok:
        raise typer.Exit(1)


def _size(checked: "Check") -> dict[str, int]:
    scenario, site = checked.scenario, checked.scenario.site
    parts = {"stages": site.stages, "lines": site.lines, "coils": scenario.coils, "events": scenario.events}
    return {thing: len(part) for thing, part in parts.items()}


def _content(checked: "Check", own: dict[str, Any] | None) -> dict[str, object]:
    figures = checked.result.kpis if checked.result else {"scenario": checked.scenario.name, **_size(checked)}
    return {
        **figures,
        "ok": checked.ok,
        "faults": [fault.as_dict() for fault in checked.faults],
        "warnings": [warning.as_dict() for warning in checked.warnings],
        "tables": tables_content(checked.scenario.read_tables),
        **({"coilflow": own} if own else {}),
    }


def _print_schedule(checked: "Check", kpis: dict[str, Any], own: dict[str, Any] | None) -> None:
    from coilflow.model.costs import TERMS

    for fault in checked.faults[:_FAULTS_SHOWN]:
        print(fault)
    if len(checked.faults) > _FAULTS_SHOWN:
        print(f"... and {len(checked.faults) - _FAULTS_SHOWN:,} more; --json lists them all.")
    sides = {"This schedule": kpis} | ({"Coilflow": own} if own else {})
    total = f"Cost ({kpis['currency']})" if "currency" in kpis else "Cost"
    figures = [
        (total, "cost", ",.2f"),
        *(
            (f"  {t.label}", t.name, ",.2f")
            for t in TERMS
            if any(side.get(t.name) for side in sides.values())
        ),
        *(_EARNINGS if checked.scenario.has_margins else ()),
        *(each for each in _FIGURES if kpis.get(f"{each[1]}_by_line") != {}),
    ]
    rows = [(label, *(format(side[key], form) for side in sides.values())) for label, key, form in figures]
    print_table(checked.scenario.name, ("", *sides), rows)
    print(f"Faults: {len(checked.faults):,}" if checked.faults else "No faults.")
    if any("wrong duration" in fault.cause for fault in checked.faults):
        print("If these are the times that really ran, --actual takes them as facts.")
    if not own:
        print("--compare sets it beside Coilflow's own schedule.")
