"""Reads a cell in the light of its column and, where that says nothing, of the whole table."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from datetime import datetime, timedelta
from functools import cached_property

from coilflow.formats.problems import quoted
from coilflow.formats.tables.grid import Cell, text_of
from coilflow.formats.tables.settings import how_to_set
from coilflow.formats.values import times
from coilflow.formats.values.numbers import Decimal, Readings, decimals_shown, plain, readings
from coilflow.formats.values.times import DateOrder, TimeReadings, orders_shown, time_readings
from coilflow.formats.values.units import factor, scaled

_WITH_UNIT = re.compile(r"(.{0,40}\d) ?([^\W\d]{1,10})")
_NO_NUMBER = Readings(None, None)


class Conventions:
    """What a table's cells prove about how it writes numbers and dates."""

    def __init__(self, columns: Iterable[Collection[Cell]], separator: str) -> None:
        self._texts = [[cell for cell in cells if isinstance(cell, str) and cell] for cells in columns]
        self._separator = separator

    @cached_property
    def decimal(self) -> Callable[[str], Decimal | None]:
        """The convention for an ambiguous text."""
        shown: set[Decimal] = set()
        for texts in self._texts:
            if all(readings(text) != _NO_NUMBER for text in texts):
                shown |= decimals_shown(map(readings, texts))
        only = next(iter(shown)) if len(shown) == 1 else None
        # Between commas, 1.234 is the plain form of the contract.
        return lambda text: only or ("point" if self._separator == "," and "." in text else None)

    @cached_property
    def orders(self) -> set[DateOrder]:
        dated = (text for texts in self._texts for text in texts if "/" in text or "-" in text)
        return orders_shown(map(time_readings, dated))


class NumberCells:
    def __init__(
        self,
        cells: Iterable[Cell],
        unit: str,
        decimal: Decimal | None,
        of_table: Callable[[], Callable[[str], Decimal | None]],
    ) -> None:
        self._unit, self._setting, self._of_table = unit, decimal, of_table
        self._read = {cell: self._split(cell) for cell in set(cells) if isinstance(cell, str)}
        self._shown = decimals_shown(number for number, _ in self._read.values())

    def is_number(self, cell: Cell, sure: bool) -> bool:
        if not isinstance(cell, str):
            return isinstance(cell, float)
        number = self._read[cell][0]
        finite = any(value is not None and math.isfinite(value) for value in number)
        return finite and not (sure and number.ambiguous and self._decimal(cell) is None)

    def read(self, cell: Cell, by: float) -> float:
        """`by` converts from the header's unit; a unit in the cell itself wins."""
        if isinstance(cell, float) and math.isfinite(cell):
            return scaled(cell, by)
        if not isinstance(cell, str) or not self.is_number(cell, sure=False):
            raise ValueError(f"{quoted(text_of(cell))} is not a number. Write it like 12.5 or 12,5.")
        number, own = self._read[cell]
        value = number.under(self._decimal(cell) if number.ambiguous else None)
        if value is None:
            either = " or ".join(plain(each or 0.0) for each in number)
            remedy = how_to_set("decimal", "point", "comma")
            raise ValueError(f"{quoted(cell)} is ambiguous: it may be {either}. {remedy}")
        return scaled(value, own or by)

    def _split(self, text: str) -> tuple[Readings, float | None]:
        number = readings(text)
        found = self._unit and number == _NO_NUMBER and _WITH_UNIT.fullmatch(text)
        if found and (by := factor(found[2], self._unit)):
            return readings(found[1]), by
        return number, None

    def _decimal(self, text: str) -> Decimal | None:
        if self._setting or len(self._shown) > 1:
            return self._setting
        return next(iter(self._shown)) if self._shown else self._of_table()(text)


class TimeCells:
    def __init__(
        self, cells: Iterable[Cell], order: DateOrder | None, of_table: Callable[[], set[DateOrder]]
    ) -> None:
        self._setting, self._of_table = order, of_table
        self._read = {cell: _time_readings(cell) for cell in set(cells)}
        self._shown = orders_shown(self._read.values())

    def read(self, cell: Cell) -> datetime:
        found, shown = self._read[cell], quoted(text_of(cell))
        if found == (None, None):
            raise ValueError(f"{shown} is not a date and time. {times.HOW}")
        moment = found.under(self._setting or (self._order() if found.ambiguous else None))
        if moment is None and self._setting:
            raise ValueError(f"{shown} is not a date with `dates: {self._setting}`. Mend it or the setting.")
        if moment is None:
            either = " or ".join(f"{each:%d %B %Y}" for each in found if each)
            remedy = how_to_set("dates", "day-first", "month-first")
            raise ValueError(f"{shown} is ambiguous: it may be {either}. {remedy}")
        if not times.is_plausible(moment) and not times.means_never(moment):
            raise ValueError(f"{shown} lies in the year {moment.year}. Mend it, or leave the cell blank.")
        return moment

    def _order(self) -> DateOrder | None:
        shown = self._shown or self._of_table()
        return next(iter(shown)) if len(shown) == 1 else None


def _time_readings(cell: Cell) -> TimeReadings:
    if isinstance(cell, str):
        return time_readings(cell)
    if isinstance(cell, float):
        return time_readings(plain(cell))
    return TimeReadings(None, None) if isinstance(cell, timedelta) else TimeReadings(cell, cell)
