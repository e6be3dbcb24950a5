"""Dataclasses and named tuples as JSON objects, checked against their annotations when they are read.

Floats come back exactly. JSON has no infinity, so that is the text "inf" or "-inf". A field with a default
may be missing, and unknown fields are ignored, so a record can gain fields within one version of a format.
"""

import inspect
import json
import math
from collections.abc import Callable, Mapping
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

Json = Any
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}


class RecordError(ValueError):
    """JSON that is not the record that it should be."""


class Codec(NamedTuple):
    write: Callable[[Any], Json]
    read: Callable[[Json], Any]


def to_text(content: Json) -> str:
    """One line of printable ASCII."""
    return json.dumps(content, separators=(",", ":"), allow_nan=False)


def from_text(text: str | bytes) -> Json:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as failure:
        raise RecordError(f"not JSON ({failure})") from None


class Codecs:
    """Makes the codec of a type from those of its parts."""

    def __init__(self, given: Mapping[object, Codec] | None = None) -> None:
        self._known: dict[object, Codec] = {
            str: _plain(str, "text"),
            int: _plain(int, "a whole number"),
            bool: _plain(bool, "true or false"),
            float: Codec(_write_float, _read_float),
            str | float: Codec(_same, lambda value: value if type(value) is str else _read_float(value)),
            **(given or {}),
        }

    def of(self, kind: Any) -> Codec:
        if kind not in self._known:
            self._known[kind] = self._make(kind)
        return self._known[kind]

    def tagged(self, *kinds: type) -> Codec:
        """For a value of any of these types, which its field `type` names."""
        named = {kind.__name__: kind for kind in kinds}

        def read(content: Json) -> Any:
            name = _checked(content, dict, "an object").get("type")
            if type(name) is not str or name not in named:
                raise RecordError(f"unknown type {name!r:.40}")
            return self.of(named[name]).read(content)

        return Codec(lambda value: {"type": type(value).__name__, **self.of(type(value)).write(value)}, read)

    def _make(self, kind: Any) -> Codec:
        origin, parts = get_origin(kind), get_args(kind)
        if origin in (Union, UnionType):
            if NoneType not in parts:
                return self.tagged(*parts)
            return _optional(self.of(next(part for part in parts if part is not NoneType)))
        if origin is tuple:
            return _sequence(self.of(parts[0]))
        if origin in (dict, Mapping):
            return _mapping(self.of(parts[1]))
        return self._record(kind)

    def _record(self, kind: type) -> Codec:
        hints, parameters = get_type_hints(kind), inspect.signature(kind).parameters
        fields = [(name, *self.of(hints[name])) for name in parameters]
        required = {name for name, parameter in parameters.items() if parameter.default is parameter.empty}

        def read(content: Json) -> Any:
            if not _checked(content, dict, "an object").keys() >= required:
                raise RecordError(f"{kind.__name__} lacks {', '.join(sorted(required - content.keys()))}")
            values = {}
            for name, _, read_field in fields:
                if name in content:
                    try:
                        values[name] = read_field(content[name])
                    except RecordError as fault:
                        raise RecordError(f"{name}: {fault}") from None
            return kind(**values)

        return Codec(lambda value: {name: write(getattr(value, name)) for name, write, _ in fields}, read)


def _same(value: Any) -> Any:
    return value


def _checked(value: Json, kind: type, description: str) -> Any:
    if type(value) is not kind:
        raise RecordError(f"{value!r:.40} is not {description}")
    return value


def _plain(kind: type, description: str) -> Codec:
    return Codec(kind, lambda value: value if type(value) is kind else _checked(value, kind, description))


def _write_float(value: float) -> Json:
    return str(value) if math.isinf(value) else float(value)


def _read_float(value: Json) -> float:
    if type(value) is float and value == value:
        return value
    if type(value) is int and abs(value) < 1e308:
        return float(value)
    if type(value) is str and value in _INFINITIES:
        return _INFINITIES[value]
    raise RecordError(f"{value!r:.40} is not a number")


def _optional(inner: Codec) -> Codec:
    return Codec(
        lambda value: None if value is None else inner.write(value),
        lambda value: None if value is None else inner.read(value),
    )


def _sequence(item: Codec) -> Codec:
    return Codec(
        lambda values: [*map(item.write, values)],
        lambda values: tuple(map(item.read, _checked(values, list, "a list"))),
    )


def _mapping(item: Codec) -> Codec:
    return Codec(
        lambda values: {key: item.write(value) for key, value in values.items()},
        lambda values: {key: item.read(value) for key, value in _checked(values, dict, "an object").items()},
    )
