"""`coilflow sequence`: the best order of the jobs on one line."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from coilflow.cli.output import ColumnOption, JsonOption, column_map, print_findings, print_json, print_table

if TYPE_CHECKING:
    from coilflow.planners.single_line.outcome import NoOrderError, Sequencing


def register(app: typer.Typer) -> None:
    app.command()(sequence)


def sequence(
    costs: Annotated[
        str | None,
        typer.Option(metavar="MATRIX", help="Cost of the column's job after the row's; -1 forbids."),
    ] = None,
    jobs: Annotated[
        str | None, typer.Option(metavar="TABLE", help="Columns job, duration, due, weight.")
    ] = None,
    column: ColumnOption = None,
    setups: Annotated[
        str | None, typer.Option(metavar="MATRIX", help="Set-up times, laid out like the costs.")
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option("--scenario", metavar="SCENARIO", help="Take coils and rules from here instead."),
    ] = None,
    line: Annotated[str | None, typer.Option(metavar="NAME", help="The scenario's line.")] = None,
    waiting: Annotated[
        bool, typer.Option("--waiting", help="Only the coils that stand before the line at the start.")
    ] = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Time to search: 5, unless --work is given.")
    ] = None,
    work: Annotated[
        float | None, typer.Option(metavar="MILLIONS", help="Steps to search, for a result that repeats.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the search.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Order one line's jobs for the least transition cost plus weighted tardiness."""
    from coilflow.api import sequence as api

    try:
        found = api.sequence(
            costs,
            jobs=jobs,
            columns=column_map(column, jobs, "--jobs"),
            setups=setups,
            scenario=scenario,
            line=line,
            waiting=waiting,
            time_limit=time_limit,
            work=work,
            seed=seed,
        )
    except api.NoOrderError as failure:
        _show_failure(failure, as_json)
        raise typer.Exit(2 if failure.proven else 1) from None
    print_findings(found.warnings)
    if as_json:
        print_json(asdict(found))
    else:
        _show(found, timed=jobs is not None or scenario is not None)


def _show(found: "Sequencing", timed: bool) -> None:
    header = ["Job", "Transition cost", "Start", "End", "Tardiness"][: None if timed else 2]
    rows = (
        [str(row.job), *map(_figure, (row.transition_cost, row.start, row.end, row.tardiness))][: len(header)]
        for row in found.schedule
    )
    print_table(f"Order of {len(found.order):,} jobs", header, rows)
    figures = {
        "Transition cost": found.transition_cost,
        "Weighted tardiness": found.weighted_tardiness,
        "Objective": found.objective,
        "No order is below": found.bound,
    }
    title = "Proven optimal" if found.status == "optimal" else "Best found, not proven optimal"
    print_table(title, ["", ""], ([name, _figure(value)] for name, value in figures.items()))


def _figure(value: float) -> str:
    return f"{value:.2g}" if 0 < value < 0.01 else f"{value:,.2f}"


def _show_failure(failure: "NoOrderError", as_json: bool) -> None:
    print_findings(failure.findings)
    if as_json:
        print_json(
            {
                "order": None,
                "objective": None,
                "status": "infeasible" if failure.proven else "unsolved",
                "unjoined": failure.unjoined,
                "chains": failure.chains,
                "errors": [finding.as_dict() for finding in failure.findings],
            }
        )
