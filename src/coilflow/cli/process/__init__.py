"""The process planners' commands, a module each, and how they all end."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coilflow.cli.output import print_findings, print_folder, print_json, print_table

if TYPE_CHECKING:
    from coilflow.api.process.result import ProcessResult

CaseArgument = Annotated[
    str,
    typer.Argument(metavar="CASE", help="A case file, a folder with case.yaml, or a bundled case's name."),
]


def finish(result: "ProcessResult", out: Path | None, *, report: bool, as_json: bool) -> None:
    """The terminal shows the report's headlines and tables."""
    from coilflow.reports.page import Table

    folder = None if out is None else result.save(out, report=report)
    print_findings(result.findings)
    if as_json:
        print_json({**result.kpis, "folder": None if folder is None else str(folder)})
        return
    page = result.page
    print_table(
        f"{page.title}: {result.kpis['kind']}", ("", "", ""), [each[:3] for each in page.headlines], 3
    )
    for section in page.sections:
        for block in section.blocks:
            if isinstance(block, Table):
                print_table(block.title or section.title, block.header, block.rows, block.text_columns)
    print_folder(folder, report=report)
