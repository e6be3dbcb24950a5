"""Finds the columns that make up one time: a date, its time of day, and its zone."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from functools import cache
from itertools import islice
from typing import Literal

from coilflow.formats.tables.grid import NO_VALUE, Cell, text_of
from coilflow.formats.tables.headers import Column, Match, Matcher, folded, split_unit, time_stem
from coilflow.formats.values.periods import split_periods, time_of_day
from coilflow.formats.values.times import time_readings
from coilflow.formats.values.zones import split_zone

Shape = Literal["date", "time of day", "moment", ""]

_SAMPLE = 200
_COUNTS_PERIODS = re.compile(r"(settlement|delivery)?(period[eo]?|quarter(hour)?|viertelstunde|interval)")
_NAMES_HOURS = re.compile(
    r"(delivery|liefer)?(hour(ofday|ending|beginning)?|he|hr|stunde|h?ora|heure|godzina)"
)
_NAMES_TIME = re.compile(r".*(time|zeit)(ofday)?|.*(hour|stunde)|h?ora.*|heure.*|время|时间")
_NAMES_CLOCKS = ("uhrzeit", "von", "bis", "timeofday")
_ZONE = re.compile(r"(timezone|zeitzone|tz)(.*)")


def shape_of(cells: Sequence[Cell], header: str = "") -> Shape:
    """What most of the cells are. Bare numbers are times of day only under a header that says so."""
    filled = list(islice((cell for cell in cells if cell not in NO_VALUE), _SAMPLE))
    periods = split_periods([cell for cell in filled if isinstance(cell, str)])
    key = _key(header)
    # Under `Time`, 45 is a duration, and 0645 or 6.45 a time of day.
    looks_so = any(
        re.fullmatch(r"[0-2]\d[0-5]\d(\d\d)?|\d\d?\.\d\d|0\.\d{3,}", text_of(cell)) for cell in filled
    )
    numbered = bool(counts_time(header) or key in _NAMES_CLOCKS or (looks_so and _NAMES_TIME.fullmatch(key)))
    shapes = [
        _shape(periods[cell][0], True)
        if isinstance(cell, str) and cell in periods
        else _shape(cell, numbered)
        for cell in filled
    ]
    if 2 * shapes.count("time of day") > len(shapes):
        return "time of day"
    if 2 * (shapes.count("date") + shapes.count("moment")) > len(shapes):
        return "moment" if "moment" in shapes else "date"
    return ""


def counts_time(header: str) -> Literal["hours", "periods", ""]:
    key = _key(header)
    return "hours" if _NAMES_HOURS.fullmatch(key) else "periods" if _COUNTS_PERIODS.fullmatch(key) else ""


def _key(header: str) -> str:
    return folded(split_unit(split_zone(header)[0])[0])


def _shape(cell: Cell, numbered: bool) -> Shape:
    if isinstance(cell, timedelta) or (isinstance(cell, datetime) and cell.year < 1905):
        return "time of day"
    text = text_of(cell)
    moment = next(filter(None, time_readings(text)), None)
    if moment and not (numbered and len(text) < 7):
        return "date" if moment.time() == time() and not moment.tzinfo else "moment"
    if numbered and re.fullmatch(r"\d{1,6}|0\.\d+", text):
        return "time of day"
    return "time of day" if (numbered or ":" in text) and time_of_day(text) else ""


class Pairing:
    """Amends `found`, the headers for each column, and takes those that it joins out of the others."""

    def __init__(
        self,
        headers: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        matcher: Matcher,
        found: dict[str, list[Match]],
    ) -> None:
        self._headers, self._rows, self._matcher, self._found = headers, rows, matcher, found
        self._shape = cache(lambda position: shape_of(self._cells(position), headers[position]))
        self._joined: set[int] = set()
        rigid = {column.name for column in matcher.columns if not column.time and not column.time_of_day}
        taken = {match.position for name in rigid & found.keys() for match in found[name]}
        self._open = [position for position, header in enumerate(headers) if position not in taken]

    def join(self) -> None:
        times = [column for column in self._matcher.columns if column.time]
        starts = {column.until: column.name for column in times if column.until}
        for column in times:
            start = self._found.get(starts.get(column.name, ""), [])
            if self._matcher.is_absent(column.name):
                continue
            if match := self._match(column, start[0] if len(start) == 1 else None):
                match = self._with_zone(match, column)
                self._found[column.name] = [match]
                self._joined |= {match.position, match.time_of_day, match.zone} - {-1}
        names = {column.name for column in times}
        for name in self._found.keys() - names:
            self._found[name] = [each for each in self._found[name] if each.position not in self._joined]
            if not self._found[name]:
                del self._found[name]

    def _match(self, column: Column, start: Match | None) -> Match | None:
        if pair := self._mapped_pair(column.name):
            return self._pair(*pair, start)
        rivals = [match for match in self._found.get(column.name, []) if match.position not in self._joined]
        if not rivals:
            return self._end_of_period(start) if start else self._headless(column)
        if not self._rows:
            return rivals[0]
        whole, dates, clocks = (
            [match.position for match in rivals if self._shape(match.position) == shape]
            for shape in ("moment", "date", "time of day")
        )
        if whole:
            return self._one_of([match for match in rivals if match.position not in (*dates, *clocks)])
        if len(dates) > 1 or not (dates or clocks):
            return None
        if dates:
            beside = [position for position in clocks if position == dates[0] + 1]
            clocks = beside or clocks or self._partners(dates[0], column, "time of day")[:1]
            if not clocks and not time_stem(self._headers[dates[0]]):  # `Date` beside `Start datetime`
                fuller = [each for each in self._free("moment") if self._means(each, column)]
                return Match(fuller[0], self._headers[fuller[0]], "") if fuller else None
        else:
            dates = self._partners(clocks[0], column, "date")[:1] or ([start.position] if start else [])
        return self._pair(dates[0], clocks[0], start) if dates and len(clocks) == 1 else None

    def _pair(self, date: int, clock: int, start: Match | None) -> Match:
        header = f"{self._headers[date]} + {self._headers[clock]}"
        shared = start is not None and start.position == date
        return Match(date, header, split_unit(self._headers[date])[1], time_of_day=clock, shares_date=shared)

    def _mapped_pair(self, name: str) -> tuple[int, int] | None:
        keys = [folded(header) for header in self._headers]
        parts = [folded(part) for part in self._matcher.renamed.get(name, "").split(" + ")]
        if len(parts) == 2 and set(parts) <= set(keys):
            return keys.index(parts[0]), keys.index(parts[1])
        return None

    def _one_of(self, rivals: Sequence[Match]) -> Match | None:
        """Of one time in several zones, that in UTC."""
        if len(rivals) > 1 and len({time_stem(match.header) for match in rivals}) == 1:
            rivals = [match for match in rivals if split_zone(match.header)[1] is UTC]
        return rivals[0] if len(rivals) == 1 else None

    def _partners(self, position: int, column: Column, shape: Shape) -> list[int]:
        """Those named like the column, then those that are called no more than `Time` or `Date`."""
        stem, free = time_stem(self._headers[position]), self._free(shape)
        named = [each for each in free if stem and time_stem(self._headers[each]) == stem]
        meant = [each for each in free if self._means(each, column) and time_stem(self._headers[each])]
        plain = [each for each in free if self._is_plain(each)]
        if shape == "date":
            return named + meant + sorted(plain, key=lambda each: (each > position, abs(each - position)))
        alone = column.until or not stem  # else it may belong to another of the table's dates
        return named + meant + [each for each in plain if each == position + 1 or alone]

    def _free(self, shape: Shape) -> list[int]:
        return [each for each in self._open if each not in self._joined and self._shape(each) == shape]

    def _is_plain(self, position: int) -> bool:
        header = self._headers[position]
        if folded(header) == "hours":  # a duration, unless it holds periods such as `00 - 01`
            return self._holds_periods(position)
        return not time_stem(header) or bool(counts_time(header)) or self._is_mapped_clock(header)

    def _is_mapped_clock(self, header: str) -> bool:
        meaning = self._matcher.meaning(header)
        return any(meaning and each.time_of_day and each.name == meaning[1] for each in self._matcher.columns)

    def _means(self, position: int, column: Column) -> bool:
        meaning = self._matcher.meaning(self._headers[position])
        return bool(meaning and meaning[1] == column.name)

    def _headless(self, column: Column) -> Match | None:
        """A series may have its times in a first column without a header."""
        if not column.until or self._headers[0] or self._shape(0) not in ("date", "moment"):
            return None
        clocks = self._partners(0, column, "time of day") if self._shape(0) == "date" else []
        return self._pair(0, clocks[0], None) if clocks else Match(0, "1", "")

    def _end_of_period(self, start: Match) -> Match | None:
        position = start.position if start.time_of_day < 0 else start.time_of_day
        return start._replace(period_end=True, shares_date=True) if self._holds_periods(position) else None

    def _holds_periods(self, position: int) -> bool:
        return bool(split_periods([cell for cell in self._cells(position) if isinstance(cell, str)]))

    def _with_zone(self, match: Match, column: Column) -> Match:
        """A column of zones right after the time, or else one that is called no more than that."""
        zones = {at: found[2] for at in self._open if (found := _ZONE.fullmatch(folded(self._headers[at])))}
        after = max(match.position, match.time_of_day) + 1
        return match._replace(
            zone=after if after in zones else next((at for at in zones if not zones[at]), -1)
        )

    def _cells(self, position: int) -> list[Cell]:
        filled = (row[position] for row in self._rows if position < len(row) and row[position] != "")
        return list(islice(filled, _SAMPLE))
