"""Figures that a draft or a template made up. A record lists them until the planner types another."""

from typing import Any

from coilflow.formats.scenario.marks import ASSUMED, MARKS

_NAMES = {"name", "attribute", "rules", "same", "format", "coils", ASSUMED}


def marked(keys: Any) -> Any:
    """A copy in which every figure counts as assumed."""
    if isinstance(keys, list):
        return [marked(each) for each in keys]
    if not isinstance(keys, dict):
        return keys
    figures = [key for key, value in keys.items() if key not in _NAMES and not isinstance(value, dict | list)]
    inner = {key: marked(value) for key, value in keys.items()}
    return inner | {ASSUMED: figures} if figures else inner


def is_assumed(record: Any, key: str | int) -> bool:
    return isinstance(record, dict) and key in record.get(ASSUMED, ())


def confirm(record: Any, key: str | int) -> None:
    if is_assumed(record, key):
        record[ASSUMED].remove(key)
        if not record[ASSUMED]:
            del record[ASSUMED]


def count_assumed(keys: Any) -> int:
    if isinstance(keys, dict):
        return len(keys.get(ASSUMED, ())) + sum(map(count_assumed, keys.values()))
    return sum(map(count_assumed, keys)) if isinstance(keys, list) else 0


def own_values(record: Any, prefix: str = "") -> dict[str, object]:
    """Those that the planner gave, by their keys with dots."""
    own: dict[str, object] = {}
    for key, value in record.items() if isinstance(record, dict) else ():
        if isinstance(value, dict) and key not in MARKS:
            own |= own_values(value, f"{prefix}{key}.")
        elif key not in {*MARKS, *_NAMES} and not is_assumed(record, key):
            own[prefix + key] = value
    return own
