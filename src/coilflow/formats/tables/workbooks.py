"""Sheets of Excel and OpenDocument workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables.grid import HEADER_WITHIN, Cell, Grid, HeaderScore, check_size
from coilflow.formats.tables.merged import spread_merged
from coilflow.formats.tables.packages import Package
from coilflow.formats.text import tidy
from coilflow.model.findings import suggest, warning

_LIKE_THE_TABLE = 3  # wanted columns


class Workbook:
    def __init__(self, data: bytes, path: Path) -> None:
        self._path = path
        self._package = Package(data, path) if data.startswith(b"PK") else None
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self.sheet_names = [each.name for each in sheets]
        self._visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]

    def grid(self, sheet: str | None, score: HeaderScore | None) -> Grid:
        """Without a name, the one visible sheet that has the most of the wanted columns."""
        if sheet:
            alike = [name for name in self.sheet_names if name.strip().casefold() == sheet.strip().casefold()]
            if not alike:
                raise refusal(
                    self._path, f"there is no sheet {quoted(sheet)}", suggest(sheet, self.sheet_names)
                )
            return self._grid(alike[0], score)
        best, merits = Grid(str(self._path)), dict[str, int]()
        for name in self._visible:
            grid = self._grid(name, score)
            merit = max(map(score or bool, grid.rows[:HEADER_WITHIN]), default=-1)
            if merit > max(merits.values(), default=-1):
                best = grid
            merits[name] = merit
        most = max(merits.values(), default=0)
        tied = [name for name, merit in merits.items() if merit == most > 0]
        remedy = f"Name the sheet, as in `{self._path.name}#{next(iter(tied), '')}`."
        if len(tied) > 1:
            cause = f"the table could be on any of the sheets {', '.join(map(quoted, tied[:10]))}"
            raise refusal(self._path, cause, remedy)
        if near := [name for name, merit in merits.items() if _LIKE_THE_TABLE <= merit < most]:
            best.warnings.append(
                warning(best.name, f"this was read, and not the similar sheet {quoted(near[0])}", remedy)
            )
        return best

    def _grid(self, name: str, score: HeaderScore | None) -> Grid:
        grid = Grid(f"{self._path}, sheet {name!r}")
        if self._package:
            self._package.check_extent(name, grid.name)
        with self._reading():
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_size(grid.name, last_row, last_column + 1)
            rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
            merged = sheet.merged_cell_ranges or []
        merged = merged or (self._package.merged_in_open_document(name) if self._package else [])
        for (row, column), text in self._package.corrections(name) if self._package else ():
            rows.extend([] for _ in range(len(rows), row + 1))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = text
        for number, cells in enumerate(rows, 1):
            if cells.count("") < len(cells):
                grid.rows.append(cells)
                grid.row_numbers.append(number)
        spread_merged(grid, merged, score)
        return grid

    @contextmanager
    def _reading(self) -> Iterator[None]:
        remedy = "Save it again as .xlsx or CSV, without a password."
        try:
            yield
        except BaseException as failure:
            # A panic of the parser arrives as a class that cannot be imported.
            if (
                isinstance(failure, CalamineError | OverflowError)
                or type(failure).__name__ == "PanicException"
            ):
                raise refusal(self._path, f"the workbook cannot be read ({failure})", remedy) from None
            raise


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet shows 15 digits; beyond them lies the noise of its sums, as in 0.1 + 0.2.
        return float(value) if value == round(value, 6) else float(f"{value:.15g}")
    if isinstance(value, datetime | timedelta):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    return tidy(str(value)).strip()
