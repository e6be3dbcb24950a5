"""Today's export takes the place of the coil table, and is read as yesterday's was."""

from collections.abc import Mapping
from typing import NamedTuple

from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import HeldTable, coil_source, coil_table_columns, settings_of
from coilflow.formats.scenario.marks import ADDED
from coilflow.formats.scenario.references import translate_export
from coilflow.formats.tables.grid import HEADER_WITHIN, Grid, text_of
from coilflow.formats.tables.headers import Matcher, folded
from coilflow.formats.tables.settings import NO_HEADER


class LostColumn(NamedTuple):
    """A column that the plan has used, and that no header of the new export is known to mean."""

    name: str  # as `columns` names it
    header: str  # in the old table
    candidates: tuple[str, ...]  # the headers that are new, the likeliest first


def lost_columns(written: Written, grid: Grid) -> list[LostColumn]:
    old = HeldTable.of_coils(written.copy())
    trial = written.copy()
    take_export(trial, grid, {})
    new = HeldTable.of_coils(trial)
    if not old or not new:
        return []
    source = coil_source(written.copy())
    matcher = Matcher(coil_table_columns(written), settings_of(written, source).columns)
    keys = {matcher.column_for(key): key for key in matcher.renamed}
    fresh = [new.table.matches[name] for name in new.table.others if name not in old.table.headers]
    lost = []
    for name, match in old.table.matches.items():
        is_used = name in old.table.columns or name.lower().startswith(MINUTES)
        if is_used and not new.table.has(name) and match.header not in source.get(ADDED, ()):
            nearest = sorted(fresh, key=lambda each: abs(each.position - match.position))
            lost.append(
                LostColumn(keys.get(name, name), match.header, tuple(each.header for each in nearest))
            )
    return lost


def take_export(written: Written, grid: Grid, columns: Mapping[str, str]) -> None:
    """`columns` gives a header for each name that has another now, or `-` for none."""
    source = coil_source(written)
    source.pop(ADDED, None)
    written.tables[source["file"]] = grid
    headers = {folded(text_of(cell)) for row in grid.rows[:HEADER_WITHIN] for cell in row}
    known = coil_table_columns(written)
    for holder in (written.keys, source):
        if isinstance(holder.get("columns"), dict):
            pairs = Matcher(known, holder["columns"]).renamed.items()
            holder["columns"] = {
                name: header
                for name, header in pairs
                if header == NO_HEADER or all(folded(part) in headers for part in str(header).split(" + "))
            }
    if given := {name: header for name, header in columns.items() if header != NO_HEADER}:
        source["columns"] = source.get("columns", {}) | given
    translate_export(written)
