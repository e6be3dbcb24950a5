"""Each line at today's start: its last coil, the wear of its rolls, and what is running on it."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from coilflow.editing.morning.loads import Load
from coilflow.formats.scenario.marks import ASSUMED
from coilflow.formats.scenario.reach import missing_number
from coilflow.formats.values.durations import format_duration
from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil, Value
from coilflow.model.rules.rolls import WEAR, Rolls
from coilflow.model.site import Line
from coilflow.model.step import CHANGE, KEEP, LineState

_ROLL_TIME_SHARE = 0.5  # a gap shorter than this share of a roll change's time held none


def set_line(
    keys: dict[str, Any], line: Line, loads: Sequence[Load], planned_changes: Collection[str]
) -> Iterator[str]:
    """Changes the line's keys, and tells of what stays unknown. `planned_changes` are coils on new rolls."""
    keys.pop("running", None)
    if running := [each for each in loads if each.remaining]:
        keys["running"] = [
            {"coils": [coil.name for coil in each.coils], "remaining": _duration(each.remaining)}
            for each in running
        ]
    if line.batch or not loads:
        return
    last = loads[-1].coils[0]
    values = {name: last.value(name) for name in line.rules.columns}
    if lacking := [name for name in line.rules.columns if values[name] == ""]:
        keys.pop("last_coil", None)
        yield f"{line.name} last ran {last.name}, whose {lacking[0]} is unknown, so its first coil is free."
    elif line.rules.columns or line.last_coil or "continuous" in keys:
        keys["last_coil"] = {"coil": last.name} | {name: _plain(value) for name, value in values.items()}
    if line.rule(Rolls):
        rolls = keys["rolls"]
        for unit, level in _wear(line, loads, planned_changes).items():
            rolls[f"rolled_{unit}"] = _plain(round(level, 3))
        if ASSUMED in rolls:
            rolls[ASSUMED] = [key for key in rolls[ASSUMED] if not key.startswith("rolled_")]


def _wear(line: Line, loads: Sequence[Load], planned_changes: Collection[str]) -> dict[str, float]:
    """By unit, and without the running coil, which a plan adds itself."""
    counters = [each for each in line.counters if each.what == WEAR]
    levels = [each.opening for each in counters]
    counting = False  # yesterday's wear includes what ended before yesterday's start
    for load, new_rolls in zip(loads, _roll_changes(line, loads, planned_changes), strict=True):
        if new_rolls:
            levels = [0.0] * len(counters)
        counting = counting or new_rolls or load.end > 0
        if counting and not load.remaining:
            levels = [
                level + each.amount(load.coils[0]) for each, level in zip(counters, levels, strict=True)
            ]
    return {each.unit: min(level, each.most) for each, level in zip(counters, levels, strict=True)}


def _roll_changes(line: Line, loads: Sequence[Load], planned: Collection[str]) -> Iterator[bool]:
    """Where the report names another set. Else where plan or rules call for it, and there was time."""
    state = line.opening_state()
    named = ""
    ended = 0.0
    for load in loads:
        coil = load.coils[0]
        if load.rolls and (named or load.rolls == "0"):
            changed = load.rolls != (named or "0")
        elif load.start < 0 or named:
            changed = False
        else:
            had_time = load.start - ended >= _ROLL_TIME_SHARE * line.terms.roll_hours - 1e-6
            changed = had_time and (coil.name in planned or _is_due(line, state, coil))
        yield changed
        named = load.rolls or named
        ended = max(ended, load.end)
        if load.end > 0 and _is_described(line, coil):
            state = line.take(state, coil, 0.0, Calendar(), CHANGE if changed else KEEP)


def _is_due(line: Line, state: LineState, coil: Coil) -> bool:
    return _is_described(line, coil) and bool(line.take(state, coil, 0.0, Calendar(), KEEP).broken)


def _is_described(line: Line, coil: Coil) -> bool:
    return not missing_number(coil, line) and line.duration(coil) < math.inf


def _duration(hours: float) -> str:
    whole, seconds = divmod(max(1, round(hours * 3600)), 3600)
    return (f"{whole}h" if whole else "") + (format_duration(seconds / 3600) if seconds else "")


def _plain(value: Value) -> Value | int:
    return int(value) if isinstance(value, float) and value.is_integer() else value
