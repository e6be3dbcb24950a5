"""How the commands that make a result end: save it, warn, and print its figures."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coilflow.cli.output import print_findings, print_folder, print_json, print_table
from coilflow.reports.headlines import (
    OBJECTIVE_COLUMNS,
    amount,
    chain_figures,
    cost_columns,
    cost_terms,
    headlines,
    judged_time,
    objectives,
)

if TYPE_CHECKING:
    from coilflow.api.result import Result


def _usable(folder: Path | None) -> Path | None:
    """Refuses a bad folder before the work, not after it."""
    from coilflow.formats.results.folder import check_folder

    if folder is not None:
        check_folder(folder)
    return folder


OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", callback=_usable, help="Write the result folder here.")
]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Leave report.html out.")]
WorkbookOption = Annotated[
    bool, typer.Option("--workbook", help="Also write result.xlsx, with a sequence sheet per line.")
]


def finish(
    result: "Result", out: Path | None, *, report: bool, as_json: bool, workbook: bool = False
) -> None:
    folder = None if out is None else result.save(out, report=report, workbook=workbook)
    print_findings(result.findings)
    if as_json:
        print_json({**result.kpis, "folder": None if folder is None else str(folder)})
        return
    _print_figures(result.kpis)
    print_folder(folder, report=report)


def _print_figures(kpis: Mapping[str, Any]) -> None:
    title = f"{kpis['scenario']}: {kpis['kind']}"
    title += f", {period}" if (period := judged_time(kpis)) else ""
    print_table(title, ("", "", ""), [each[:3] for each in headlines(kpis)], text_columns=3)
    if ranked := objectives(kpis):
        print_table("Objectives", OBJECTIVE_COLUMNS, ranked, text_columns=2)
    if followed := chain_figures(kpis):
        print_table("Quotas and windows", ("", "", ""), followed, text_columns=3)
    if terms := cost_terms(kpis):
        print_table("Cost by term", cost_columns(kpis), terms)
    print_table(
        "Tonnes by stage", ("", ""), [(name, amount(t)) for name, t in kpis["tonnes_by_stage"].items()]
    )
    for note in kpis.get("notes", ()):
        print(note)
