"""What the workbench notes beside a scenario's keys, such as which figures are assumed.

A mark is a key of the record that it is about. No reader of scenarios sees one, and files keep them apart.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

ASSUMED = "_assumed"  # the record's keys whose figures were made up
EXPORTED_AS = "_exported_as"  # the name that the plant's exports have for a renamed line or stage
GUESSED = "_guessed"  # a checksum of the stages and rules as they were guessed
ADDED = "_added"  # headers of the coil table that did not come with the export
ENCODING = "_encoding"  # of the plant's exports
REPORT = "_report"  # table settings of the production report
MARKS = {ASSUMED: list, EXPORTED_AS: str, GUESSED: str, ADDED: list, ENCODING: str, REPORT: dict}


class Mark(NamedTuple):
    place: str  # such as `stages > rolling > lines > CR1 > tonnes_per_hour`
    note: str
    value: str  # an assumed figure, which counts as confirmed once it differs; else JSON


def without_marks(keys: Any) -> Any:
    if isinstance(keys, dict):
        return {key: without_marks(value) for key, value in keys.items() if key not in MARKS}
    return [without_marks(each) for each in keys] if isinstance(keys, list) else keys


def marks_in(keys: Any) -> list[Mark]:
    marks = []
    for place, record in _records(keys, ()):
        marks += [_assumed(place, key, record[key]) for key in record.get(ASSUMED, ()) if key in record]
        marks += [
            Mark(" > ".join(place), _note(mark), json.dumps(record[mark], ensure_ascii=False))
            for mark in MARKS
            if mark in record and mark != ASSUMED
        ]
    return marks


def put_marks(keys: Any, marks: Iterable[Mark]) -> None:
    """Those that no longer have a place, or whose figure has changed, are left out."""
    known = set(marks)
    values = {(place, note): value for place, note, value in known}
    for place, record in list(_records(keys, ())) if known else ():
        if assumed := [key for key, value in record.items() if _assumed(place, key, value) in known]:
            record[ASSUMED] = assumed
        for mark, kind in MARKS.items():
            with suppress(KeyError, ValueError):
                value = json.loads(values[" > ".join(place), _note(mark)])
                if isinstance(value, kind) and mark != ASSUMED:
                    record[mark] = value


def _note(mark: str) -> str:
    return mark.replace("_", " ").strip()


def _assumed(place: tuple[str, ...], key: str, value: object) -> Mark:
    whole = isinstance(value, float) and value.is_integer()
    text = str(value).lower() if isinstance(value, bool) else f"{value:.0f}" if whole else str(value)
    return Mark(" > ".join((*place, str(key))), _note(ASSUMED), text)


def _records(keys: Any, place: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    if isinstance(keys, dict):
        yield place, keys
        for key, value in keys.items():
            if key not in MARKS:
                yield from _records(value, (*place, str(key)))
    elif isinstance(keys, list):
        for number, each in enumerate(keys, 1):
            name = each.get("name", number) if isinstance(each, dict) else number
            yield from _records(each, (*place, str(name)))
