"""The workbook's own sheets: a summary, and each line's sequence as its operator needs it."""

from collections.abc import Iterator

from coilflow.analysis.figures import Figures
from coilflow.formats.results.tables import Cell, Table, Time, columns
from coilflow.model.rules.rolls import Rolls
from coilflow.model.step import LineState


def summary_sheet(figures: Figures) -> Table:
    zone = ("times are local to", str(figures.outcome.scenario.clock.zone))
    rows = [row for name, value in figures.kpis.items() for row in flattened(name, value)]
    return Table([("figure", str), ("value", object)], [zone, *rows])


def sequence_sheets(figures: Figures) -> list[tuple[str, Table]]:
    if not figures.scheduled:
        return []
    return [(line, _sequence(figures, line)) for line in figures.sequences]


def flattened(name: str, value: object) -> Iterator[tuple[str, Cell]]:
    """An entry of `kpis.json` as rows of a name and one value."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from flattened(f"{name}: {key}", each)
    elif isinstance(value, list):
        for number, each in enumerate(value, 1):
            yield from flattened(f"{name} {number}", each)
    elif isinstance(value, bool):
        yield name, "yes" if value else "no"
    else:
        yield name, value if value is None or isinstance(value, int | float) else str(value)


def _sequence(figures: Figures, line: str) -> Table:
    operations, turns = figures.sequences[line], figures.turns[line]
    has_rolls = figures.outcome.scenario.site.lines[line].rule(Rolls) is not None
    coils = [figures.outcome.coils[operation.coil].coil for operation in operations]
    attributes = list(dict.fromkeys(name for coil in coils for name in coil.attributes))
    rows: list[list[Cell]] = []
    for position, (operation, coil) in enumerate(zip(operations, coils, strict=True), 1):
        state, dummy = (
            (turns[position - 1].after, turns[position - 1].dummy) if turns else (LineState(), False)
        )
        rows.append(
            [
                *(position, operation.line, coil.name, coil.order, operation.start, operation.end),
                *(operation.batch, state.setup * 60, "yes" if dummy else "", state.transition_cost),
                *["yes" if state.new_rolls else ""] * has_rolls,
                *(coil.product, coil.weight, coil.due, *map(coil.value, attributes)),
            ]
        )
    return Table(
        [
            *(("position", int), *columns(str, "line coil order"), *columns(Time, "start end")),
            *(("batch", str), ("setup_min", float), ("dummy_before", str), ("transition_cost", float)),
            *[("new_rolls_before", str)] * has_rolls,
            *(("product", str), ("weight_t", float), ("due", Time), *((name, object) for name in attributes)),
        ],
        rows,
    )
