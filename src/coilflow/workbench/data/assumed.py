"""Figures that a draft or a template made up. A record lists them until the planner types another."""

from typing import Any

from coilflow.formats.scenario.held import Written

ASSUMED = "_assumed"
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


def unmarked(written: Written) -> Written:
    """A copy that is a plain scenario again."""
    return Written(_without_marks(written.keys), dict(written.tables))


def _without_marks(keys: Any) -> Any:
    if isinstance(keys, dict):
        return {key: _without_marks(value) for key, value in keys.items() if key != ASSUMED}
    return [_without_marks(each) for each in keys] if isinstance(keys, list) else keys
