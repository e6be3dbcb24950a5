"""The planner's coil table: how its columns are read."""

from dataclasses import replace

from coilflow.formats.drafts.from_table import ColumnReading, column_reading
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import HeldTable, coil_source, coil_table_columns, settings_of
from coilflow.formats.tables import Table, TableSettings
from coilflow.formats.tables.grid import text_of
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.workbench.data.guessing import forget_guess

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
    "margin_per_t": "Margin per tonne",
    "product": "Product",
    "route": "Route",
    "next_stage": "Next stage",
    "last_line": "Last line",
    "width_mm": "Width",
    "thickness_mm": "Thickness",
    "anneal_code": "Annealing code",
    "surface": "Surface",
    "coating_gsm": "Coating weight",
    "pot": "Zinc pot",
}


def coil_settings(written: Written) -> TableSettings:
    return settings_of(written, coil_source(written))


def coil_table(written: Written) -> Table | None:
    """As far as it can be read."""
    held = HeldTable.of_coils(written)
    return held.table if held else None


def readings(table: Table) -> list[ColumnReading]:
    """In the file's order. Here `meaning` is a column's name, or `OWN_NAME`."""
    found: dict[int, ColumnReading] = {}
    for name, match in sorted(table.matches.items(), key=lambda each: each[0] != "coil"):
        meaning = OWN_NAME if name == match.header and name not in MEANINGS else name
        found.setdefault(match.position, column_reading(table, name)._replace(meaning=meaning))
    for position, header in enumerate(table.headers):
        if header:  # such as a time of day, which is read with its date
            found.setdefault(position, ColumnReading(header, OWN_NAME, "read with another column", ""))
    return [found[position] for position in sorted(found)]


def read_column_as(written: Written, header: str, meaning: str) -> None:
    """Another header that had this meaning goes back to its own name. A guessed site is guessed anew."""
    source = coil_source(written)
    before = coil_table(written)
    meant = [name for name in before.columns if _header_of(before, name) == header] if before else []
    rivals = {"weight_t", "weight_kg"} if meaning.startswith("weight_") else {meaning}
    for holder in (written.keys, source):
        if isinstance(holder.get("columns"), dict):
            pairs = Matcher(coil_table_columns(written), holder["columns"]).renamed.items()
            holder["columns"] = {k: v for k, v in pairs if k not in rivals and v != header}
    chosen = {meaning: header} if meaning else dict.fromkeys(meant, NO_HEADER)
    if meaning == "order" and "coil" in meant:
        chosen = {"coil": header} | chosen
    source["columns"] = source.get("columns", {}) | chosen
    after = coil_table(written)
    if after and after.has("coil") and not after.has("order"):  # each coil is then an order of its own
        source["columns"] |= dict.fromkeys(("coil", "order"), _header_of(after, "coil"))
    forget_guess(written)


def _header_of(table: Table, name: str) -> str:
    return table.matches[name].header if table.has(name) else ""


def set_cell(written: Written, name: str, row_number: int, position: int, text: str) -> None:
    grid = written.tables[name]
    rows, index = list(grid.rows), grid.row_numbers.index(row_number)
    cells = [*rows[index], *[""] * (position + 1 - len(rows[index]))]
    if text.strip() != text_of(cells[position]):
        cells[position] = text.strip()
    rows[index] = cells
    written.tables[name] = replace(grid, rows=rows)
