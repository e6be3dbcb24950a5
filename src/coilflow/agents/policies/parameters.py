"""A policy's parameters: its constructor's arguments, and the plain values of its class."""

import inspect
import math
from collections.abc import Mapping

from coilflow.agents.policies.base import Policy
from coilflow.formats.problems import quoted, refusal
from coilflow.model.findings import suggest

Setting = bool | int | float | str
_KINDS = {"bool": bool, "int": int, "float": float, "str": str}
_WANTED = {bool: "true or false", int: "a whole number", float: "a finite number"}
_NOT_PARAMETERS = ("name", "seed", "steered", "searches")


def parameters_of(kind: type[Policy]) -> dict[str, type]:
    """The type of each, by name. A number is whole only where it is annotated so."""
    defaults = {name: getattr(kind, name, None) for name in dir(kind)}
    defaults = {name: value for name, value in defaults.items() if isinstance(value, Setting)}
    notes = {k: v for each in reversed(kind.__mro__) for k, v in inspect.get_annotations(each).items()}
    for name, argument in _arguments(kind).items():
        defaults[name], notes[name] = argument.default, argument.annotation
    return {
        name: _kind_of(notes.get(name), default)
        for name, default in defaults.items()
        if not name.startswith("_") and name not in _NOT_PARAMETERS
    }


def read_settings(kind: type[Policy], settings: Mapping[str, object], place: str) -> dict[str, Setting]:
    known = parameters_of(kind)
    for name in settings:
        if name not in known:
            raise refusal(place, f"there is no parameter {quoted(name)}", suggest(name, known))
    return {name: _read(str(given), known[name], f"{place}, {name}") for name, given in settings.items()}


def built(kind: type[Policy], settings: Mapping[str, object], place: str) -> Policy:
    values, arguments = read_settings(kind, settings, place), _arguments(kind)
    try:
        policy = kind(**{name: value for name, value in values.items() if name in arguments})
    except Exception as failure:  # a user's constructor can raise anything
        raise refusal(place, f"it cannot be made: {type(failure).__name__}: {failure}") from failure
    vars(policy).update({name: value for name, value in values.items() if name not in arguments})
    return policy


def _arguments(kind: type[Policy]) -> dict[str, inspect.Parameter]:
    arguments = inspect.signature(kind).parameters
    return {n: a for n, a in arguments.items() if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)}


def _kind_of(annotation: object, default: object) -> type:
    if kind := _KINDS.get(str(getattr(annotation, "__name__", annotation)).removesuffix(" | None")):
        return kind
    if isinstance(default, bool | str):
        return type(default)
    return float if isinstance(default, int | float) else object


def _read(text: str, kind: type, place: str) -> Setting:
    if kind is str:
        return text
    if kind is bool and text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if kind is not bool and math.isfinite(number) and (kind is not int or number.is_integer()):
        return int(number) if kind is int or text.lstrip("-").isdigit() else number
    if kind is object:
        return text
    raise refusal(place, f"expected {_WANTED[kind]}, and found {quoted(text)}")
