"""What each key of a scenario holds, read off the spec classes. Workbooks and forms are laid out from it."""

import math
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from coilflow.formats.fields import Duration, Names
from coilflow.formats.scenario import spec
from coilflow.formats.scenario.dataclass_keys import spec_of
from coilflow.formats.scenario.events import EventSpec
from coilflow.formats.scenario.meanings import meaning_of
from coilflow.model.scenario import Planning

Kind = Literal[
    "text", "number", "duration", "flag", "choice", "names", "range", "table", "record", "list", "named"
]
_MARKS: dict[Kind, Any] = {
    "duration": Duration,
    "names": Names,
    "range": spec.Range,
    "table": spec.TableSource,
}


@dataclass(frozen=True)
class Shape:
    kind: Kind
    key: str = ""
    meaning: str = ""
    required: bool = False
    default: str = ""
    choices: tuple[str, ...] = ()
    fields: tuple["Shape", ...] = ()  # of a record
    item: "Shape | None" = None  # of a list, of named things, or of a table that is written as a list

    def field(self, key: str) -> "Shape | None":
        return self.item if self.kind == "named" else next((f for f in self.fields if f.key == key), None)


@cache
def scenario_shape() -> Shape:
    return _record(spec.ScenarioSpec, ())


def _record(model: type[BaseModel], path: tuple[str, ...]) -> Shape:
    hints, fields = get_type_hints(model, include_extras=True), []
    for name, field in model.model_fields.items():
        key = field.alias or name
        own = (*path, key)
        if path == ("planning",):
            shape = _record(spec_of(get_type_hints(Planning)[key]), own)
        else:
            shape = _shape(hints.get(name, field.rebuild_annotation()), own)
        if own == ("events",):
            shape = replace(shape, item=_record(EventSpec, own))
        meaning = meaning_of(own) or field.description or ""
        default = _shown(field.default) if shape.kind in ("number", "text", "choice") else ""
        fields.append(replace(shape, key=key, meaning=meaning, required=field.is_required(), default=default))
    return Shape("record", fields=tuple(fields))


def _shape(hint: Any, path: tuple[str, ...]) -> Shape:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        for kind, mark in _MARKS.items():
            if arguments[: len(get_args(mark))] == get_args(mark):
                return Shape(kind)
        return Shape("names") if hint == spec.Weekdays else _shape(arguments[0], path)
    if origin in (Union, UnionType):
        shapes = [_shape(each, path) for each in arguments if each is not NoneType]
        return next((shape for shape in shapes if shape.kind == "record"), shapes[0])
    if origin is Literal:
        return Shape("choice", choices=tuple(dict.fromkeys(map(str, arguments))))
    if origin in (tuple, list):
        item = _shape(arguments[0], path)
        return Shape("list", item=item) if item.kind == "record" else Shape("names")
    if origin is dict:
        return Shape("named", item=_shape(arguments[1], path))
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        return _record(hint, path)
    return Shape("flag" if hint is bool else "number" if hint in (int, float) else "text")


def _shown(default: object) -> str:
    if isinstance(default, int | float):
        return f"{default:g}" if math.isfinite(default) else "no limit"
    return default if isinstance(default, str) else ""
