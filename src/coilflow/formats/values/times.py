"""Dates and times: ISO, day first, month first, with a month's name, or a spreadsheet's day number."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal, NamedTuple

from coilflow.formats.values.numbers import readings
from coilflow.formats.values.zones import OFFSETS

DateOrder = Literal["day-first", "month-first"]
ClockChange = Literal["before", "after"]

HOW = "Write it like 2026-03-24T06:00 or 24.03.2026 06:00."
_YEARS = range(1950, 2200)
_NEVER_YEARS = (2999, 9999)  # how databases write "no date"
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_MONTH_NAMES = (
    "jan january januar",
    "feb february februar",
    "mar march mär märz mrz",
    "apr april",
    "may mai",
    "jun june juni",
    "jul july juli",
    "aug august",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d.*)?|\d{8}(?:T\d{4}.*)?", re.ASCII)
_WRITTEN = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,? )??"
    r"(?P<a>[0-9]{1,4}|[a-zä]{3,9})(?P<mark>[-./ ]) ?(?P<b>[0-9]{1,2}|[a-zä]{3,9})[-./, ] ?(?P<c>[0-9]{1,4})"
    r"(?:(?:t|,? | - |[:_])(?P<hour>[0-9]{1,2})"
    r"(?:[:.](?P<minute>[0-9]{2})(?::(?P<second>[0-5][0-9](?:\.[0-9]+)?))?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?)(?: uhr)? ?(?P<offset>z|utc|gmt|[+-][0-9]{2}(?::?[0-5][0-9])?)?)?"
)
_ZONE_NAME = re.compile(
    rf" ?\(?(?<![a-z])({'|'.join(OFFSETS)})" r"(?: ?([+-][0-9]{1,2})(?::?([0-9]{2}))?)?\)?$", re.I
)
_RESPELLINGS = (
    (re.compile(r"^([0-9]{1,2})([a-zä]{3})([0-9]{4}|[0-9]{2})(?![0-9])", re.I), r"\1 \2 \3"),  # 04mar2026
    (re.compile(r"^([0-9]{4})([01][0-9])([0-3][0-9])[ _-](?=[0-9])"), r"\1-\2-\3 "),  # 20260304 10:00
    (re.compile(r"^(20[0-9]{2})([01][0-9])([0-3][0-9])([0-2][0-9])$"), r"\1-\2-\3 \4:00"),  # 2026030410
    (re.compile(r"^([0-9]{4})年([0-9]{1,2})月([0-9]{1,2})日"), r"\1-\2-\3"),
)


class TimeReadings(NamedTuple):
    """What a text means under each order of day and month; None where it is no time under it."""

    day_first: datetime | None
    month_first: datetime | None

    @property
    def ambiguous(self) -> bool:
        return None not in self and self.day_first != self.month_first

    def under(self, order: DateOrder | None) -> datetime | None:
        if order:
            return self.day_first if order == "day-first" else self.month_first
        return None if self.ambiguous else self.day_first or self.month_first


@lru_cache(maxsize=1 << 16)  # each end in a year of quarter hours is also a start
def time_readings(text: str) -> TimeReadings:
    text = " ".join(text.split())
    if len(text) > 60:
        return TimeReadings(None, None)
    moment = _iso(text)
    if moment is None and (written := _WRITTEN.fullmatch(text.lower())):
        return _written(written)
    if moment is None:
        text = _respelled(text)
        moment = _iso(text) or _from_unix_time(text)
    if moment is None and (written := _WRITTEN.fullmatch(text.lower())):
        return _written(written)
    if moment is None and (number := readings(text).under(None)) is not None:
        moment = from_day_number(number)
    return TimeReadings(moment, moment)


def orders_shown(times: Iterable[TimeReadings]) -> set[DateOrder]:
    """The orders that some date proves by making sense in no other."""
    return {
        "day-first" if time.month_first is None else "month-first"
        for time in times
        if (time.day_first is None) != (time.month_first is None)
    }


def from_day_number(number: float) -> datetime | None:
    """A spreadsheet's date. Numbers that would lie before 1982 or after 2091 are something else."""
    if not 30_000 <= number <= 70_000:
        return None
    return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))


def is_plausible(moment: datetime) -> bool:
    return moment.year in _YEARS


def means_never(moment: datetime) -> bool:
    return moment.year in _NEVER_YEARS


def clock_change_doubt(moment: datetime, zone: tzinfo) -> str:
    """Why a local time is not one instant; empty if it is."""
    if moment.tzinfo:
        return ""
    before, after = (moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if before == after:
        return ""
    if before < after:
        return f"happens twice in {zone}, as the clocks go back"
    return f"does not exist in {zone}, as the clocks go forward"


def _respelled(text: str) -> str:
    for pattern, usual in _RESPELLINGS:
        text = pattern.sub(usual, text)
    if text[-1:].isdigit() and "utc" not in text.lower() and "gmt" not in text.lower():
        return text
    return _ZONE_NAME.sub(
        lambda zone: f"{OFFSETS[zone[1].lower()] + int(zone[2] or 0):+03}:{zone[3] or '00'}", text
    )


def _from_unix_time(text: str) -> datetime | None:
    """Seconds or milliseconds, from 2014 to 2033."""
    if not re.fullmatch(r"1[4-9][0-9]{8}(?:[0-9]{3})?", text):
        return None
    return datetime.fromtimestamp(int(text[:10]), UTC)


def _iso(text: str) -> datetime | None:
    if re.fullmatch(r"[0-9]{12}(?:[0-9]{2})?", text):
        text = f"{text[:8]}T{text[8:]}"
    # Python would take the minutes of `06.30` for a fraction of a second.
    if not _ISO.fullmatch(text) or text[13:14] in (".", ","):
        return None
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _written(parts: re.Match[str]) -> TimeReadings:
    a, b, c = parts["a"], parts["b"], parts["c"]
    if a.isdigit() and len(a) == 4:
        moment = _moment(a, b, c, parts)
    elif not a.isdigit():
        moment = _moment(c, a, b, parts)
    elif not b.isdigit() or parts["mark"] == ".":
        moment = _moment(c, b, a, parts)
    elif parts["mark"] != "/" and len(c) < 4:
        moment = None  # 26-03-24 could also start with the year
    else:
        return TimeReadings(_moment(c, b, a, parts), _moment(c, a, b, parts))
    return TimeReadings(moment, moment)


def _moment(year: str, month: str, day: str, parts: re.Match[str]) -> datetime | None:
    hour, minute, second = int(parts["hour"] or 0), int(parts["minute"] or 0), float(parts["second"] or 0)
    if parts["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "p")
    if len(year) not in (2, 4) or minute > 59 or (hour, minute, second) > (24, 0, 0):
        return None
    try:
        midnight = datetime(
            int(year) + 2000 * (len(year) == 2),
            _MONTHS.get(month) or int(month),
            int(day),
            tzinfo=_offset(parts["offset"]),
        )
        return midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    except (ValueError, OverflowError):
        return None


def _offset(text: str | None) -> timezone | None:
    if not text or text[0] not in "+-":
        return UTC if text else None
    size = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return timezone(-size if text[0] == "-" else size)
