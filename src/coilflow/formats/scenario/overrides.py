"""Changes keys of a scenario before it is read, as `--set` does."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.spec import ScenarioSpec
from coilflow.formats.yaml_files import Document
from coilflow.formats.yaml_tree import Location, parse_yaml
from coilflow.model.findings import suggest

TOP_KEYS = tuple(field.alias or name for name, field in ScenarioSpec.model_fields.items())


def is_site_key(key: str) -> bool:
    return "." in key or key in TOP_KEYS


def overridden(document: Document, changes: Mapping[str, object]) -> Document:
    """A key is a path, in which a line's or a stage's name may come first. Text is read as YAML."""
    content = document.content
    if not isinstance(content, dict):
        return document
    for key, given in changes.items():
        place = f"--set {key[:100]}"
        value = parse_yaml(given, Path(place))[0] if isinstance(given, str) else given
        content = _with_value(content, _location(content, key, place), value, place)
    return replace(document, content=content)


def _location(content: Mapping[str, Any], key: str, place: str) -> Location:
    """A line goes before a stage of the same name, and both go before a key of the file."""
    named = _named(content)
    if name := max((name for name in named if key.startswith(f"{name}.")), key=len, default=""):
        return (*named[name], *key.removeprefix(f"{name}.").split("."))
    if (first := key.partition(".")[0]) not in TOP_KEYS:
        if key in named:
            raise refusal(place, "this names no key of the line or stage", f"Write it like {key}.KEY=VALUE.")
        cause = f"{quoted(first)} is no key of a scenario, nor a line or a stage"
        raise refusal(place, cause, suggest(first, dict.fromkeys([*named, *TOP_KEYS])))
    return tuple(key.split("."))


def _named(content: Mapping[str, Any]) -> dict[str, Location]:
    stages: dict[str, Location] = {}
    lines: dict[str, Location] = {}
    for index, stage in _entries(content.get("stages")):
        stages[str(stage.get("name")).strip()] = ("stages", index)
        for number, line in _entries(stage.get("lines")):
            lines[str(line.get("name")).strip()] = ("stages", index, "lines", number)
    return stages | lines


def _entries(listed: object) -> list[tuple[int, dict[str, Any]]]:
    entries = enumerate(listed) if isinstance(listed, list) else ()
    return [(index, each) for index, each in entries if isinstance(each, dict)]


def _with_value(part: Any, location: Location, value: object, place: str) -> Any:
    """Copies the way down, since an alias may share a part with another line. None takes the key out."""
    if not location:
        return value
    key, *rest = location
    if isinstance(part, list):
        index = key if isinstance(key, int) else int(key) - 1 if key.isdecimal() and len(key) < 9 else -1
        if not 0 <= index < len(part):
            raise refusal(place, f"{quoted(key)} is no place in a list", f"Count from 1 to {len(part)}.")
        return [*part[:index], _with_value(part[index], tuple(rest), value, place), *part[index + 1 :]]
    if not isinstance(part, dict | None):
        raise refusal(place, f"{quoted(part)} is a single value, and has no key {quoted(key)}")
    changed = {**(part or {}), key: _with_value((part or {}).get(key), tuple(rest), value, place)}
    return {name: each for name, each in changed.items() if name != key or each is not None}
