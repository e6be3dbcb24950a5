"""A table's columns as text, numbers, durations or times. Faults gather until `check`."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import TypeVar
from zoneinfo import ZoneInfo

from coilflow.formats.limits import DURATION_HOURS, NUMBER
from coilflow.formats.problems import Problems, quoted
from coilflow.formats.tables.cells import Conventions, NumberCells, TimeCells
from coilflow.formats.tables.grid import UNCALCULATED, Cell, Grid, text_of
from coilflow.formats.tables.headers import Column, Match
from coilflow.formats.tables.settings import TableSettings, how_to_set
from coilflow.formats.values.durations import parse_duration
from coilflow.formats.values.times import DateOrder, clock_change_doubt, means_never
from coilflow.formats.values.units import factor, scaled, spellings_like
from coilflow.model.clock import Clock
from coilflow.model.coils import Value
from coilflow.model.findings import Finding, error, warning

Parsed = TypeVar("Parsed")

_CODE = re.compile(r"0\d+|\d{16,}|\d+[eE]\d+")  # would lose its identity as a number
_ORDER_HINTS: dict[str, DateOrder] = {"dd": "day-first", "tt": "day-first", "mm": "month-first"}
_NO_VALUE = frozenset({"", "-", "–", "NULL", "null", "NaT", "00.00.0000", "0000-00-00"})


class Table:
    """Each reader of a column gives one value per row, and the default for a blank, absent or faulty cell."""

    def __init__(
        self,
        body: Grid,
        matches: Mapping[str, Match],
        columns: Sequence[Column],
        settings: TableSettings,
        problems: Problems,
        notes: list[str],
    ) -> None:
        self.name, self.matches, self.problems, self.notes = body.name, matches, problems, notes
        self._body, self._settings, self.separator = body, settings, body.separator
        self._faulty: set[tuple[int, str]] = set()
        self._columns = {column.name: column for column in columns}

    def __len__(self) -> int:
        return len(self._body.rows)

    def has(self, name: str) -> bool:
        return name in self.matches

    @property
    def others(self) -> list[str]:
        """The headers that are none of the columns asked for."""
        return [name for name in self.matches if name not in self._columns]

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return self.problems.warnings

    def row_number(self, row: int) -> int:
        return self._body.row_numbers[row]

    def place(self, row: int, name: str = "") -> str:
        """`row` counts the data from 0; the text gives the row as the user's editor shows it."""
        return f"{self.name}, row {self.row_number(row)}{self._column_place(name)}"

    def refuse(self, row: int, name: str, cause: str, remedy: str = "") -> None:
        """A cell's first fault is the one that is told."""
        if not self.is_faulty(row, name):
            self._faulty.add((row, name))
            self.problems.add(
                error(self.place(row, name), cause, remedy), self.name + self._column_place(name)
            )

    def is_faulty(self, row: int, name: str) -> bool:
        return (row, name) in self._faulty

    def check(self) -> None:
        """Raises `InputError` with every fault so far."""
        self.problems.check()

    def cells(self, name: str) -> Sequence[Cell]:
        if name not in self.matches or not len(self):
            return [""] * len(self)
        return self._by_column[self.matches[name].position]

    @cached_property
    def _by_column(self) -> list[tuple[Cell, ...]]:
        return list(zip(*self._body.rows, strict=False))

    def texts(self, name: str) -> list[str]:
        return self._parsed(name, _name, "", frozenset({""}))

    def numbers(
        self, name: str, default: float = math.nan, low: float = -NUMBER, high: float = NUMBER
    ) -> list[float]:
        number = self._number_reader(name)

        def within_bounds(cell: Cell) -> float:
            if not low <= (value := number(cell)) <= high:
                bound = f"at least {low:g}" if value < low else f"at most {high:g}"
                raise ValueError(f"{quoted(text_of(cell))} is out of range. It must be {bound}.")
            return value

        return self._parsed(name, within_bounds, default)

    def durations(self, name: str, default: float = math.nan) -> list[float]:
        """In the column's unit, else in hours. A cell is a bare number of those, or like `1h30min`."""
        number, unit = self._number_reader(name), self._unit(name) or "h"

        def duration(cell: Cell) -> float:
            if isinstance(cell, timedelta):
                value = scaled(cell.total_seconds(), factor("s", unit) or 1)
            elif isinstance(cell, str) and re.search(r"\d\s*[a-zA-Z]+$|:", cell):
                value = scaled(parse_duration(cell), factor("h", unit) or 1)
            else:
                value = number(cell)
            if not 0 <= value * (factor(unit, "h") or 1) <= DURATION_HOURS:
                raise ValueError(f"{quoted(text_of(cell))} is out of range. A duration is 0 to 100 years.")
            return value

        return self._parsed(name, duration, default)

    def moments(self, name: str) -> list[datetime | None]:
        """Times as written: with an offset only where the cell has one."""
        hint = self.matches[name].unit.casefold() if self.has(name) else ""
        order = self._settings.dates or _ORDER_HINTS.get(hint[:2])
        moments = self._parsed(
            name, TimeCells(self.cells(name), order, lambda: self._shown.orders).read, None
        )
        if hint in ("utc", "gmt", "z"):
            return [moment and moment.replace(tzinfo=moment.tzinfo or UTC) for moment in moments]
        if hint and not re.match("dd|mm|yy|tt|jj|date|time|lo[ck]al|iso", hint):
            cause = f"{quoted(hint)} in the header is not understood, and times are read as local to the site"
            self.problems.add(warning(self.name + self._column_place(name), cause, "Give them an offset."))
        return moments

    def times(self, name: str, clock: Clock, default: float = math.nan) -> list[float]:
        """Hours from the clock's start."""
        moments = self.moments(name)
        fold = int(self._settings.clock_change == "after")
        hours = {
            moment: clock.hours(moment.replace(fold=fold))
            for moment in set(moments)
            if moment and not means_never(moment)
        }
        if not self._settings.clock_change:
            self._question_clock_changes(name, moments, clock.zone)
        for row, moment in enumerate(moments):
            if moment and moment not in hours and default != math.inf:
                self.refuse(row, name, f"{moment:%Y-%m-%d} stands for no date", "Give the real one.")
        return [hours.get(moment, default) if moment else default for moment in moments]

    def values(self, name: str, strict: bool = True) -> list[Value]:
        """Numbers as floats, so that 2.80 is 2.8, and the rest as text. Only `strict` makes doubt a fault."""
        if not self.has(name):
            return [""] * len(self)
        cells = self.cells(name)
        numbers = NumberCells(cells, self._unit(name), self._settings.decimal, lambda: self._shown.decimal)
        by = self._factor(name) if strict else factor(self.matches[name].unit, self._unit(name)) or 1

        def value(cell: Cell) -> Value:
            is_code = isinstance(cell, str) and _CODE.fullmatch(cell) and not self._unit(name)
            if is_code or not numbers.is_number(cell, sure=not strict):
                return _name(cell) if strict else text_of(cell)
            return numbers.read(cell, by)

        return self._parsed(name, value, "", frozenset({""}))

    def _parsed(
        self, name: str, parse: Callable[[Cell], Parsed], default: Parsed, blanks: frozenset[str] = _NO_VALUE
    ) -> list[Parsed]:
        cells = self.cells(name)
        required = name in self._columns and self._columns[name].required
        known: dict[Cell, Parsed] = {}
        faults: dict[Cell, tuple[str, str]] = {}
        for cell in set(cells):
            try:
                known[cell] = default if cell in blanks else parse(cell)
            except ValueError as fault:
                cause, _, remedy = (_spreadsheet_fault(cell) or str(fault)).rpartition(". ")
                faults[cell] = (cause, remedy)
            if required and cell in blanks:
                faults[cell] = ("the cell is blank", "Fill it in, or delete the row.")
        for row, cell in enumerate(cells if faults else ()):
            if cell in faults:
                self.refuse(row, name, *faults[cell])
        return [known.get(cell, default) for cell in cells]

    def _number_reader(self, name: str) -> Callable[[Cell], float]:
        numbers = NumberCells(
            self.cells(name), self._unit(name), self._settings.decimal, lambda: self._shown.decimal
        )
        by = self._factor(name)
        return lambda cell: numbers.read(cell, by)

    def _unit(self, name: str) -> str:
        return self._columns[name].unit if name in self._columns else ""

    def _factor(self, name: str) -> float:
        given, wanted = self.matches[name].unit if self.has(name) else "", self._unit(name)
        by = factor(given, wanted) if given and wanted else 1.0
        if by is None:
            cause = f"the unit {quoted(given)} is unknown or unclear, or cannot be converted to {wanted}"
            remedy = f"Use one of {spellings_like(wanted)} in the header."
            self.problems.add(error(self.name + self._column_place(name), cause, remedy))
        return by or 1.0

    def _column_place(self, name: str) -> str:
        return f", column {quoted(self.matches[name].header if self.has(name) else name)}" if name else ""

    @cached_property
    def _shown(self) -> Conventions:
        labels = {name for name, column in self._columns.items() if column.label}
        columns = [set(self.cells(name)) for name in self.matches if name not in labels]
        return Conventions(columns, self._body.separator)

    def _question_clock_changes(self, name: str, moments: Sequence[datetime | None], zone: ZoneInfo) -> None:
        sure = (moment for moment in set(moments) if moment and not means_never(moment))
        doubts = {moment: doubt for moment in sure if (doubt := clock_change_doubt(moment, zone))}
        found = [(row, moment) for row, moment in enumerate(moments) if moment and moment in doubts]
        if found:
            row, moment = found[0]
            more = f" (and {len(found) - 1} more in the column)" if len(found) > 1 else ""
            cause = (
                f"{moment:%Y-%m-%d %H:%M} {doubts[moment]}, and was read by the clock before the change{more}"
            )
            remedy = how_to_set("clock_change", "before", "after")
            self.problems.add(warning(self.place(row, name), cause, remedy))


def _spreadsheet_fault(cell: Cell) -> str:
    if cell == UNCALCULATED:
        return "the cell holds a formula that was never calculated. Open the workbook, and save it again."
    if re.fullmatch(r"#(N/A|NV|REF!|VALUE!|WERT!|BEZUG!|DIV/0!|NAME\?|NUM!|NULL!|#+)", text_of(cell)):
        return f"the cell holds the spreadsheet error {cell}. Mend its formula, and save again."
    return ""


def _name(cell: Cell) -> str:
    text = text_of(cell)
    if not text.startswith(("#", "=")):
        return text
    if fault := _spreadsheet_fault(text):
        raise ValueError(fault)
    if formula := re.fullmatch(r'="([^"]*)"', text):  # how exports protect leading zeros
        return formula[1]
    return text
