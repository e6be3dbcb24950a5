"""A table of a `Written`, read as far as it can be, to change cell by cell under its own headers."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from coilflow.formats.scenario import coil_columns
from coilflow.formats.scenario.held import Written, grid_of
from coilflow.formats.scenario.marks import ADDED, without_marks
from coilflow.formats.tables import Column, Table, TableSettings, inline_table
from coilflow.formats.tables.grid import Cell, Grid, text_of
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.tables.reading import held_table
from coilflow.model.findings import InputError


def coil_source(written: Written) -> dict[str, Any]:
    """The key `coils` in its long form, with the table's name under `file`, to change in place."""
    source = written.keys.get("coils")
    if isinstance(source, list) or source is None:
        rows = source or []
        name = written.free_name("coils")
        header = list(dict.fromkeys(["coil", "order", "weight_t", *(key for row in rows for key in row)]))
        cells = [["" if row.get(key) is None else str(row[key]) for key in header] for row in rows]
        written.tables[name] = grid_of(name, [header, *cells])
        source = name
    written.keys["coils"] = source = source if isinstance(source, dict) else {"file": source}
    source["file"] = str(source.get("file", ""))
    return source


def settings_of(written: Written, source: object) -> TableSettings:
    """Faulty settings count as not given, since validation tells of them."""
    own = {k: v for k, v in without_marks(source).items() if k != "file"} if isinstance(source, dict) else {}
    settings = TableSettings()
    for given in (written.keys.get("tables"), {"columns": written.keys.get("columns")}, own):
        with suppress(ValueError):
            settings = settings.overridden_by(TableSettings.model_validate(given or {}))
    return settings


def attributes_named(keys: Any) -> list[str]:
    """The columns that rules, limits and batches ask for."""
    if isinstance(keys, list):
        return list(dict.fromkeys(name for each in keys for name in attributes_named(each)))
    if not isinstance(keys, dict):
        return []
    lists = [without_marks(keys[key]) for key in ("limits", "same") if isinstance(keys.get(key), dict | list)]
    own = [keys.get("attribute"), *(name for each in lists for name in each)]
    return list(dict.fromkeys([*(str(name) for name in own if name), *attributes_named([*keys.values()])]))


def coil_table_columns(written: Written) -> list[Column]:
    return [*coil_columns.OWN, *coil_columns.attribute_columns(attributes_named(written.keys))]


def optional(columns: Sequence[Column]) -> list[Column]:
    """No column is required, and rival headers keep their own names."""
    return [replace(column, required=False, incidental=True) for column in columns]


class HeldTable:
    """Rows count the data from 0, as `table` does, which stays as it was read."""

    def __init__(self, written: Written, source: Any, columns: Sequence[Column]) -> None:
        """Raises `InputError` if there is no such table, or no header can be made out."""
        self._written = written
        self._source = source
        self._settings = settings_of(written, source)
        self._name = str(source.get("file") if isinstance(source, dict) else source)
        if isinstance(source, list) and all(isinstance(row, dict) for row in source):
            self.table: Table = inline_table("rows", source, optional(columns), self._settings)
        else:
            grid = replace(written.tables.get(self._name) or Grid(""), name=self._name)
            self.table = held_table(grid, optional(columns), self._settings)

    @classmethod
    def of(cls, written: Written, source: Any, columns: Sequence[Column]) -> "HeldTable | None":
        try:
            return cls(written, source, columns) if source else None
        except InputError:
            return None

    @classmethod
    def of_coils(cls, written: Written) -> "HeldTable | None":
        return cls.of(written, coil_source(written), coil_table_columns(written))

    def change(self, name: str, new_text: Callable[[str], Cell]) -> None:
        """Each filled cell of the column, if there is one."""
        texts = list(map(text_of, self.table.cells(name)))
        new = {text: new_text(text) for text in set(texts) - {""}}
        self.put(name, {row: new[text] for row, text in enumerate(texts) if text and new[text] != text})

    def put(self, name: str, cells: Mapping[int, Cell]) -> None:
        """Adds the column if the table lacks it."""
        match = self.table.matches.get(name)
        if isinstance(self._source, list):
            for row, cell in cells.items():
                self._source[self.table.row_number(row) - 1][match.header if match else name] = cell
        elif cells:
            position = match.position if match else self._add_column(name)
            self._put_at(position, cells)
            if match and match.time_of_day >= 0:  # the new cell holds both date and time
                self._put_at(match.time_of_day, dict.fromkeys(cells, ""))

    def drop(self, rows: Collection[int]) -> None:
        numbers = {self.table.row_number(row) for row in rows}
        if isinstance(self._source, list):
            self._source[:] = [each for number, each in enumerate(self._source, 1) if number not in numbers]
        elif numbers:
            drop_rows(self._written, self._name, numbers)

    def append(self, rows: Sequence[Mapping[int, Cell]]) -> None:
        """Behind the last row of data. Each has its cells by position."""
        grid = self._grid
        last = self.table.row_number(len(self.table) - 1) if len(self.table) else grid.row_numbers[-1]
        at = grid.row_numbers.index(last) + 1
        new = [[row.get(position, "") for position in range(len(grid.rows[at - 1]))] for row in rows]
        numbers = [*grid.row_numbers[:at], *range(last + 1, last + 1 + len(new))]
        numbers += [number + len(new) for number in grid.row_numbers[at:]]
        self._grid = replace(grid, rows=[*grid.rows[:at], *new, *grid.rows[at:]], row_numbers=numbers)

    def rename_headers(self, new_header: Callable[[str], str]) -> None:
        if isinstance(self._source, list):
            self._source[:] = [{new_header(key): cell for key, cell in row.items()} for row in self._source]
            return
        header = self._header
        new: list[Cell] = [new_header(cell) if isinstance(cell, str) else cell for cell in header]
        if new != header:
            self._grid = replace(self._grid, rows=[new if row == header else row for row in self._grid.rows])

    @property
    def _grid(self) -> Grid:
        return self._written.tables[self._name]

    @_grid.setter
    def _grid(self, grid: Grid) -> None:
        self._written.tables[self._name] = grid

    @property
    def _header(self) -> list[Cell]:
        def likeness(row: Sequence[Cell]) -> int:
            pairs = zip(self.table.headers, map(text_of, row), strict=False)
            return sum(bool(cell) and header.startswith(" ".join(cell.split())) for header, cell in pairs)

        grid = self._grid
        first = grid.row_numbers.index(self.table.row_number(0)) if len(self.table) else len(grid.rows)
        return max(grid.rows[:first], key=likeness)

    def _put_at(self, position: int, cells: Mapping[int, Cell]) -> None:
        rows = list(self._grid.rows)
        index = {number: at for at, number in enumerate(self._grid.row_numbers)}
        for row, cell in cells.items():
            at = index[self.table.row_number(row)]
            rows[at] = [*rows[at], *[""] * (position + 1 - len(rows[at]))]
            rows[at][position] = cell
        self._grid = replace(self._grid, rows=rows)

    def _add_column(self, name: str) -> int:
        grid = self._grid
        header = self._header
        title = f"{name} 2" if name in self.table.headers else name
        width = max(map(len, grid.rows))
        rows: list[list[Cell]] = [
            [*row, *[""] * (width - len(row)), title if row == header else ""] for row in grid.rows
        ]
        self._grid = replace(grid, rows=rows)
        if isinstance(self._source, dict):
            self._source.setdefault(ADDED, []).append(title)
            if (
                title != name
                or name in Matcher(list(self.table.columns.values()), self._settings.columns).renamed
            ):
                self._source.setdefault("columns", {})[name] = title
        return width


def drop_rows(written: Written, name: str, row_numbers: Collection[int]) -> None:
    grid = written.tables[name]
    kept = [index for index, number in enumerate(grid.row_numbers) if number not in row_numbers]
    rows = [grid.rows[index] for index in kept]
    written.tables[name] = replace(grid, rows=rows, row_numbers=[grid.row_numbers[index] for index in kept])


def records(given: object) -> list[dict[str, Any]]:
    """The entries of a list that are keys with values, whatever else the data holds."""
    return [each for each in given if isinstance(each, dict)] if isinstance(given, list) else []


def line_records(keys: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    return (line for stage in records(keys.get("stages")) for line in records(stage.get("lines")))
