"""A file as rows of cells, before anything is known of their meaning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from coilflow.formats.limits import TABLE_CELLS, TABLE_COLUMNS, TABLE_ROWS
from coilflow.formats.problems import refusal
from coilflow.formats.values.numbers import plain
from coilflow.model.findings import Finding

Cell = str | float | datetime | timedelta
"""Text files give only text, stripped. An empty cell is the empty text."""
HeaderScore = Callable[[Sequence[Cell]], int]
"""How many of the wanted columns a row names."""

UNCALCULATED = "#FORMULA!"  # stands for a formula whose value the workbook lacks
NO_VALUE = frozenset({"", "-", "–", "NULL", "null", "NaT", "00.00.0000", "0000-00-00"})
HEADER_WITHIN = 50  # rows that are not empty


@dataclass
class Grid:
    name: str  # the file, and its sheet
    rows: list[list[Cell]] = field(default_factory=list)  # without the empty ones
    row_numbers: list[int] = field(default_factory=list)  # as the user's editor shows them
    separator: str = ""  # empty: not a text file
    warnings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # of how its layout was understood


Reshape = Callable[[Grid], Grid]
"""Turns another layout into a header with rows below it."""


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return plain(cell)
    return cell.isoformat() if isinstance(cell, datetime) else str(cell)


def filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def check_size(name: str, rows: int, columns: int, cells: int = 0) -> None:
    sizes = (
        (rows, TABLE_ROWS, "rows"),
        (columns, TABLE_COLUMNS, "columns"),
        (cells or rows * columns, TABLE_CELLS, "cells"),
    )
    for size, limit, things in sizes:
        if size > limit:
            remedy = (
                "Delete the rows and columns that the plan does not need, and any stray cell far from them."
            )
            raise refusal(name, f"the table passes the limit of {limit:,} {things}", remedy)
