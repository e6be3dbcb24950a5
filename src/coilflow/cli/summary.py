"""How the commands that make a result end: save it, warn, and print its figures."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coilflow.cli.output import print_findings, print_json, print_table
from coilflow.reports.headlines import amount, headlines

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
    kpis = result.kpis
    print_table(
        f"{kpis['scenario']}: {kpis['kind']}", ("", "", ""), [each[:3] for each in headlines(kpis)], 3
    )
    if objectives := kpis.get("objectives"):
        rows = [(o["name"], o["status"], amount(o["value"], 2), amount(o["bound"], 2)) for o in objectives]
        print_table("Objectives", ("Objective", "Status", "Value", "Bound"), rows, 2)
    if folder is not None:
        print(f"Result: {folder}")
