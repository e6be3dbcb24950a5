"""Which keys of a scenario get a sheet of their own, and how a value is written in a cell."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

import yaml

from coilflow.formats.scenario.shapes import Shape, scenario_shape
from coilflow.formats.tables.grid import Cell, text_of
from coilflow.formats.yaml_tree import parse_yaml

MAIN, GUIDE = "scenario", "read me"
NOTES = "workbench notes"
NAME = "name"
_PLAIN_KEY = re.compile(r"[^.\s]([^.\n]*[^.\s])?")


class Sheet(NamedTuple):
    """A row for each record under a top-level key or, with `parent`, under a key of those records."""

    key: str
    record: Shape
    meaning: str
    holds: str  # list: records in order; named: a record by name; groups: a list of records by name
    parent: str = ""

    @property
    def link(self) -> str:
        """The column that says whose record a row is."""
        return self.parent.removesuffix("s") if self.parent else "" if self.holds == "list" else NAME


@cache
def record_sheets() -> tuple[Sheet, ...]:
    sheets: list[Sheet] = []
    for field in scenario_shape().fields:
        item = field.item
        if field.kind in ("list", "table"):
            sheets.append(Sheet(field.key, item or Shape("record"), field.meaning, "list"))
        elif item and item.kind == "record":
            sheets.append(Sheet(field.key, item, field.meaning, "named"))
        elif item and item.item and item.kind == "list":
            sheets.append(Sheet(field.key, item.item, field.meaning, "groups"))
    for sheet in list(sheets):
        for field in sheet.record.fields if sheet.holds == "named" or sheet.record.field(NAME) else ():
            if field.kind == "list" and field.item and all(field.key != each.key for each in sheets):
                own = Sheet(field.key, field.item, field.meaning, "list", sheet.key)
                sheets.insert(sheets.index(sheet) + 1, own)
    return tuple(sheets)


def flattened(keys: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """`{stock: {max_t: 9}}` gives `stock.max_t`."""
    for key, value in keys.items():
        if isinstance(value, dict) and value and all(map(_PLAIN_KEY.fullmatch, value)):
            yield from flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value


def shape_at(record: Shape, dotted: str) -> Shape | None:
    """A name that the user chose has the meaning of the key that holds it."""
    shape: Shape | None = record
    for key in dotted.split("."):
        if shape and shape.kind == "named" and shape.item and shape.item.kind != "record":
            return shape
        shape = shape and shape.field(key)
    return shape


def to_cell(value: object, shape: Shape | None) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        fits = float(f"{value:.15g}") == value and abs(value) < 1e15
        is_name = repr(value).endswith(".0") and not (shape and shape.kind == "number")
        return float(value) if fits and not is_name else repr(value)
    if isinstance(value, str):
        plain = value and value == value.strip() and value.isprintable() and value[0] not in '[{"'
        return value if plain else json.dumps(value, ensure_ascii=False)
    return yaml.safe_dump(
        value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=1e9
    ).strip()


def from_cell(cell: Cell, place: str) -> object:
    """A spreadsheet turns a typed `06:00` or `1:30` into a time, which is turned back here."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(cell, datetime):
        return text_of(cell)
    if re.fullmatch(r"\d\d:\d\d:00", cell):
        return cell[:5]
    return parse_yaml(cell, Path(place))[0] if cell[0] in '[{"' else cell
