"""Durations such as `90s`, `1.5h`, `1h30min` and `1:30`."""

import re

from coilflow.formats.limits import DURATION_HOURS
from coilflow.formats.problems import quoted
from coilflow.formats.values.numbers import readings
from coilflow.formats.values.units import unit_named

_PART = re.compile(r"\s*([0-9.,]+(?:e[+-]?[0-9]+)?)\s*([a-z]+)")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_HOW = "Write it like 90s, 4min, 1.5h, 1h30min or 7d."


def parse_duration(text: str) -> float:
    """Hours. Raises `ValueError` with a cause and a remedy."""
    folded = text.strip().lower()
    if clock := _CLOCK.fullmatch(folded):
        hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    elif (bare := readings(folded).point) is not None and bare >= 0:
        if bare:
            raise ValueError(f"the duration {quoted(text)} has no unit. {_HOW}")
        hours = 0.0
    elif folded.startswith("-"):
        raise ValueError(f"the duration {quoted(text)} is negative. {_HOW}")
    else:
        hours = _sum_of_parts(folded, text)
    if hours > DURATION_HOURS:
        raise ValueError(f"the duration {quoted(text)} is above the limit of 100 years. Shorten it.")
    return hours


def _sum_of_parts(folded: str, text: str) -> float:
    hours, position, previous = 0.0, 0, float("inf")
    while position < len(folded) or not position:
        part = _PART.match(folded, position) if len(folded) < 100 else None
        # A lone `m` could be months; after hours it is minutes.
        unit = part and unit_named("min" if part[2] == "m" and previous == 1 else part[2])
        number = part and readings(part[1]).under(None if "," in part[1] else "point")
        if not part or not unit or unit.quantity != "time" or unit.size >= previous or number is None:
            raise ValueError(f"{quoted(text)} is not a duration. {_HOW}")
        hours, position, previous = hours + number * unit.size, part.end(), unit.size
    return hours


def format_duration(hours: float) -> str:
    """As a scenario writes it, to the second."""
    seconds = round(hours * 3600)
    units = (("d", 86400), ("h", 3600), ("min", 60), ("s", 1))
    return (
        next(f"{seconds // size}{name}" for name, size in units if seconds % size == 0) if seconds else "0h"
    )
