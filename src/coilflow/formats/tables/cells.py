"""Reads a cell in the light of its column and, where that says nothing, of the whole table."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from datetime import datetime, timedelta
from functools import cached_property

from coilflow.formats.problems import quoted
from coilflow.formats.tables.grid import Cell, text_of
from coilflow.formats.tables.settings import ScenarioTables
from coilflow.formats.values import times
from coilflow.formats.values.numbers import Decimal, Readings, decimals_shown, plain, readings
from coilflow.formats.values.times import DateOrder, TimeReadings, orders_shown, time_readings
from coilflow.formats.values.units import factor, scaled

_WITH_UNIT = re.compile(r"(.{0,40}\d) ?([^\W\d]{1,10}|\D{1,8}/[kM]Wh)")
_NO_NUMBER = Readings(None, None)


class AmbiguousError(ValueError):
    """A cell that only a setting can decide. `choice` is the setting and its two values."""

    def __init__(self, cause: str, *choice: str) -> None:
        super().__init__(f"{cause}. {ScenarioTables().how_to_set(*choice)}")
        self.cause, self.choice = cause, choice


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
            raise AmbiguousError(
                f"{quoted(cell)} is ambiguous: it may be {either}", "decimal", "point", "comma"
            )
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
        self,
        cells: Iterable[Cell],
        order: DateOrder | None,
        of_table: Callable[[], set[DateOrder]],
        series: bool = False,
    ) -> None:
        self._setting, self._of_table = order, of_table
        self._read = {cell: _time_readings(cell) for cell in set(cells)}
        self._shown = orders_shown(self._read.values())
        if series and not self._shown:
            self._shown = _unbroken_order(list(self._read.values()))

    def read(self, cell: Cell) -> datetime:
        found, shown = self._read[cell], quoted(text_of(cell))
        if found == (None, None):
            raise ValueError(f"{shown} is not a date and time. {times.HOW}")
        moment = found.under(self._setting or (self._order() if found.ambiguous else None))
        if moment is None and self._setting:
            raise ValueError(f"{shown} is not a date with `dates: {self._setting}`. Mend it or the setting.")
        if moment is None:
            either = " or ".join(f"{each:%d %B %Y}" for each in found if each)
            raise AmbiguousError(
                f"{shown} is ambiguous: it may be {either}", "dates", "day-first", "month-first"
            )
        if not times.is_plausible(moment) and not times.means_never(moment):
            raise ValueError(f"{shown} lies in the year {moment.year}. Mend it, or leave the cell blank.")
        return moment

    def _order(self) -> DateOrder | None:
        shown = self._shown or self._of_table()
        return next(iter(shown)) if len(shown) == 1 else None


def _unbroken_order(series: Collection[TimeReadings]) -> set[DateOrder]:
    """Hourly rows for 01/03 to 07/03 cover a week, and not the third of seven months."""
    by_day = [each.day_first.replace(tzinfo=None) for each in series if each.day_first]
    by_month = [each.month_first.replace(tzinfo=None) for each in series if each.month_first]
    if len({moment.time() for moment in by_day}) < 2:
        return set()
    days, months = max(by_day) - min(by_day), max(by_month) - min(by_month)
    return {"day-first"} if days * 10 < months else {"month-first"} if months * 10 < days else set()


def _time_readings(cell: Cell) -> TimeReadings:
    if isinstance(cell, str):
        return time_readings(cell)
    if isinstance(cell, float):
        return time_readings(plain(cell))
    return TimeReadings(None, None) if isinstance(cell, timedelta) else TimeReadings(cell, cell)
