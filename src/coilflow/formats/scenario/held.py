"""A scenario as it is written, held in memory with its tables. Reading it opens no file."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.marks import Mark, marks_in, put_marks, without_marks
from coilflow.formats.tables import Column, Table, TableSettings
from coilflow.formats.tables.grid import Cell, Grid, Reshape
from coilflow.formats.tables.reading import held_table
from coilflow.formats.tables.settings import with_options
from coilflow.formats.yaml_files import Document
from coilflow.formats.yaml_tree import Location
from coilflow.model.findings import suggest


@dataclass(frozen=True)
class HeldDocument(Document):
    tables: Mapping[str, Grid] = field(default_factory=dict)
    cells: Mapping[Location, str] = field(default_factory=dict)  # where a workbook has each key
    marks: Sequence[Mark] = ()

    def place(self, *location: str | int) -> str:
        known = (location[:length] for length in range(len(location), 0, -1))
        cell = next((self.cells[start] for start in known if start in self.cells), None)
        return cell or super().place(*location)

    def table(
        self,
        name: str,
        columns: Sequence[Column],
        settings: TableSettings,
        location: Location,
        reshape: Reshape | None = None,
    ) -> Table:
        if name not in self.tables:
            name, *options = name.split("#")
            settings = with_options(settings, options, self.place(*location))
        if name not in self.tables:
            cause = f"the scenario holds no table or sheet {quoted(name)}"
            raise refusal(self.place(*location), cause, suggest(name, self.tables))
        return held_table(self.tables[name], columns, settings, reshape)


@dataclass
class Written:
    """The keys of `scenario.yaml`, and the tables that they name. It need not be valid."""

    keys: dict[str, Any] = field(default_factory=dict)  # with any marks
    tables: dict[str, Grid] = field(default_factory=dict)

    def document(self) -> HeldDocument:
        named = {name: replace(grid, name=name) for name, grid in self.tables.items()}
        keys = without_marks(self.keys)
        return HeldDocument(Path("scenario"), keys, {}, (), named, {}, marks_in(self.keys))

    def copy(self) -> "Written":
        """Tables are shared, so change one only by replacing it."""
        return Written(copy.deepcopy(self.keys), dict(self.tables))

    def free_name(self, stem: str) -> str:
        """A table's name that also suits a file and a sheet."""
        plain = "".join(each if each.isalnum() or each in "-_" else "_" for each in stem)[:22] or "table"
        taken = {name.casefold() for name in self.tables}
        names = (f"{plain}{f'-{number}' if number > 1 else ''}.csv" for number in range(1, len(taken) + 2))
        return next(name for name in names if name.casefold() not in taken)

    def as_json(self) -> dict[str, Any]:
        tables = {name: stored_grid(grid) for name, grid in self.tables.items()}
        marks = marks_in(self.keys)
        return {"keys": without_marks(self.keys), "tables": tables} | ({"marks": marks} if marks else {})

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Written":
        tables = {name: restored_grid(name, table) for name, table in stored["tables"].items()}
        written = cls(dict(stored["keys"]), tables)
        put_marks(written.keys, map(Mark._make, stored.get("marks", ())))
        return written


def stored_grid(grid: Grid) -> dict[str, Any]:
    rows = [[_stored(cell) for cell in row] for row in grid.rows]
    return {"rows": rows, "row_numbers": grid.row_numbers, "separator": grid.separator}


def restored_grid(name: str, stored: Mapping[str, Any]) -> Grid:
    rows = [[_restored(cell) for cell in row] for row in stored["rows"]]
    return Grid(name, rows, list(stored["row_numbers"]), stored["separator"])


def grid_of(name: str, rows: Sequence[Sequence[Cell]]) -> Grid:
    """A header and its rows, whose texts have a decimal point as in a plain CSV file."""
    return Grid(name, [list(row) for row in rows], list(range(1, len(rows) + 1)), ",")


def value_at(keys: Any, location: Location) -> Any:
    """None where the location leads nowhere."""
    for key in location:
        known = range(len(keys)) if isinstance(keys, list) else keys
        if not isinstance(known, dict | range) or key not in known:
            return None
        keys = keys[key]
    return keys


def _stored(cell: Cell) -> object:
    if isinstance(cell, datetime):
        return {"time": cell.isoformat()}
    return {"seconds": cell.total_seconds()} if isinstance(cell, timedelta) else cell


def _restored(cell: Any) -> Cell:
    if isinstance(cell, dict):
        return datetime.fromisoformat(cell["time"]) if "time" in cell else timedelta(seconds=cell["seconds"])
    return cell if isinstance(cell, str) else float(cell)
