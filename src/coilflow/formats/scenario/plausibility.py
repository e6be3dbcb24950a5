"""Values that are more likely a wrong unit, decimal mark or spelling than a real coil."""

from collections.abc import Mapping, Sequence

from coilflow.formats.problems import quoted
from coilflow.formats.scenario.spec import MAX_COIL_T
from coilflow.formats.tables import Table
from coilflow.formats.tables.grid import text_of
from coilflow.formats.values.units import factor
from coilflow.model.coils import Value
from coilflow.model.findings import warning

_USUAL = {"weight_t": (0.05, 100.0), "width_mm": (5.0, 6000.0), "thickness_mm": (0.003, 60.0)}
_CHECK = "Check the unit in the header, and the decimal mark."


def question_weights(table: Table, weights: Sequence[float], max_coil_t: float) -> None:
    cells, (light, heavy) = table.cells("weight_t"), _USUAL["weight_t"]
    converted = factor(table.matches["weight_t"].unit or "t", "t") != 1
    too_heavy = [row for row, weight in enumerate(weights) if weight > max_coil_t]
    too_light = [row for row, weight in enumerate(weights) if converted and 0 < weight < light]
    as_kg = table.settings.how_to_map("weight_kg", table.matches["weight_t"].header)
    in_kg = f"If it is in kg, write `Weight (kg)` in the header or use {as_kg}"
    for rows, remedy in (
        (too_heavy, f"{in_kg}; if it is right, raise `max_coil_t`."),
        (too_light, f"{_CHECK} If it is right, give the weights in t."),
    ):
        if rows:
            cell, weight = quoted(text_of(cells[rows[0]])), weights[rows[0]]
            cause = f"{cell} would be a coil of {weight:,g} t, which is implausible"
            table.refuse_together(rows, "weight_t", cause, remedy)
    for row, weight in enumerate(weights):
        if weight <= 0:
            table.refuse(row, "weight_t", f"the weight is {weight:g} t", "It must be above 0.")
    usual = heavy if max_coil_t == MAX_COIL_T else max_coil_t
    unusual = [row for row, weight in enumerate(weights) if weight < light or weight > usual]
    _warn(table, "weight_t", [row for row in unusual if not table.is_faulty(row, "weight_t")])


def question_dimensions(table: Table, values: Mapping[str, Sequence[Value]]) -> None:
    for name in sorted(_USUAL.keys() & values.keys()):
        low, high = _USUAL[name]
        figures = ((row, value) for row, value in enumerate(values[name]) if isinstance(value, float))
        _warn(table, name, [row for row, value in figures if not low <= value <= high])


def question_spellings(table: Table, values: Mapping[str, Sequence[Value]]) -> None:
    for name, column in values.items():
        first: dict[str, str] = {}
        for text in (value for value in dict.fromkeys(column) if isinstance(value, str)):
            if (other := first.setdefault(text.casefold(), text)) != text:
                cause = f"{quoted(text)} and {quoted(other)} differ only in case, and count as two values"
                place = table.place(column.index(text), name)
                table.problems.add(warning(place, cause, "Spell them alike if they are one."), table.name)


def _warn(table: Table, name: str, rows: Sequence[int]) -> None:
    if rows:
        (low, high), unit = _USUAL[name], name.rpartition("_")[2]
        value = quoted(text_of(table.cells(name)[rows[0]]))
        table.question(
            rows, name, f"{value} is outside the usual {low:g} to {high:g} {unit} of a coil", _CHECK
        )
