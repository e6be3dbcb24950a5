"""Reads a column of times, together with the columns that were paired with it."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import partial

from coilflow.formats.problems import quoted
from coilflow.formats.tables.body import Body
from coilflow.formats.tables.cells import TimeCells
from coilflow.formats.tables.grid import NO_VALUE, Cell, text_of
from coilflow.formats.tables.headers import folded
from coilflow.formats.tables.pairing import counts_time
from coilflow.formats.values.periods import SOME_DAY, dated_end, split_periods, time_of_day
from coilflow.formats.values.times import DateOrder, clock_change_doubt, means_never
from coilflow.formats.values.weeks import day_in_week, names_weeks
from coilflow.formats.values.zones import OFFSETS, split_zone, zone_named
from coilflow.model.findings import warning

Moments = list[datetime | None]

_ORDER_HINTS: dict[str, DateOrder] = {"dd": "day-first", "tt": "day-first", "mm": "month-first"}
_DAY, _HOUR = timedelta(days=1), timedelta(hours=1)


class TimeColumn:
    def __init__(self, body: Body, name: str, site_zone: tzinfo | None = None, series: bool = False) -> None:
        """In a `series`, the rows follow each other in time."""
        self._body, self._name, self._match, self._series = body, name, body.matches[name], series
        self._start = next((each.name for each in body.columns.values() if each.until == name), "")
        self._of_period = bool(self._start or (name in body.columns and body.columns[name].until))
        self.zone = self._stated_zone() or site_zone

    def written(self) -> Moments:
        """By the face of the clock, with an offset only where the row gives one."""
        body, match = self._body, self._match
        cells = body.cells(self._name) if match.time_of_day >= 0 else self._own_part(body.cells(self._name))
        if match.shares_date and match.time_of_day >= 0:  # a date alone is no end
            clocks = body.cells_at(match.time_of_day)
            cells = ["" if clock in NO_VALUE else cell for cell, clock in zip(cells, clocks, strict=True)]
        if self._name in body.columns and (no_time := body.columns[self._name].no_time):
            cells = ["" if text_of(cell).casefold() in no_time else cell for cell in cells]
        reader = TimeCells(cells, self._date_order(), self._orders_of_table, self._series)
        weeks: dict[Cell, datetime] = {}
        moments = body.parsed(self._name, partial(self._read, reader, weeks), None, cells=cells)
        self._question_weeks(cells, weeks)
        if match.time_of_day >= 0:
            moments = self._at_their_times(moments)
        if match.zone >= 0:
            moments = list(map(self._in_zone, range(len(body)), moments, body.cells_at(match.zone)))
        return self._past_midnight(moments) if match.shares_date else moments

    def instants(self, moments: Moments) -> Moments:
        """In UTC. A series passes twice through the hour that repeats; elsewhere a setting decides."""
        zone, setting = self.zone or UTC, self._body.settings.clock_change
        real = {moment for moment in moments if moment and not means_never(moment)}
        known = {moment: _in_utc(moment, zone, setting == "after") for moment in real}
        doubts = {moment: doubt for moment in real if (doubt := clock_change_doubt(moment, zone))}
        instants = [known.get(moment) if moment else None for moment in moments]
        doubtful = {row: moment for row, moment in enumerate(moments) if moment and moment in doubts}
        if self._series:
            for row, second in _passes(moments, doubtful).items():
                instants[row] = _in_utc(doubtful.pop(row), zone, second)
        if doubtful and not setting and not self._series:
            first = next(iter(doubtful.values()))
            cause = f"{first:%Y-%m-%d %H:%M} {doubts[first]}, and was read by the clock before the change"
            remedy = self._body.settings.how_to_set("clock_change", "before", "after")
            self._body.question(list(doubtful), self._name, cause, remedy)
        return instants

    def _read(self, reader: TimeCells, weeks: dict[Cell, datetime], cell: Cell) -> datetime:
        """Enters each calendar week in `weeks`."""
        try:
            return reader.read(cell)
        except ValueError:
            column = self._body.columns.get(self._name)
            if not column or not column.weekday:
                raise
            weekday = self._body.settings.weekday or column.weekday
            if not (day := day_in_week(text_of(cell), weekday, bare=names_weeks(self._match.header))):
                raise
        weeks[cell] = day
        return day

    def _question_weeks(self, cells: Sequence[Cell], weeks: Mapping[Cell, datetime]) -> None:
        rows = [row for row, cell in enumerate(cells if weeks else ()) if cell in weeks]
        if rows:
            body, first = self._body, cells[rows[0]]
            cause = f"the week {quoted(text_of(first))} is read as the start of {weeks[first]:%A, %d %B %Y}"
            body.ledger.note(f"under {quoted(self._match.header)}, {cause}, and other weeks likewise")
            if not body.settings.weekday:
                body.question(rows, self._name, cause, body.settings.how_to_set("weekday", "fri", "sun"))

    def _orders_of_table(self) -> set[DateOrder]:
        if len(orders := self._body.conventions.orders) == 1:
            self._body.ledger.note(
                f"{quoted(self._match.header)} is read {min(orders)}, as other columns are"
            )
        return orders

    def _stated_zone(self) -> tzinfo | None:
        """What was said of this table, then its header, then what was said of all tables."""
        settings, hint = self._body.settings, self._match.unit.casefold()
        declared = zone_named(settings.timezone or "")
        if declared and settings.timezone != settings.site_wide().timezone:
            return declared
        zone = split_zone(self._match.header)[1] or zone_named(self._match.unit) or declared
        if not zone and self._body.has(self._start):
            zone = split_zone(self._body.matches[self._start].header)[1]
        if (
            not zone
            and hint
            and not re.match("dd|mm|yy|tt|jj|hh|hour|day|date|time|lo[ck]al|ortszeit|iso", hint)
        ):
            cause = f"{quoted(hint)} in the header is not understood, and times are read as local to the site"
            remedy = "If it is their zone, add it to the file's name like #timezone=Asia/Shanghai."
            self._body.problems.add(warning(self._body.column_place(self._name), cause, remedy))
        return zone

    def _date_order(self) -> DateOrder | None:
        if folded(self._match.header).startswith("mtu"):  # ENTSO-E's market time unit
            return "day-first"
        return self._body.settings.dates or _ORDER_HINTS.get(self._match.unit.casefold()[:2])

    def _own_part(self, cells: Sequence[Cell]) -> Sequence[Cell]:
        """Of each period, the start or the end."""
        if not self._of_period:
            return cells
        periods = split_periods({cell for cell in cells if isinstance(cell, str)})
        if self._match.period_end:
            ends: dict[Cell, Cell] = {text: dated_end(*period) for text, period in periods.items()}
            return [ends.get(cell, "") for cell in cells]
        own: dict[Cell, Cell] = {text: period[bool(self._start)] for text, period in periods.items()}
        return [own.get(cell, cell) for cell in cells]

    def _at_their_times(self, dates: Moments) -> Moments:
        given = self._body.cells_at(self._match.time_of_day)
        texts = [clock_text(cell) for cell in self._own_part(given)]
        if length := _counted_length([text_of(cell) for cell in given], self._match.header.split(" + ")[-1]):
            return self._counted(dates, texts, length)
        width = 6 if any(len(text) > 4 for text in texts if text.isdigit()) else 4
        compact = any(len(text) > 2 for text in texts if text.isdigit())  # 630 or 063000
        clocks = [time_of_day(text.zfill(width) if compact and text.isdigit() else text) for text in texts]
        return list(map(self._at, range(len(dates)), dates, clocks, texts))

    def _at(self, row: int, day: datetime | None, clock: datetime | None, text: str) -> datetime | None:
        if day and means_never(day):
            return day
        if day and clock:
            return datetime.combine(day, time(), clock.tzinfo) + (clock.replace(tzinfo=None) - SOME_DAY)
        if text not in NO_VALUE and not clock:
            self._body.refuse(row, self._name, f"{quoted(text)} is not a time of day", "Write it like 14:00.")
        elif day and self._of_period:
            self._body.refuse(row, self._name, "the date has no time of day", "Fill it in.")
        elif clock and clock != SOME_DAY:
            self._body.refuse(row, self._name, f"the time {quoted(text)} has no date", "Fill it in.")
        return day if text in NO_VALUE else None

    def _counted(self, dates: Moments, texts: Sequence[str], length: timedelta) -> Moments:
        """Periods that count from 1. Most markets count on through a change of clocks, to 23 or 25."""
        numbers = [int(text) if text.isdecimal() and len(text) < 4 else 0 for text in texts]
        last: dict[date, int] = defaultdict(int)
        for day, number in zip(dates, numbers, strict=True):
            if day:
                last[day.date()] = max(last[day.date()], number)
        moments: Moments = []
        for row, (day, number) in enumerate(zip(dates, numbers, strict=True)):
            if day and not number:
                self._body.refuse(
                    row, self._name, f"{quoted(texts[row])} is no period of a day", "Count from 1."
                )
            if day and self.zone and last[day.date()] * length != _DAY:
                day = _in_utc(day, self.zone, False)
            moments.append(day + (number - 1) * length if day and number else None)
        return moments

    def _in_zone(self, row: int, moment: datetime | None, cell: Cell) -> datetime | None:
        if not moment or moment.tzinfo or cell in NO_VALUE:
            return moment
        text = text_of(cell)
        zone = zone_named(f"{OFFSETS[text.casefold()]:+}" if text.casefold() in OFFSETS else text)
        if not zone:
            cause = f"there is no time zone {quoted(text)}"
            self._body.refuse(row, self._name, cause, "Use one like UTC, CET, +01:00 or Europe/Berlin.")
        return moment.replace(tzinfo=zone)

    def _past_midnight(self, ends: Moments) -> Moments:
        """An end that has only its start's date, and an earlier time, lies on the next day."""
        starts = TimeColumn(self._body, self._start, self.zone, self._series).written()
        return [
            end + _DAY if start and end and self._is_next_day(start, end) else end
            for start, end in zip(starts, ends, strict=True)
        ]

    def _is_next_day(self, start: datetime, end: datetime) -> bool:
        if bool(start.tzinfo) != bool(end.tzinfo):
            start, end = start.replace(tzinfo=None), end.replace(tzinfo=None)
        return end < start and not (start - end <= _HOUR and clock_change_doubt(end, self.zone or UTC))


def _in_utc(moment: datetime, zone: tzinfo, second: bool) -> datetime:
    return moment.replace(tzinfo=moment.tzinfo or zone, fold=int(second)).astimezone(UTC)


def _passes(moments: Moments, doubtful: dict[int, datetime]) -> dict[int, bool]:
    """For each row whose time is there twice, whether it is the later; a file may run backwards."""
    counts, seen, passes = Counter(doubtful.values()), set[datetime](), {}
    backwards = False
    for row, moment in doubtful.items():
        if row and row - 1 not in doubtful and (before := moments[row - 1]) and not before.tzinfo:
            backwards = before > moment
        if counts[moment] > 1:
            passes[row] = (moment in seen) != backwards
            seen.add(moment)
    return passes


def clock_text(cell: Cell) -> str:
    """A workbook may hold a time of day as a duration, as a time on its day 0, or as a part of a day."""
    if isinstance(cell, datetime):
        return f"{cell:%H:%M:%S}"
    if isinstance(cell, timedelta) or re.fullmatch(r"0\.\d{3,}|0\.[1-9]", text_of(cell)) or _is_share(cell):
        seconds = round(cell.total_seconds() if isinstance(cell, timedelta) else float(cell) * 86_400)
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text_of(cell)


def _is_share(cell: Cell) -> bool:
    return isinstance(cell, float) and 0 < cell < 1


def _counted_length(texts: Sequence[str], header: str) -> timedelta | None:
    """The length of a period, if the column counts a day's periods from 1."""
    numbers = {int(text) for text in texts if text.isdecimal() and len(text) < 5}
    kind = counts_time(header)
    if not kind or not numbers or 0 in numbers or max(numbers) > 100:
        return None
    if kind == "hours" and max(numbers) < 24 and not re.fullmatch(r"he|.*ending", folded(header)):
        return None
    if "quarter" in folded(header) or "viertel" in folded(header) or max(numbers) > 50:
        return _HOUR / 4
    return _HOUR / 2 if max(numbers) > 25 or "settlement" in folded(header) else _HOUR
