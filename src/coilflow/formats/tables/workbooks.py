"""Sheets of Excel and OpenDocument workbooks."""

import io
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables.grid import HEADER_WITHIN, Cell, Grid, HeaderScore, check_size
from coilflow.model.findings import suggest


def read_workbook(data: bytes, path: Path, sheet: str | None, score: HeaderScore | None) -> Grid:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet and sheet not in book.sheet_names:
            raise refusal(path, f"there is no sheet {quoted(sheet)}", suggest(sheet, book.sheet_names))
        grids = [_grid(book, name, path) for name in ([sheet] if sheet else book.sheet_names)]
    except CalamineError as failure:
        raise refusal(path, f"the workbook cannot be read ({failure})", "Save it again.") from None
    return max(grids, key=lambda grid: max(map(score or len, grid.rows[:HEADER_WITHIN]), default=0))


def _grid(book: CalamineWorkbook, name: str, path: Path) -> Grid:
    grid = Grid(f"{path}, sheet {name!r}")
    sheet = book.get_sheet_by_name(name)
    check_size(grid.name, sheet.height, sheet.width)
    for number, row in enumerate(sheet.to_python(skip_empty_area=False), 1):
        cells = [_cell(value) for value in row]
        if any(cell != "" for cell in cells):
            grid.rows.append(cells)
            grid.row_numbers.append(number)
    return grid


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime | timedelta):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    return str(value).strip()
