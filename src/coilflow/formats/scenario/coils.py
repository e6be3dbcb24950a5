"""The coil table and the tables of rush orders."""

import math
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from coilflow.formats.problems import quoted
from coilflow.formats.scenario import coil_columns
from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.plausibility import question_dimensions, question_spellings, question_weights
from coilflow.formats.tables import Column, Table
from coilflow.formats.tables.grid import text_of
from coilflow.formats.tables.headers import Matcher, folded
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.formats.values.times import time_readings
from coilflow.formats.yaml_tree import Location
from coilflow.model.coils import Coil
from coilflow.model.findings import suggest, warning
from coilflow.model.site import Site


class CoilTable(NamedTuple):
    """Row by row, the coils and where they came from."""

    coils: tuple[Coil, ...]
    table: Table


def read_coils(
    context: Context, site: Site, source: object, location: Location, earliest: float
) -> CoilTable:
    """Faults of cells stay in the table. No coil is released before `earliest`."""
    used = coil_columns.attributes_used(site)
    attributes, minutes = coil_columns.attribute_columns(used), coil_columns.minute_columns(site)
    columns = [*coil_columns.OWN, *attributes, *minutes]
    table = context.table(source, columns, location)
    named = [column.name for column in attributes if table.has(column.name)] + table.others
    values = {name: table.values(name, strict=name in used) for name in named}
    times = {
        column.name.removeprefix(MINUTES): table.durations(column.name)
        for column in minutes
        if table.has(column.name)
    }
    weights = table.numbers("weight_t")
    rows = zip(
        table.texts("coil"),
        table.texts("order"),
        weights,
        table.texts("product"),
        table.texts("route"),
        table.texts("next_stage"),
        table.texts("last_line"),
        [max(earliest, release) for release in table.times("release", context.clock, 0.0)],
        table.times("due", context.clock, math.inf),
        table.numbers("priority", 1.0, low=0),
        [{name: own[row] / 60 for name, own in times.items() if own[row] >= 0} for row in range(len(table))],
        [{name: own[row] for name, own in values.items()} for row in range(len(table))],
        [0.0] * len(table),  # no yield is lost yet
        [None if math.isnan(margin) else margin for margin in table.numbers("margin_per_t")],
        strict=True,
    )
    question_weights(table, weights, context.spec.max_coil_t)
    question_dimensions(table, values)
    question_spellings(table, {name: values[name] for name in used if name in values})
    for header, cause, remedy in _missed_columns(table, [column.name for column in minutes]):
        table.problems.add(warning(f"{table.name}, column {quoted(header)}", cause, remedy))
    if location == ("coils",):
        _check_column_map(context, table, columns)
    return CoilTable(tuple(Coil(*row) for row in rows), table)


def check_unique(sources: Sequence[CoilTable]) -> None:
    first: dict[str, tuple[Table, int]] = {}
    for coils, table in sources:
        for row, coil in enumerate(coils):
            other, other_row = first.setdefault(coil.name, (table, row))
            if coil.name and (other is not table or other_row != row):
                cause = f"the coil {quoted(coil.name)} is a duplicate of {other.place(other_row)}"
                table.refuse(row, "coil", cause, "Give each coil one row and a name of its own.")


def _check_column_map(context: Context, table: Table, columns: Sequence[Column]) -> None:
    for name, header in Matcher(columns, context.spec.columns).renamed.items():
        if any(column.name == name for column in columns) and not table.has(name) and header != NO_HEADER:
            cause = f"{table.name} has no header {quoted(header)} to read {name!r} from"
            context.refuse(("columns", name), cause, suggest(header, table.others))


def _missed_columns(table: Table, minutes: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    """Headers that were taken for mere attributes, though they look meant for more."""
    absent = {
        folded(name): column.name
        for column in coil_columns.OWN
        if not table.has(column.name)
        for name in (column.name, *column.aliases)
    }
    own = Matcher(coil_columns.OWN, {})
    for header in table.others:
        near = get_close_matches(folded(header[:100]), absent, n=1, cutoff=0.8)
        meant = absent[near[0]] if near else "due" if "due" in absent and _holds_dates(table, header) else ""
        if header.casefold().startswith(MINUTES):
            yield (
                header,
                "the site has no such line or stage, so the times are not used",
                suggest(header, minutes),
            )
        elif (also := own.meaning(header)) and also[1] in ("due", "release") and table.has(also[1]):
            cause = f"this is not used, as {also[1]!r} is read from {quoted(table.matches[also[1]].header)}"
            yield header, cause, f"To read it, use {table.settings.how_to_map(also[1], header)}."
        elif meant:
            remedy = f"If it means {meant}, say so with {table.settings.how_to_map(meant, header)}."
            yield header, f"this is read as an attribute, and the table has no column {meant!r}", remedy


def _holds_dates(table: Table, header: str) -> bool:
    texts = [text_of(cell) for cell in table.cells(header)[:50] if cell != ""]
    return bool(texts) and all(
        len(text) > 7 and not text.isdigit() and any(time_readings(text)) for text in texts
    )
