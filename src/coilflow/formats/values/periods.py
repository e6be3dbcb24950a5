"""Times of day without a date, and periods in one cell, such as `10:00 - 10:15`."""

import re
from collections.abc import Collection
from datetime import datetime
from functools import lru_cache

from coilflow.formats.values.times import time_readings

SOME_DAY = datetime(2000, 1, 1)
_SPACED = re.compile(r"(.*?[\d)a-z]) (?:[-–—~]|to|bis) (\w.*)|(.*t[\d:.+z-]+)/(\d{4}-.*)", re.IGNORECASE)
_TIGHT = re.compile(r"((?:.* )?\d\d?:\d\d)[-–~](\d\d?:\d\d)|(\d\d?)[-–](\d\d?)")
_BEFORE_TIME = re.compile(r"(.*?)[T ]\d\d?:\d\d.*")


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> datetime | None:
    """That time on `SOME_DAY`; 24:00 lies on the day after."""
    text = re.sub(r"^(0?[23])[AB](?=:|$)", r"\1", text)  # the two passes of an hour that repeats
    text = re.sub(r"^(\d\d?) ?h ?(\d\d)?$", lambda parts: f"{parts[1]}:{parts[2] or '00'}", text)
    return time_readings(f"{SOME_DAY:%Y-%m-%d} {text}").day_first if text[:1].isdigit() else None


def split_periods(texts: Collection[str]) -> dict[str, tuple[str, str]]:
    """The start and the end of each text that is a period."""
    spaced = {text: ends for text in texts if (ends := _ends(_SPACED, text))}
    tight = {text: ends for text in texts if text not in spaced and (ends := _ends(_TIGHT, text))}
    # In `2026-03-04 10:00-05:00` the end may be an offset, of which a column has two at most.
    if len({end for _, end in tight.values()}) <= 2:
        tight = {text: ends for text, ends in tight.items() if not re.match(r"\d{4}-", text)}
    return spaced | tight


def dated_end(start: str, end: str) -> str:
    """An end that is only a time of day takes the start's date."""
    date = _BEFORE_TIME.fullmatch(start)
    return f"{date[1]} {end}" if date and len(end) < 16 and time_of_day(end) else end


def _ends(pattern: re.Pattern[str], text: str) -> tuple[str, str] | None:
    found = pattern.fullmatch(" ".join(text.split())) if len(text) < 120 else None
    if not found:
        return None
    start, end = filter(None, found.groups())
    is_date_and_time = len(start) > 5 and ":" not in start and time_of_day(end)
    return None if is_date_and_time else (start, end)
