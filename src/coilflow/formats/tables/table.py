"""A table's columns as text, numbers, durations or times. Faults gather until `check`."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from difflib import get_close_matches

from coilflow.formats.limits import DURATION_HOURS, NUMBER
from coilflow.formats.problems import listed, quoted
from coilflow.formats.tables.body import Body, spreadsheet_fault
from coilflow.formats.tables.cells import NumberCells
from coilflow.formats.tables.grid import NO_VALUE, Cell, text_of
from coilflow.formats.tables.headers import time_stem
from coilflow.formats.tables.ledger import NOT_READ
from coilflow.formats.tables.moments import TimeColumn
from coilflow.formats.tables.pairing import Shape, shape_of
from coilflow.formats.tables.words import idle_words
from coilflow.formats.values.durations import parse_duration
from coilflow.formats.values.numbers import Decimal, readings
from coilflow.formats.values.periods import split_periods
from coilflow.formats.values.times import means_never
from coilflow.formats.values.units import factor, scaled, spellings_like
from coilflow.model.clock import Clock
from coilflow.model.coils import Value
from coilflow.model.findings import Finding, error, warning
from coilflow.model.read_tables import ReadTable

_CODE = re.compile(r"0\d+|\d{16,}|\d+[eE]\d+")  # would lose its identity as a number


class Table(Body):
    """Each reader of a column gives one value per row, and the default for a blank, absent or faulty cell."""

    def as_read(self) -> ReadTable:
        """What was made of each column and word so far."""
        headers = [*self.headers, *[""] * (self.width - len(self.headers))]
        columns = (self.ledger.column(at, header, self.cells_at(at)) for at, header in enumerate(headers))
        words, notes = tuple(self.ledger.words), tuple(self.ledger.notes)
        return ReadTable(self.name, len(self), tuple(filter(None, columns)), words, notes)

    def conclude(self) -> tuple[Finding, ...]:
        """All findings, once every column that is wanted has been read. The other columns are named."""
        if self.problems.errors:
            return self.problems.findings
        own_words = [word for word in self.settings.words if word not in self.settings.site_wide().words]
        idle = idle_words(self.name, own_words, self.ledger.words)
        return (*self.problems.findings, *self._unread_columns(), *idle)

    def _unread_columns(self) -> list[Finding]:
        unread = [column.header for column in self.as_read().columns if column.meaning == NOT_READ]
        if not unread:
            return []
        cause = (
            f"the column {quoted(unread[0])} is not used"
            if len(unread) == 1
            else f"the columns {listed(map(quoted, unread), 50)} are not used"
        )
        absent = [name for name in self.columns if not self.has(name)]
        unknown = [header for header in unread if header in self.others]
        near = [(name, header) for header in unknown for name in get_close_matches(header.lower(), absent, 1)]
        name, header = (
            near[0] if near else (absent[0] if len(absent) == 1 else "NAME", (unknown or unread)[0])
        )
        remedy = f"To pass over {quoted(header)}, say {self.settings.how_to_pass_over(header)}."
        if absent and unknown:
            meant = f"one of {', '.join(absent)}" if name == "NAME" else name
            remedy += f" If it is {meant}, say {self.settings.how_to_map(name, header)}."
        return [warning(self.name, cause, remedy if header in self.headers else "Give it a header.")]

    def shape(self, name: str) -> Shape:
        """Whether a column holds dates, times of day, both, or neither."""
        if self.has(name) and self.matches[name].time_of_day >= 0:
            return "moment"
        return shape_of(self.cells(name), self.matches[name].header) if self.has(name) else ""

    def texts(self, name: str) -> list[str]:
        return self.parsed(name, _name, "", frozenset({""}))

    def numbers(
        self,
        name: str,
        default: float = math.nan,
        low: float = -NUMBER,
        high: float = NUMBER,
        blanks: frozenset[str] = NO_VALUE,
        cells: Sequence[Cell] | None = None,
    ) -> list[float]:
        number = self._number_reader(name, cells)

        def within_bounds(cell: Cell) -> float:
            if not low <= (value := number(cell)) <= high:
                bound = f"at least {low:g}" if value < low else f"at most {high:g}"
                raise ValueError(f"{quoted(text_of(cell))} is out of range. It must be {bound}.")
            return value

        return self.parsed(name, within_bounds, default, blanks, cells)

    def durations(
        self, name: str, default: float = math.nan, cells: Sequence[Cell] | None = None
    ) -> list[float]:
        """In the column's unit, else in hours. A cell is a bare number of those, or like `1h30min`."""
        number, unit = self._number_reader(name, cells), self._unit(name) or "h"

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

        return self.parsed(name, duration, default, cells=cells)

    def refuse_bare_durations(self, name: str) -> None:
        """For a column whose numbers could as well be minutes as hours."""
        if self.has(name) and not self.matches[name].unit:
            texts = list(map(text_of, self.cells(name)))
            if rows := [row for row, text in enumerate(texts) if any(readings(text))]:
                remedy = (
                    f"Write it like 90min, or give it with {self.settings.how_to_give_unit(name, 'min')}."
                )
                self.refuse_together(rows, name, f"the duration {quoted(texts[rows[0]])} has no unit", remedy)

    def hours_of_day(self, name: str) -> list[float]:
        """From cells such as `6`, `06:30` and `06:00 - 07:00`; NaN for a blank."""
        periods = split_periods({cell for cell in self.cells(name) if isinstance(cell, str)})
        starts = [
            periods[cell][0] if isinstance(cell, str) and cell in periods else cell
            for cell in self.cells(name)
        ]
        return self.durations(name, cells=starts)

    def moments(self, name: str) -> list[datetime | None]:
        """Times as written: with a zone only where the table or its settings give one."""
        if not self.has(name):
            return [None] * len(self)
        column = TimeColumn(self, name)
        return [each and each.replace(tzinfo=each.tzinfo or column.zone) for each in column.written()]

    def times(self, name: str, clock: Clock, default: float = math.nan, series: bool = False) -> list[float]:
        """Hours from the clock's start. In a `series`, the rows follow each other in time."""
        if not self.has(name):
            return [default] * len(self)
        column = TimeColumn(self, name, clock.zone, series)
        moments = column.written()
        for row, moment in enumerate(moments):
            if moment and means_never(moment) and default != math.inf:
                self.refuse(row, name, f"{moment:%Y-%m-%d} stands for no date", "Give the real one.")
        self._question_lone_dates(name)
        instants = column.instants(moments)
        hours = {instant: clock.hours(instant) for instant in set(instants) if instant}
        return [hours[instant] if instant else default for instant in instants]

    def values(self, name: str, strict: bool = True) -> list[Value]:
        """Numbers as floats, so that 2.80 is 2.8, and the rest as text. Only `strict` makes doubt a fault."""
        if not self.has(name):
            return [""] * len(self)
        cells = self.cells(name)
        numbers = self._number_cells(name, cells)
        by = self._factor(name) if strict else factor(self.matches[name].unit, self._unit(name)) or 1

        def value(cell: Cell) -> Value:
            is_code = isinstance(cell, str) and _CODE.fullmatch(cell) and not self._unit(name)
            if is_code or not numbers.is_number(cell, sure=not strict):
                return _name(cell) if strict else text_of(cell)
            return numbers.read(cell, by)

        return self.parsed(name, value, "", frozenset({""}))

    def _number_reader(self, name: str, cells: Sequence[Cell] | None = None) -> Callable[[Cell], float]:
        numbers = self._number_cells(name, cells or self.cells(name))
        by = self._factor(name)
        return lambda cell: numbers.read(cell, by)

    def _number_cells(self, name: str, cells: Sequence[Cell]) -> NumberCells:
        def by_other_columns(text: str) -> Decimal | None:
            mark = self.conventions.decimal(text)
            if mark and self.has(name) and (mark, self.separator) != ("point", ","):
                header = quoted(self.matches[name].header)
                self.ledger.note(f"{header} is read with a decimal {mark}, as other columns have one")
            return mark

        return NumberCells(cells, self._unit(name), self.settings.decimal, lambda: by_other_columns)

    def _unit(self, name: str) -> str:
        return self.columns[name].unit if name in self.columns else ""

    def _factor(self, name: str) -> float:
        """Under a unit that is refused, no figure counts."""
        given, wanted = self.matches[name].unit if self.has(name) else "", self._unit(name)
        by = factor(given, wanted) if given and wanted else 1.0
        if by is None:
            cause = f"the unit {quoted(given)} is unknown or unclear, or cannot be converted to {wanted}"
            declared = self.settings.how_to_give_unit(name)
            remedy = f"Use one of {spellings_like(wanted)} in the header, or in {declared}."
            self.problems.add(error(self.column_place(name), cause, remedy))
            self._faulty.update((row, name) for row in range(len(self)))
        return by or 1.0

    def _question_lone_dates(self, name: str) -> None:
        if self.others and name in self.columns and self.shape(name) == "date":
            for other in (each for each in self.others if self.shape(each) == "time of day"):
                if time_stem(other) and ":" not in "".join(map(text_of, self.cells(other)[:50])):
                    continue  # figures such as those of `Process time`
                pair = self.settings.how_to_map(name, f"{self.matches[name].header} + {other}")
                cause = f"these times of day are not used, and {name!r} is read as midnight"
                self.question([0], other, cause, f"If they belong to it, join the two with {pair}.")
                self.explain(other, "times of day without a date", used=False)


def _name(cell: Cell) -> str:
    text = text_of(cell)
    if text.startswith("#") and (fault := spreadsheet_fault(text)):
        raise ValueError(fault)
    return text
