"""From a workbook to a scenario's keys and tables."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.scenario.held import HeldDocument
from coilflow.formats.scenario.marks import Mark
from coilflow.formats.scenario.workbook.layout import (
    GUIDE,
    MAIN,
    NAME,
    NOTES,
    Sheet,
    from_cell,
    record_sheets,
)
from coilflow.formats.tables.grid import Cell, Grid, text_of
from coilflow.formats.tables.workbooks import Workbook
from coilflow.formats.yaml_tree import Location
from coilflow.model.findings import error, suggest

Row = dict[str, tuple[Cell, str]]
"""By column: a filled cell, and its place."""


def is_scenario(book: Workbook) -> bool:
    names = {name.strip().casefold() for name in book.sheet_names}
    return MAIN in names and "stages" in names


def read_workbook(data: bytes, path: Path) -> HeldDocument:
    book = Workbook(data, path)
    titles = {name.strip().casefold(): name for name in book.sheet_names}
    if MAIN not in titles:
        remedy = "If it is a coil table, `coilflow new --from` or `coilflow open` drafts a scenario from it."
        raise refusal(path, f"the workbook has no sheet {MAIN!r}", remedy)
    reader = _Reader()
    reader.main(book.grid(titles.pop(MAIN), None))
    for sheet in record_sheets():
        # A sheet that a key names is a table, even if it is called `coils`.
        if sheet.key in titles and titles[sheet.key] not in _named(reader.keys.get(sheet.key)):
            reader.records(sheet, book.grid(titles.pop(sheet.key), None))
    reader.problems.check()
    notes = book.grid(titles.pop(NOTES), None).rows[1:] if NOTES in titles else []
    marks = [Mark(*map(text_of, [*row, "", ""][:3])) for row in notes]
    tables = {title: book.grid(title, None) for folded, title in titles.items() if folded != GUIDE}
    return HeldDocument(path, reader.keys, {}, (), tables, reader.cells, marks)


def _named(source: object) -> list[object]:
    return [source.get("file")] if isinstance(source, dict) else [source]


def _header(cell: Cell, known: Collection[str]) -> str:
    """Our keys count in any case. A user's own names stay as they are."""
    key, dot, rest = text_of(cell).partition(".")
    return (key.lower() if key.lower() in known else key) + dot + rest


class _Reader:
    def __init__(self) -> None:
        self.keys: dict[str, Any] = {}
        self.cells: dict[Location, str] = {}
        self.problems = Problems()

    def main(self, grid: Grid) -> None:
        for _, row in self._rows(grid, "key", ("key", "value")):
            if "key" in row and "value" in row:
                self._fill(self.keys, (), {text_of(row["key"][0]): row["value"]})
            elif "value" in row:
                self._refuse(row["value"][1], "the value has no key", "Fill in the column `key`.")

    def records(self, sheet: Sheet, grid: Grid) -> None:
        known = (sheet.link, *(field.key for field in sheet.record.fields))
        rows = list(self._rows(grid, sheet.link or NAME, known))
        if rows and not sheet.parent and sheet.key in self.keys:
            cause = f"`{sheet.key}` is given both here and on the sheet {sheet.key!r}"
            return self._refuse(self.cells[sheet.key,], cause, "Keep one of them.")
        for place, row in rows:
            if sheet.link and sheet.link not in row:
                self._refuse(f"{place}, column {sheet.link!r}", "the cell is blank", "Fill it in.")
                continue
            name = str(from_cell(*row.pop(sheet.link))) if sheet.link else ""
            with self.problems.gathering():
                record, location = self._new_record(sheet, name, place)
                self.cells[location] = place
                self._fill(record, location, row)
        return None

    def _new_record(self, sheet: Sheet, name: str, place: str) -> tuple[dict[str, Any], Location]:
        location: Location = (sheet.key,)
        if sheet.holds == "named":
            named = self.keys.setdefault(sheet.key, {})
            if name in named:
                raise refusal(place, f"an earlier row is also named {quoted(name)}", "Rename one.")
            return named.setdefault(name, {}), (*location, name)
        holder, key = self.keys, sheet.key
        if sheet.holds == "groups":
            holder, key, location = self.keys.setdefault(sheet.key, {}), name, (*location, name)
        elif sheet.parent:
            holder, above = self._parent(sheet, name, place)
            location = (*above, sheet.key)
        records = holder.setdefault(key, [])
        if not isinstance(records, list):
            raise refusal(place, f"`{key}` is also given on the sheet {sheet.parent!r}", "Keep one of them.")
        records.append({})
        return records[-1], (*location, len(records) - 1)

    def _parent(self, sheet: Sheet, name: str, place: str) -> tuple[dict[str, Any], Location]:
        parents = self.keys.get(sheet.parent)
        known: dict[str, Any] = {key: key for key in parents} if isinstance(parents, dict) else {}
        if isinstance(parents, list):
            known = {str(each.get(NAME)): at for at, each in enumerate(parents) if isinstance(each, dict)}
        if not parents or name not in known:
            cause = f"the sheet {sheet.parent!r} has no row named {quoted(name)}"
            raise refusal(f"{place}, column {sheet.link!r}", cause, suggest(name, known))
        return parents[known[name]], (sheet.parent, known[name])

    def _fill(self, record: dict[str, Any], location: Location, row: Mapping[str, tuple[Cell, str]]) -> None:
        for dotted, (cell, place) in row.items():
            *outer, last = path = [part.strip() for part in dotted.split(".")]
            holder: Any = record
            for key in outer:
                holder = holder.setdefault(key, {}) if isinstance(holder, dict) else None
            if not isinstance(holder, dict) or last in holder:
                self._refuse(place, f"{quoted(dotted)} is given twice", "Keep one of them.")
                continue
            with self.problems.gathering():
                holder[last] = from_cell(cell, place)
            for length in range(1, len(path) + 1):
                self.cells.setdefault((*location, *path[:length]), place)

    def _rows(self, grid: Grid, expected: str, known: Collection[str]) -> Iterator[tuple[str, Row]]:
        """The header is the first row, or a later one that has the expected column below a title."""
        heads = [[_header(cell, known) for cell in row] for row in grid.rows[:5]] or [[]]
        headed = (at for at, row in enumerate(heads) if expected in row and row.count("") < len(row) - 1)
        header = heads[top := next(headed, 0)]
        for name in {name for name in header if name and header.count(name) > 1}:
            self._refuse(grid.name, f"two columns are named {quoted(name)}", "Keep one of them.")
        for number, cells in zip(grid.row_numbers[top + 1 :], grid.rows[top + 1 :], strict=True):
            place = f"{grid.name}, row {number}"
            pairs = zip(header, cells, strict=False)
            row = {name: (cell, f"{place}, column {name!r}") for name, cell in pairs if name and cell != ""}
            if row:
                yield place, row

    def _refuse(self, place: str, cause: str, remedy: str) -> None:
        self.problems.add(error(place, cause, remedy), place.partition(", row")[0])
