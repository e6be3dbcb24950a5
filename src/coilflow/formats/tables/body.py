"""A table's rows below its header, and the faults found in them."""

import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import zip_longest
from typing import TypeVar

from coilflow.formats.problems import Problems, quoted
from coilflow.formats.tables.cells import AmbiguousError, Conventions
from coilflow.formats.tables.grid import NO_VALUE, UNCALCULATED, Cell, Grid, text_of
from coilflow.formats.tables.headers import Column, Match
from coilflow.formats.tables.ledger import Ledger
from coilflow.formats.tables.settings import TableSettings
from coilflow.model.findings import Finding, error, warning

Parsed = TypeVar("Parsed")


class Body:
    def __init__(
        self,
        grid: Grid,
        headers: Sequence[str],
        matches: Mapping[str, Match],
        columns: Sequence[Column],
        settings: TableSettings,
        problems: Problems,
        ledger: Ledger,
    ) -> None:
        self.name, self.matches, self.problems, self.ledger = grid.name, matches, problems, ledger
        self.settings, self.columns = settings, {column.name: column for column in columns}
        self._grid, self.headers, self.separator = grid, headers, grid.separator
        self._faulty: set[tuple[int, str]] = set()
        self._held: list[tuple[int, Finding, str]] | None = None

    def __len__(self) -> int:
        return len(self._grid.rows)

    @property
    def width(self) -> int:
        return max(len(self.headers), len(self._by_column))

    def has(self, name: str) -> bool:
        return name in self.matches

    @property
    def others(self) -> list[str]:
        """The headers that are none of the columns asked for."""
        return [name for name in self.matches if name not in self.columns]

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return self.problems.warnings

    def explain(self, name: str, meaning: str, used: bool = True) -> None:
        """Says what a column was taken for. Those that are read as they are named need none."""
        if self.has(name):
            self.ledger.explain(self.matches[name].position, meaning, used)

    def row_number(self, row: int) -> int:
        return self._grid.row_numbers[row]

    def place(self, row: int, name: str = "") -> str:
        """`row` counts the data from 0; the text gives the row as the user's editor shows it."""
        return f"{self.name}, row {self.row_number(row)}{self._column(name)}"

    def column_place(self, name: str) -> str:
        return self.name + self._column(name)

    def refuse(self, row: int, name: str, cause: str, remedy: str = "") -> None:
        """A cell's first fault is the one that is told."""
        if not self.is_faulty(row, name):
            self._faulty.add((row, name))
            self._tell(row, error(self.place(row, name), cause, remedy), self.column_place(name))

    def refuse_together(self, rows: Sequence[int], name: str, cause: str, remedy: str) -> None:
        """One error for cells that one remedy mends. The cause is that of the first."""
        if rows := [row for row in rows if not self.is_faulty(row, name)]:
            self._faulty.update((row, name) for row in rows)
            self.problems.add(error(self.place(rows[0], name), cause + _more(rows), remedy))

    def question(self, rows: Sequence[int], name: str, cause: str, remedy: str) -> None:
        """One warning for all of the rows. The cause is that of the first."""
        if rows:
            self._tell(rows[0], warning(self.place(rows[0], name), cause + _more(rows), remedy), "")

    def is_faulty(self, row: int, name: str) -> bool:
        return (row, name) in self._faulty

    @contextmanager
    def minding(self, rows: Container[int]) -> Iterator[None]:
        """Of the faults of single cells in the block, tells only those that are in `rows` at its end."""
        held: list[tuple[int, Finding, str]] = []
        self._held = held
        try:
            yield
        finally:
            self._held = None
        for row, finding, kind in held:
            if row in rows:
                self.problems.add(finding, kind)

    def check(self) -> None:
        """Raises `InputError` with every fault so far."""
        self.problems.check()

    def keep(self, rows: Sequence[int]) -> None:
        """Leaves out the other rows. Call it before any column is read."""
        grid = self._grid
        grid.rows, grid.row_numbers = [grid.rows[i] for i in rows], [grid.row_numbers[i] for i in rows]
        vars(self).pop("_by_column", None)

    def cells(self, name: str) -> Sequence[Cell]:
        return self.cells_at(self.matches[name].position) if self.has(name) else [""] * len(self)

    def cells_at(self, position: int) -> Sequence[Cell]:
        return self._by_column[position] if position < len(self._by_column) else [""] * len(self)

    def parsed(
        self,
        name: str,
        parse: Callable[[Cell], Parsed],
        default: Parsed,
        blanks: frozenset[str] = NO_VALUE,
        cells: Sequence[Cell] | None = None,
    ) -> list[Parsed]:
        """`parse` raises `ValueError` with a cause and a remedy. `cells` stand in for the column's own."""
        cells = self.cells(name) if cells is None else cells
        if self.has(name):
            self.ledger.read(name, self.matches[name], self.columns.get(name))
        required = name in self.columns and self.columns[name].required
        known: dict[Cell, Parsed] = {}
        faults: dict[Cell, tuple[str, str]] = {}
        doubts: dict[Cell, AmbiguousError] = {}
        for cell in set(cells):
            try:
                known[cell] = default if cell in blanks else parse(cell)
            except AmbiguousError as doubt:
                doubts[cell] = doubt
            except ValueError as fault:
                cause, _, remedy = (spreadsheet_fault(cell) or str(fault)).rpartition(". ")
                faults[cell] = (cause, remedy)
            if required and cell in blanks:
                faults[cell] = ("the cell is blank", "Fill it in, or delete the row.")
        if rows := [row for row, cell in enumerate(cells if doubts else ()) if cell in doubts]:
            first = doubts[cells[rows[0]]]
            self.refuse_together(rows, name, first.cause, self.settings.how_to_set(*first.choice))
        for row, cell in enumerate(cells if faults else ()):
            if cell in faults:
                self.refuse(row, name, *faults[cell])
        return [known.get(cell, default) for cell in cells]

    @cached_property
    def conventions(self) -> Conventions:
        labels = {name for name, column in self.columns.items() if column.label}
        columns = [set(self.cells(name)) for name in self.matches if name not in labels]
        return Conventions(columns, self._grid.separator)

    @cached_property
    def _by_column(self) -> list[tuple[Cell, ...]]:
        return list(zip_longest(*self._grid.rows, fillvalue=""))

    def _column(self, name: str) -> str:
        return f", column {quoted(self.matches[name].header if self.has(name) else name)}" if name else ""

    def _tell(self, row: int, finding: Finding, kind: str) -> None:
        if self._held is None:
            self.problems.add(finding, kind)
        else:
            self._held.append((row, finding, kind))


def _more(rows: Sequence[int]) -> str:
    return f" (and {len(rows) - 1:,} more in the column)" if len(rows) > 1 else ""


def spreadsheet_fault(cell: Cell) -> str:
    if cell == UNCALCULATED:
        return "the cell holds a formula that was never calculated. Open the workbook, and save it again."
    if re.fullmatch(r"#(N/A|NV|REF!|VALUE!|WERT!|BEZUG!|DIV/0!|NAME\?|NUM!|NULL!|#+)", text_of(cell)):
        return f"the cell holds the spreadsheet error {cell}. Mend its formula, and save again."
    return ""
