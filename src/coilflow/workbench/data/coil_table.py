"""The planner's coil table: how its columns are read, and a first scenario drafted around it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from coilflow.formats.drafts.from_table import ColumnReading, column_reading, draft_from
from coilflow.formats.scenario import coil_columns
from coilflow.formats.scenario.held import Written, grid_of
from coilflow.formats.tables import Column, Table, TableSettings
from coilflow.formats.tables.grid import Grid, text_of
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.tables.reading import held_table, read_grid
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.model.findings import InputError
from coilflow.workbench.data.assumed import marked

OWN_NAME = ""
"""A column's meaning when it is a further attribute under its own header."""
MEANINGS = {
    "coil": "Coil",
    "order": "Order",
    "weight_t": "Weight",
    "weight_kg": "Weight in kg",
    "due": "Due date",
    "release": "Release",
    "priority": "Priority",
    "product": "Product",
    "route": "Route",
    "next_stage": "Next stage",
    "last_line": "Last line",
    "width_mm": "Width",
    "thickness_mm": "Thickness",
    "anneal_code": "Annealing code",
    "surface": "Surface",
    "coating_gsm": "Coating weight",
}


def read_upload(path: Path) -> Grid:
    """The sheet that is most like a coil table, with its cells as they are."""
    return read_grid(path, TableSettings(), Matcher(coil_columns.OWN, {}).score)


def coil_source(written: Written) -> dict[str, Any]:
    """The key `coils` in its long form, with the table's name under `file`, to change in place."""
    source = written.keys.get("coils")
    if isinstance(source, list) or source is None:
        rows, name = source or [], written.free_name("coils")
        header = list(dict.fromkeys(["coil", "order", "weight_t", *(key for row in rows for key in row)]))
        cells = [["" if row.get(key) is None else str(row[key]) for key in header] for row in rows]
        written.tables[name], source = grid_of(name, [header, *cells]), name
    written.keys["coils"] = source = source if isinstance(source, dict) else {"file": source}
    source["file"] = str(source.get("file", ""))
    return source


def settings_of(written: Written) -> TableSettings:
    """Of the coil table. Faulty settings count as not given, since validation tells of them."""
    own = {key: value for key, value in coil_source(written).items() if key != "file"}
    settings = TableSettings()
    for given in (written.keys.get("tables"), {"columns": written.keys.get("columns")}, own):
        with suppress(ValueError):
            settings = settings.overridden_by(TableSettings.model_validate(given or {}))
    return settings


def attributes_named(keys: Any) -> list[str]:
    """The columns that rules, limits and batches ask for."""
    if isinstance(keys, list):
        return list(dict.fromkeys(name for each in keys for name in attributes_named(each)))
    if not isinstance(keys, dict):
        return []
    lists = [keys[key] for key in ("limits", "same") if isinstance(keys.get(key), dict | list)]
    own = [keys.get("attribute"), *(name for each in lists for name in each)]
    return list(dict.fromkeys([*(str(name) for name in own if name), *attributes_named([*keys.values()])]))


def coil_table(written: Written) -> Table | None:
    """As far as it can be read: no column is required, and rival headers keep their own names."""
    name, settings = coil_source(written)["file"], settings_of(written)
    if name not in written.tables:
        return None
    known = [*coil_columns.OWN, *coil_columns.attribute_columns(attributes_named(written.keys))]
    columns = [replace(column, required=False, incidental=True) for column in known]
    try:
        return held_table(replace(written.tables[name], name=name), columns, settings)
    except InputError:
        return None


def readings(table: Table) -> list[ColumnReading]:
    """In the file's order. Here `meaning` is a column's name, or `OWN_NAME`."""
    found: dict[int, ColumnReading] = {}
    for name, match in table.matches.items():
        meaning = OWN_NAME if name == match.header and name not in MEANINGS else name
        found.setdefault(match.position, column_reading(table, name)._replace(meaning=meaning))
    for position, header in enumerate(table.headers):
        if header:  # such as a time of day, which is read with its date
            found.setdefault(position, ColumnReading(header, OWN_NAME, "read with another column", ""))
    return [found[position] for position in sorted(found)]


def read_column_as(written: Written, header: str, meaning: str) -> None:
    """Another header that had this meaning goes back to its own name."""
    source, table = coil_source(written), coil_table(written)
    meant = (
        [name for name in table.columns if table.has(name) and table.matches[name].header == header]
        if table
        else []
    )
    rivals = {"weight_t", "weight_kg"} if meaning.startswith("weight_") else {meaning}
    for holder in (written.keys, source):
        if isinstance(holder.get("columns"), dict):
            pairs = holder["columns"].items()
            holder["columns"] = {k: v for k, v in pairs if not {k, v} & rivals and header not in (k, v)}
    source["columns"] = source.get("columns", {}) | (
        {meaning: header} if meaning else dict.fromkeys(meant, NO_HEADER)
    )


def set_cell(written: Written, name: str, row_number: int, position: int, text: str) -> None:
    grid = written.tables[name]
    rows, index = list(grid.rows), grid.row_numbers.index(row_number)
    cells = [*rows[index], *[""] * (position + 1 - len(rows[index]))]
    if text.strip() != text_of(cells[position]):
        cells[position] = text.strip()
    rows[index] = cells
    written.tables[name] = replace(grid, rows=rows)


def drop_rows(written: Written, name: str, row_numbers: set[int]) -> None:
    grid = written.tables[name]
    kept = [index for index, number in enumerate(grid.row_numbers) if number not in row_numbers]
    rows, numbers = [grid.rows[index] for index in kept], [grid.row_numbers[index] for index in kept]
    written.tables[name] = replace(grid, rows=rows, row_numbers=numbers)


def draft_site(written: Written) -> list[str]:
    """Adds stages, lines and dates that suit the coil table. Returns what was assumed, in words.

    Raises `InputError` while the table has faults.
    """
    source = coil_source(written)
    grid = replace(written.tables[source["file"]], name=source["file"])

    def read(_: Path, columns: Sequence[Column], settings: TableSettings) -> Table:
        return held_table(grid, columns, settings)

    draft = draft_from(Path(source["file"]), settings_of(written), read)
    source |= draft.settings.model_dump(exclude_defaults=True)
    given = {key: value for key, value in written.keys.items() if value}
    zone = given.pop("timezone", "UTC")
    guessed = marked(draft.content | {"timezone": zone})
    rules = guessed.get("rules", {}) | given.get("rules", {})
    written.keys = guessed | given | ({"rules": rules} if rules else {})
    return [note.replace("in UTC", f"in {zone}") for note in draft.assumptions]
