"""The workbook's own sheets: a summary, and each line's sequence as its operator needs it."""

from collections.abc import Iterator

from coilflow.analysis.figures import Figures
from coilflow.formats.results.tables import Cell, Table, Time, columns
from coilflow.model.schedule import Operation
from coilflow.model.transitions import Transition


def summary_sheet(figures: Figures) -> Table:
    zone = ("times are local to", str(figures.outcome.scenario.clock.zone))
    rows = [row for name, value in figures.kpis.items() for row in flattened(name, value)]
    return Table([("figure", str), ("value", object)], [zone, *rows])


def sequence_sheets(figures: Figures) -> list[tuple[str, Table]]:
    if not figures.scheduled:
        return []
    return [(line, _sequence(figures, operations)) for line, operations in figures.sequences.items()]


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


def _sequence(figures: Figures, operations: list[Operation]) -> Table:
    coils = [figures.outcome.coils[operation.coil].coil for operation in operations]
    attributes = list(dict.fromkeys(name for coil in coils for name in coil.attributes))
    rows: list[list[Cell]] = []
    for position, (operation, coil) in enumerate(zip(operations, coils, strict=True), 1):
        change = figures.transition_before.get(operation, Transition())
        rows.append(
            [
                *(position, operation.line, coil.name, coil.order, operation.start, operation.end),
                *(operation.batch, change.hours * 60, "yes" if change.dummy else "", change.cost),
                *(coil.product, coil.weight, coil.due, *map(coil.value, attributes)),
            ]
        )
    return Table(
        [
            *(("position", int), *columns(str, "line coil order"), *columns(Time, "start end")),
            *(("batch", str), ("setup_min", float), ("dummy_before", str), ("transition_cost", float)),
            *(("product", str), ("weight_t", float), ("due", Time), *((name, object) for name in attributes)),
        ],
        rows,
    )
