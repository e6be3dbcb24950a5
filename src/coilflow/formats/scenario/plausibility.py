"""Values that are more likely a wrong unit, decimal mark or spelling than a real coil."""

import math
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
    unusual = []
    for row, weight in enumerate(weights):
        if light <= weight <= min(heavy, max_coil_t) or math.isnan(weight):
            continue
        cause = f"{quoted(text_of(cells[row]))} would be a coil of {weight:,g} t, which is implausible"
        if weight <= 0:
            table.refuse(row, "weight_t", f"the weight is {weight:g} t", "It must be above 0.")
        elif weight > max_coil_t:
            remedy = "If it is in kg, write `Weight (kg)` in the header; if it is right, raise `max_coil_t`."
            table.refuse(row, "weight_t", cause, remedy)
        elif converted and weight < light:
            table.refuse(row, "weight_t", cause, f"{_CHECK} If it is right, give the weights in t.")
        elif weight < light or max_coil_t == MAX_COIL_T:
            unusual.append(row)
    _warn(table, "weight_t", unusual)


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
        more = f" (and {len(rows) - 1} more in the column)" if len(rows) > 1 else ""
        value = quoted(text_of(table.cells(name)[rows[0]]))
        cause = f"{value} is outside the usual {low:g} to {high:g} {unit} of a coil{more}"
        table.problems.add(warning(table.place(rows[0], name), cause, _CHECK))
