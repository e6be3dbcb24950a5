"""A rule step's `pairs`: the time and cost of each change from one value to another."""

from coilflow.formats.limits import NUMBER
from coilflow.formats.scenario.context import Context
from coilflow.formats.tables import Column
from coilflow.formats.yaml_tree import Location
from coilflow.model.coils import Value
from coilflow.model.findings import error, warning
from coilflow.model.transitions import Transition

_COLUMNS = (
    Column("from", required=True),
    Column("to", required=True),
    Column("time", ("minutes",), unit="min"),
    Column("cost"),
)


def read_pairs(context: Context, source: object, location: Location) -> dict[tuple[Value, Value], Transition]:
    if source is None:
        return {}
    table = context.table(source, _COLUMNS, location)
    if not table.has("time") and not table.has("cost"):
        table.problems.add(error(table.name, "the table has neither `time` nor `cost`", "Add one or both."))
    if not len(table):
        table.problems.add(warning(table.name, "the table has no rows, so it prices no change"))
    costs, minutes = table.numbers("cost", 0.0, low=0, high=NUMBER), table.durations("time", 0.0)
    for name in ("cost", "time"):
        unknown = [row for row, cell in enumerate(table.cells(name)) if cell in ("NULL", "null")]
        table.refuse_together(unknown, name, "NULL is no figure", "Write 0 where the change is free.")
    pairs: dict[tuple[Value, Value], Transition] = {}
    for row, (old, new) in enumerate(zip(table.values("from"), table.values("to"), strict=True)):
        if (old, new) in pairs:
            table.refuse(row, "to", "an earlier row has the same pair", "Keep one of them.")
        if old == new and (costs[row] or minutes[row]):
            table.refuse(row, "to", "a value follows itself for free", "Give the line a `setup` instead.")
        pairs[old, new] = Transition(costs[row], minutes[row] / 60)
    return pairs
