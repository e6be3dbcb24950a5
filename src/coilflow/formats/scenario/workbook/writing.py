"""From a scenario's keys and tables to one commented workbook."""

import io
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from xlsxwriter import Workbook

from coilflow.formats.problems import refusal
from coilflow.formats.results.workbook import write_text
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.marks import Mark, marks_in, without_marks
from coilflow.formats.scenario.meanings import meaning_of
from coilflow.formats.scenario.shapes import Shape, scenario_shape
from coilflow.formats.scenario.workbook.layout import (
    GUIDE,
    MAIN,
    NAME,
    NOTES,
    Sheet,
    flattened,
    record_sheets,
    shape_at,
    to_cell,
)
from coilflow.formats.tables.grid import Cell, text_of

Rows = Sequence[Sequence[Cell]]

_CELL_CHARACTERS = 32_767
_ASSUMED_MEANS = "An assumed figure was made up. It is yours once you change it, or delete this row."
_GUIDE = (
    "This workbook is a Coilflow scenario. Every command takes it, as in: coilflow run works.xlsx",
    "Point at a column's heading to see what it means. A blank cell leaves a key at its default.",
    "Durations are written like 90s, 4min, 1.5h or 7d. Times without an offset are local to the site.",
    "A dot reaches into a key, as in stock.max_t. A list goes in brackets, as in [600, 1100].",
    "A key that takes a table names its sheet. You may add rows, and columns from the list below.",
)


def workbook_bytes(written: Written) -> bytes:
    content = io.BytesIO()
    rest = without_marks(written.keys)
    records = {sheet: _records(sheet, rest) for sheet in record_sheets()}
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # else each copy would differ
        for sheet, rows in records.items():
            if rows and not sheet.parent:
                del rest[sheet.key]
        pen = _Pen(book)
        pen.sheet(MAIN, [("key", "value", "meaning"), *_main_rows(rest)], {})
        for sheet, rows in records.items():
            if rows or (sheet.record.fields and sheet.key not in rest):
                pen.records(sheet, rows)
        for name, grid in written.tables.items():
            pen.sheet(name, grid.rows, {text_of(c): meaning_of(("coils", text_of(c))) for c in grid.rows[0]})
        if marks := marks_in(written.keys):
            pen.sheet(NOTES, [Mark._fields, *marks], {"note": _ASSUMED_MEANS})
        pen.guide()
    return content.getvalue()


def _main_rows(keys: Mapping[str, object]) -> Iterator[Sequence[Cell]]:
    """What the scenario sets, then the plain keys that it could set."""
    given, top = dict(flattened(keys)), scenario_shape()
    for key, value in given.items():
        shape = shape_at(top, key)
        yield key, to_cell(value, shape), shape.meaning if shape else ""
    for field in top.fields:
        if field.key not in given and field.kind in ("text", "number", "duration", "flag"):
            yield field.key, "", field.meaning


def _records(sheet: Sheet, keys: Mapping[str, Any]) -> list[dict[str, object]]:
    """Empty where the key holds something other than records, which then stays in one cell."""
    given: Any = keys.get(sheet.parent or sheet.key)
    if type(given) not in (list, dict) or (
        type(given) is dict and sheet.holds == "list" and not sheet.parent
    ):
        return []
    if sheet.parent:
        parents = given.items() if isinstance(given, dict) else ((each[NAME], each) for each in given)
        linked = [(name, each) for name, parent in parents for each in (parent or {}).get(sheet.key) or ()]
    elif sheet.holds == "groups":
        linked = [(name, each) for name, group in given.items() for each in group]
    else:
        linked = (
            [(n, each or {}) for n, each in given.items()]
            if sheet.holds == "named"
            else [(None, each) for each in given]
        )
    below = {each.key for each in record_sheets() if each.parent == sheet.key}
    if not all(isinstance(record, dict) and "." not in "".join(record) for _, record in linked):
        return []
    return [
        ({sheet.link: str(name)} if sheet.link else {})
        | dict(flattened({key: value for key, value in record.items() if key not in below}))
        for name, record in linked
    ]


def _every_key(record: Shape, prefix: str = "") -> Iterator[tuple[str, Shape]]:
    for field in record.fields:
        if field.kind == "record":
            yield from _every_key(field, f"{prefix}{field.key}.")
        else:
            yield prefix + field.key + (".NAME" if field.kind == "named" else ""), field


class _Pen:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.heading = book.add_format({"bold": True, "bg_color": "#e8edf2", "bottom": 1})
        self.text = book.add_format({"num_format": "@"})  # so that a retyped 06:00 or 010 stays as typed
        self.time = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self.duration = book.add_format({"num_format": "[h]:mm:ss"})

    def records(self, sheet: Sheet, records: Sequence[Mapping[str, object]]) -> None:
        order = [sheet.link, *(field.key for field in sheet.record.fields)]
        below = {each.key for each in record_sheets() if each.parent == sheet.key}
        usual = [key for key, shape in _every_key(sheet.record) if "." not in key and key not in below]
        used = [key for record in records for key in record] or [sheet.link, *usual]
        header = sorted(
            filter(None, dict.fromkeys(used)),
            key=lambda key: order.index(top) if (top := key.partition(".")[0]) in order else len(order),
        )
        shapes = {key: shape_at(sheet.record, key) for key in header}
        rows = [[to_cell(each[k], shapes[k]) if k in each else "" for k in header] for each in records]
        self.sheet(sheet.key, [header, *rows], {key: s.meaning for key, s in shapes.items() if s})

    def guide(self) -> None:
        sheets = record_sheets()
        own = {sheet.key for sheet in sheets if sheet.record.fields}
        rows = [
            (title, key, shape.meaning, shape.default)
            for title, record in [(MAIN, scenario_shape()), *((each.key, each.record) for each in sheets)]
            for key, shape in _every_key(record)
            if not (key.removesuffix(".NAME") in own and shape.item)
        ]
        page = self.sheet(GUIDE, [("sheet", "key", "meaning", "default"), *rows], {}, len(_GUIDE) + 1)
        for row, sentence in enumerate(_GUIDE):
            write_text(page, row, 0, sentence)

    def sheet(self, name: str, rows: Rows, comments: Mapping[str, str], top: int = 0) -> Any:
        page = self.book.add_worksheet(name)
        for column, title in enumerate(map(text_of, rows[0])):
            widest = max(len(text_of(row[column])) for row in rows[:200] if column < len(row))
            page.set_column(column, column, min(110 if title == "meaning" else 45, widest + 3))
            if comments.get(title):
                page.write_comment(top, column, comments[title], {"x_scale": 2.2})
        for number, row in enumerate(rows, top):
            for column, cell in enumerate(row):
                self._cell(page, number, column, cell, self.heading if number == top else self.text)
        if not top:
            page.freeze_panes(1, 1)
        return page

    def _cell(self, page: Any, row: int, column: int, cell: Cell, style: object) -> None:
        if isinstance(cell, float) and float(f"{cell:.15g}") == cell:
            page.write_number(row, column, cell)
        elif isinstance(cell, timedelta) or (isinstance(cell, datetime) and not cell.tzinfo):
            page.write_datetime(row, column, cell, self.time if isinstance(cell, datetime) else self.duration)
        elif len(text := text_of(cell)) > _CELL_CHARACTERS:
            cause = f"a value has {len(text):,} characters, and a cell holds {_CELL_CHARACTERS:,}"
            raise refusal(f"sheet {page.name!r}, row {row + 1}", cause, "Move it to a table of its own.")
        elif text:
            write_text(page, row, column, text, style)
