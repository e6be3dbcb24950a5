"""Time zones as headers, cells and settings name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

# A clock's names in winter and in summer, and its hours ahead of UTC in winter. CST and IST name several.
_CLOCKS = (
    ("Europe/Brussels", "cet mez", "cest mesz", 1),
    ("Europe/Athens", "eet oez", "eest oesz", 2),
    ("Europe/Lisbon", "wet", "west bst", 0),
    ("Europe/Moscow", "msk", "", 3),
    ("America/New_York", "est", "edt", -5),
    ("America/Los_Angeles", "pst", "pdt", -8),
    ("Asia/Tokyo", "jst", "", 9),
    ("Asia/Seoul", "kst", "", 9),
)
_ZONES = {name: zone for zone, winter, summer, _ in _CLOCKS for name in f"{winter} {summer}".split()}
OFFSETS = {"utc": 0, "gmt": 0} | {
    name: hours + is_summer
    for _, winter, summer, hours in _CLOCKS
    for is_summer, names in enumerate((winter, summer))
    for name in names.split()
}
"""Hours ahead of UTC, where a cell gives the name after its time."""
_ALSO_WORDS = ("wet", "west", "est")  # count only in brackets
_FIXED = re.compile(r"(?:utc|gmt)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?")
_NAMED = re.compile(
    r"(?<![a-z])(?:(?:utc|gmt) ?[+-]\d[\d:]*|gmt/bst|"
    rf"{'|'.join(name for name in OFFSETS if name not in _ALSO_WORDS)})(?![a-z])"
)
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_REGION = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Pacific)/[\w/+-]+")


@lru_cache(maxsize=256)
def zone_named(text: str) -> tzinfo | None:
    """`UTC+1` is fixed. `CET` and `CET/CEST` both mean the clock that changes in summer."""
    word = text.strip().casefold().replace("−", "-")
    if word in ("utc", "gmt", "z"):
        return UTC
    if fixed := _FIXED.fullmatch(word):
        size = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-size if fixed[1] == "-" else size)
    names = re.split(r" ?[/_] ?", word)
    key = "Europe/London" if word in ("gmt/bst", "bst") else text.strip()
    if names[0] in _ZONES and set(names) <= _ZONES.keys() and word != "bst":
        key = _ZONES[names[0]]
    try:
        return ZoneInfo(key) if _REGION.fullmatch(key) else None
    except (KeyError, ValueError, OSError):
        return None


def split_zone(header: str) -> tuple[str, tzinfo | None]:
    """`MTU (CET/CEST)`, `time_utc` and `HourUTC` all give the rest of the header, and the zone."""
    for found in (*_IN_BRACKETS.finditer(header), *_REGION.finditer(header)):
        if zone := zone_named(found[0].strip("()[]")):
            return header.replace(found[0], " ").strip(), zone
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()
    named = _NAMED.search(words)
    return (_NAMED.sub(" ", words).strip(), zone_named(named[0])) if named else (header, None)
