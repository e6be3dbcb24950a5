"""A slowdown's `speed` and the `where` of a hold or a delay, as a file or a flag gives them."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import BeforeValidator

from coilflow.formats.fields import Name
from coilflow.formats.problems import quoted
from coilflow.model.coils import Coil
from coilflow.model.events import Where
from coilflow.model.findings import Finding, error, suggest, warning
from coilflow.model.picking import columns_of, in_words, matches

SLOWEST = 0.001


def parse_speed(given: object) -> float:
    text = str(given).strip().replace(",", ".")
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not SLOWEST <= share <= 1:
        remedy = "Write half speed as 0.5 or 50%, and a standstill as a breakdown."
        raise ValueError(f"{quoted(given)} is no share of the line's rate, above 0 and up to 1. {remedy}")
    return share


def parse_where(given: object) -> object:
    """Keys with values, or text such as `heat=H7 and product=can`."""
    if isinstance(given, str):
        pairs = [part.partition("=") for part in given.split(" and ")]
        given = {column.strip(): text.strip() for column, _, text in pairs}
    if isinstance(given, dict) and (not given or "" in given or "" in given.values()):
        raise ValueError("this needs a column and its value. Write it like order=O17.")
    return given


Speed = Annotated[float, BeforeValidator(parse_speed)]
WhereKeys = Annotated[dict[Name, Name], BeforeValidator(parse_where)]


def where_fault(where: Where, coils: Sequence[Coil], place: str) -> Finding | None:
    """A heat that is not in today's coil table is only a warning."""
    if any(matches(coil, where) for coil in coils):
        return None
    columns = columns_of(coils)
    if unknown := next((column for column in where if column not in columns), None):
        return error(place, f"the coils have no column {quoted(unknown)}", suggest(unknown, columns))
    return warning(place, f"no coil has {in_words(where)[:200]}", "Check the value.")
