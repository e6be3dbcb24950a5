"""Keys that are the fields of a dataclass of the model, such as planning settings and a line's rules."""

import dataclasses
from functools import reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic import Field, create_model

from coilflow.formats.fields import Duration, Names, NonNegative, Spec
from coilflow.formats.limits import NUMBER
from coilflow.formats.values.durations import format_duration
from coilflow.model.clock import Hours

Kind = TypeVar("Kind")

_WRITTEN_AS: dict[object, object] = {
    Hours: Duration,
    float: NonNegative,
    int: Annotated[int, Field(ge=0, le=int(NUMBER))],
    tuple[str, ...]: Names,
}


def spec_of(kind: type) -> type[Spec]:
    """A field without a default is a key that must be given."""
    hints = get_type_hints(kind, include_extras=True)
    fields: dict[str, Any] = {
        field.name: (_written_as(hints[field.name]), ... if _is_required(field) else None)
        for field in dataclasses.fields(kind)
    }
    return create_model(kind.__name__, __base__=Spec, **fields)


def built(kind: type[Kind], spec: Spec) -> Kind:
    """Raises `ValueError` for values that the class refuses."""
    return kind(**{name: getattr(spec, name) for name in spec.model_fields_set})


def changed_keys(instance: Any) -> dict[str, Any]:
    """The fields that differ from their defaults, as a scenario writes them."""
    hints, changed = get_type_hints(type(instance), include_extras=True), {}
    for field in dataclasses.fields(instance):
        if (value := getattr(instance, field.name)) != field.default:
            timed = Hours in (hints[field.name], *get_args(hints[field.name]))
            plain = list(value) if isinstance(value, tuple) else value
            changed[field.name] = format_duration(value) if timed else plain
    return changed


def _is_required(field: dataclasses.Field[Any]) -> bool:
    return field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING


def _written_as(hint: object) -> Any:
    if get_origin(hint) in (Union, UnionType):
        return reduce(or_, map(_written_as, get_args(hint)))
    return _WRITTEN_AS.get(hint, hint)
