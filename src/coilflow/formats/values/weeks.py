"""Calendar weeks as ISO 8601 counts them, such as `2026-W14` and `KW 13/2026`."""

import re
from datetime import datetime
from typing import Literal, get_args

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

_WORD = r"(?:kw|cw|wk|w|week|woche|sem|semaine|semana|settimana)\.? ?"
_NAMED = (
    re.compile(rf"(?P<year>20\d\d)[-/. ]?{_WORD}(?P<week>\d\d?)(?:-?(?P<day>[1-7]))?"),
    re.compile(rf"{_WORD}(?P<week>\d\d?)(?:[-/., ]+(?P<year>20\d\d|\d\d))?"),
    re.compile(rf"(?P<week>\d\d?)\.? ?{_WORD}(?P<year>20\d\d)?"),
)
_BARE = (
    re.compile(r"(?P<week>\d\d?)(?:[-/.](?P<year>20\d\d))?"),
    re.compile(r"(?P<year>20\d\d)[-/]?(?P<week>\d\d)"),
)
_IN_A_HEADER = re.compile(r"week|woche|semaine|semana|settimana|(?<![a-z])(kw|cw|wk)(?![a-z])", re.IGNORECASE)


def names_weeks(header: str) -> bool:
    return bool(_IN_A_HEADER.search(header))


def day_in_week(text: str, weekday: Weekday, bare: bool = False) -> datetime | None:
    """None if the text is no week. `13/2026` is one only if `bare`. Raises `ValueError` for a faulty one."""
    patterns = _NAMED + _BARE if bare else _NAMED
    found = next(filter(None, (pattern.fullmatch(text.casefold()) for pattern in patterns)), None)
    if not found:
        return None
    if not found["year"]:
        raise ValueError(f"the week {text!r} has no year. Write it like 2026-W13.")
    year = 2000 + int(found["year"]) % 100
    day = int(found.groupdict().get("day") or get_args(Weekday).index(weekday) + 1)
    try:
        return datetime.fromisocalendar(year, int(found["week"]), day)
    except ValueError:
        raise ValueError(f"{year} has no week {found['week']}. Write it like 2026-W13.") from None
