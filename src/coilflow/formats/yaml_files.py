"""The one YAML reader: checks a file against a `Spec`, and names the line of whatever is wrong."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from coilflow.formats.limits import YAML_BYTES
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.text import decode, guess_warning, read_bytes
from coilflow.formats.yaml_tree import Location, parse_yaml
from coilflow.model.findings import Finding, InputError, error, suggest

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "model_type": "keys with values",
    "model_attributes_type": "keys with values",
    "dict_type": "keys with values",
    "list_type": "a list, such as [a, b]",
    "tuple_type": "a list, such as [a, b]",
    "string_type": "text",
    "float_type": "a number",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_parsing": "true or false",
}
_POINT = "Write numbers with a decimal point, and without grouping or unit."


def read_yaml(path: str | os.PathLike[str]) -> "Document":
    file = Path(path)
    text, guessed = decode(read_bytes(file, YAML_BYTES), file)
    content, lines = parse_yaml(text, file)
    if content is None:
        raise refusal(file, "the file is empty")
    return Document(file, content, lines, (guess_warning(file, text, guessed),) if guessed else ())


@dataclass(frozen=True)
class Document:
    path: Path
    content: object
    lines: Mapping[Location, int]
    warnings: tuple[Finding, ...] = ()

    def place(self, *location: str | int) -> str:
        """Such as `scenario.yaml, line 12, stages[2].wait`. Lists count from 1 in messages."""
        known = (location[:length] for length in range(len(location), 0, -1))
        line = next((self.lines[start] for start in known if start in self.lines), None)
        keys = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in location)
        return ", ".join(
            filter(None, [str(self.path), f"line {line}" if line else "", keys.removeprefix(".")[:200]])
        )

    def validate(self, model: type[Model], *location: str | int) -> Model:
        """The content, or the part at a location, as the model. Raises `InputError` with every cause."""
        try:
            return model.model_validate(_follow(self.content, location)[1])
        except ValidationError as failure:
            problems = Problems()
            for detail in _first_causes(failure.errors(include_url=False)):
                problems.add(self._finding(detail, model, location), f"{self.path} ({detail['type']})")
            raise InputError(problems.errors) from None

    def _finding(self, detail: ErrorDetails, model: type[BaseModel], base: Location) -> Finding:
        kind, keys = detail["type"], detail["loc"]
        location, _ = _follow(self.content, (*base, *keys))
        place = self.place(*location)
        if kind == "missing" and isinstance(keys[-1], str):
            return error(place, f"the key {keys[-1]!r} is missing", "Add it.")
        if kind == "extra_forbidden":
            key = str(keys[-1])
            remedy = _POINT if key.isdigit() else suggest(key[:100], _keys_at(model, keys[:-1]))
            return error(place, f"unknown key {quoted(key)}", remedy)
        return error(place, *_cause_and_remedy(detail))


def _first_causes(details: list[ErrorDetails]) -> Iterator[ErrorDetails]:
    """Without what follows from another fault: a list whose only item is refused, or a misspelt key."""
    around = {detail["loc"][:length] for detail in details for length in range(len(detail["loc"]))}
    unknown: dict[Location, list[str]] = {}
    for detail in details:
        if detail["type"] == "extra_forbidden":
            unknown.setdefault(detail["loc"][:-1], []).append(str(detail["loc"][-1])[:100].casefold())
    for detail in details:
        kind, keys = detail["type"], detail["loc"]
        misspelt = kind == "missing" and get_close_matches(str(keys[-1]), unknown.get(keys[:-1], []))
        if not misspelt and not (kind == "too_short" and keys in around):
            yield detail


def _cause_and_remedy(detail: ErrorDetails) -> tuple[str, str]:
    kind, given, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "value_error":
        cause, _, remedy = str(context["error"]).rpartition(". ")
        return (cause, remedy) if cause and remedy.endswith(".") else (str(context["error"]), "")
    if kind == "union_tag_not_found":
        return f"the key {context['discriminator']} is missing", "Add it."
    if kind in ("literal_error", "union_tag_invalid"):
        word, known = str(context.get("tag", given)), context.get("expected") or context["expected_tags"]
        options = re.findall(r"'([^']*)'", known) or [known]
        return f"{quoted(word)} is not one of {known}", suggest(word[:100], options)
    if kind == "too_short":
        return f"this needs at least {context['min_length']}, and has {context['actual_length']}", "Add one."
    found = "nothing" if given is None else quoted(given)
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, and found {found}", _POINT if kind == "float_parsing" else ""
    return f"{found} {detail['msg'].removeprefix('Input ')}", ""


def _follow(content: Any, keys: Location) -> tuple[Location, object]:
    """Skips the keys that are not in the file, such as pydantic's names for the branches of a union."""
    location: list[str | int] = []
    for key in keys:
        known = range(len(content)) if isinstance(content, list) else content
        if isinstance(known, dict | range) and key in known:
            content = content[key]
            location.append(key)
    return tuple(location), content


def _keys_at(model: type[BaseModel], keys: Location) -> list[str]:
    models = [model]
    for key in keys:
        inner = [
            nested
            for each in models
            for name, field in each.model_fields.items()
            if key == (field.alias or name)
            for nested in _models_in(field.annotation)
        ]
        models = inner or models
    return list(
        dict.fromkeys(field.alias or name for each in models for name, field in each.model_fields.items())
    )


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    for argument in get_args(annotation):
        yield from _models_in(argument)
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
