"""A known coil with the columns that an event gives, and how two rows differ."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.model.clock import Clock
from coilflow.model.coils import Coil, Value
from coilflow.model.floor.live_event import RUNNING_ON

FIELDS = {
    "order": "order",
    "weight_t": "weight",
    "product": "product",
    "route": "route",
    "release": "release",
    "due": "due",
    "priority": "priority",
    "margin_per_t": "margin_per_t",
}
PLACE = ("coil", "next_stage", "last_line", RUNNING_ON)
"""The columns that say which coil it is and where, and not what it is."""
ROUNDING = 1e-3
"""A kilogram, or 3.6 seconds."""


def with_columns(known: Coil, row: Coil, columns: Collection[str]) -> Coil:
    fields: dict[str, Any] = {FIELDS[name]: getattr(row, FIELDS[name]) for name in columns if name in FIELDS}
    hours = {name: each for name, each in known.hours.items() if MINUTES + name not in columns}
    hours |= {name: each for name, each in row.hours.items() if MINUTES + name in columns}
    given = {name: value for name, value in row.attributes.items() if name in columns and name not in PLACE}
    return replace(known, **fields, hours=hours, attributes={**known.attributes, **given})


def filled(row: Coil, columns: Collection[str]) -> list[str]:
    """The columns in which this row has no blank."""
    blank = Coil("", "", 0.0)
    return [
        name
        for name in columns
        if (getattr(row, FIELDS[name]) != getattr(blank, FIELDS[name]) if name in FIELDS else False)
        or row.attributes.get(name, "") != ""
        or (name.startswith(MINUTES) and name.removeprefix(MINUTES) in row.hours)
    ]


def differences(old: Coil, new: Coil, clock: Clock) -> Iterator[str]:
    """Such as `weight_t 20 to 18.5`."""
    before, after = _values(old), _values(new)
    for name in {**before, **after} if before != after else ():
        was, now = before.get(name, ""), after.get(name, "")
        if was != now and (isinstance(was, str) or isinstance(now, str) or abs(was - now) > _tolerance(name)):
            yield f"{name} from {_shown(name, was, clock)} to {_shown(name, now, clock)}"


def _values(coil: Coil) -> dict[str, Value]:
    own = {column: getattr(coil, field) for column, field in FIELDS.items()}
    own = {column: "" if value is None else value for column, value in own.items()}
    return own | {MINUTES + name: 60 * hours for name, hours in coil.hours.items()} | dict(coil.attributes)


def _tolerance(column: str) -> float:
    return ROUNDING if column in FIELDS or column.startswith(MINUTES) else 0.0


def _shown(column: str, value: Value, clock: Clock) -> str:
    if value in ("", math.inf):
        return "blank"
    if isinstance(value, str):
        return value
    return clock.label(value) if column in ("due", "release") else f"{value:g}"
