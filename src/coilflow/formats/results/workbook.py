"""Tables as an Excel workbook. Text is stored as text, so none is ever run as a formula."""

import io
import re
from collections.abc import Sequence
from itertools import count
from typing import Any

from xlsxwriter import Workbook

from coilflow.formats.results.tables import Table, Time, is_blank
from coilflow.model.clock import Clock

SHEET_ROWS = 1_048_575  # what Excel holds under a header
NAME_LENGTH = 31
BARRED_IN_NAMES = re.compile(r"[\[\]:*?/\\\x00-\x1f]|^'|'$")


def as_workbook(sheets: Sequence[tuple[str, Table]], clock: Clock) -> bytes:
    """A table that is too long for a sheet goes on in further ones."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        # The default is the time of writing, which would make each copy differ.
        book.set_properties({"created": clock.moment(0).replace(tzinfo=None)})
        heading = book.add_format({"bold": True, "bg_color": "#e8edf2", "bottom": 1})
        taken = {"history"}  # reserved by Excel
        for name, table in sheets:
            for first in range(0, len(table.rows) or 1, SHEET_ROWS):
                sheet = book.add_worksheet(_sheet_name(name, taken))
                part = Table(table.columns, table.rows[first : first + SHEET_ROWS])
                _lay_out(sheet, part, heading)
                _fill(sheet, part, clock)
    return content.getvalue()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    stem = BARRED_IN_NAMES.sub("_", wanted[:NAME_LENGTH]) or "_"
    endings = (f" ({number})" if number > 1 else "" for number in count(1))
    names = (stem[: NAME_LENGTH - len(ending)] + ending for ending in endings)
    name = next(name for name in names if name.lower() not in taken)
    taken.add(name.lower())
    return name


def _lay_out(sheet: Any, table: Table, heading: object) -> None:
    for column, (name, kind) in enumerate(table.columns):
        texts = [len(cell) for row in table.rows if isinstance(cell := row[column], str)]
        sheet.set_column(column, column, min(60, max(len(name) + 2, 17 if kind is Time else 8, *texts) + 2))
        sheet.set_row(0, None, heading)
        write_text(sheet, 0, column, name)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _fill(sheet: Any, table: Table, clock: Clock) -> None:
    for row, cells in enumerate(table.rows, 1):
        for column, ((_, kind), cell) in enumerate(zip(table.columns, cells, strict=True)):
            if cell is None or cell == "" or is_blank(cell):
                continue
            if isinstance(cell, str):
                write_text(sheet, row, column, cell)
            elif kind is Time:
                sheet.write_datetime(row, column, clock.moment(cell).replace(tzinfo=None))
            else:
                sheet.write_number(row, column, round(cell, 4))


def write_text(sheet: Any, row: int, column: int, text: str, style: object = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes this shape for its own markup and would not escape it; in pieces it does.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)
