"""The coil table and the tables of rush orders."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from coilflow.formats.problems import quoted
from coilflow.formats.scenario import coil_columns
from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.missed_columns import missed_columns
from coilflow.formats.scenario.plausibility import question_dimensions, question_spellings, question_weights
from coilflow.formats.scenario.priorities import read_priorities
from coilflow.formats.tables import Column, Table
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.tables.settings import NO_HEADER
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
        read_priorities(table),
        [{name: own[row] / 60 for name, own in times.items() if own[row] >= 0} for row in range(len(table))],
        [{name: own[row] for name, own in values.items()} for row in range(len(table))],
        [0.0] * len(table),  # no yield is lost yet
        [None if math.isnan(margin) else margin for margin in table.numbers("margin_per_t")],
        strict=True,
    )
    question_weights(table, weights, context.spec.max_coil_t)
    question_dimensions(table, values)
    question_spellings(table, {name: values[name] for name in used if name in values})
    _explain_attributes(table, [name for name in named if name not in used])
    for header, cause, remedy in missed_columns(table, site):
        table.problems.add(warning(f"{table.name}, column {quoted(header)}", cause, remedy))
    if location == ("coils",):
        _check_column_map(context, table, columns)
    return CoilTable(tuple(Coil(*row) for row in rows), table)


def _explain_attributes(table: Table, names: Sequence[str]) -> None:
    units = {match.unit_column: name for name, match in table.matches.items()}
    for name in names:
        position = table.matches[name].position
        if position in units:
            table.explain(name, f"the unit of {units[position]}")
        elif not table.ledger.is_explained(position):
            table.explain(name, f"attribute {name}, which no rule uses", used=False)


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
