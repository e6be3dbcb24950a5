"""What the commands share: common options, JSON, tables and warnings."""

import errno
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from coilflow.model.findings import Finding, InputError, error

ScenarioArgument = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A folder, its scenario.yaml, a workbook, or a bundled name."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADER", help="A header of the table that is not recognised."),
]


def column_map(pairs: Sequence[str] | None, table: object, named_by: str) -> dict[str, str]:
    """What `--column` says of the table, which `named_by` gives."""
    if pairs and (table is None or not all("=" in pair for pair in pairs)):
        raise InputError([error("--column", f"it goes with {named_by}, as in --column due=Promised")])
    return {name: header for name, _, header in (pair.partition("=") for pair in pairs or ())}


def make_output_safe() -> None:
    """Windows writes a redirected stream in a code page, which lacks the letters of many names."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")


def reader_has_left(failure: OSError) -> bool:
    """Windows reports a closed pipe, as after `| more`, as an invalid argument."""
    return sys.platform == "win32" and failure.errno == errno.EINVAL and not failure.filename


def print_json(content: Mapping[str, object]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """Columns after the first `text_columns` hold figures. Cells are never read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_header=any(header))
    for index, name in enumerate(header):
        table.add_column(Text(name), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console().print(Text(title, style="bold"), table)


def print_folder(folder: Path | None, *, report: bool = True) -> None:
    if folder is not None:
        print(f"Result: {folder}")
        if report:
            print(f"Report: {folder / 'report.html'}")


def print_findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        print(finding, file=sys.stderr)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. The bar shows on a terminal only, on standard error."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (title, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)
