"""What a line has behind it and on it at the start: `last_coil` and `running`."""

from collections.abc import Iterator, Sequence

from coilflow.formats.problems import quoted
from coilflow.formats.scenario.coil_columns import attribute_columns
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.spec import LineSpec
from coilflow.formats.yaml_tree import Location
from coilflow.model.coils import GRAM, Coil
from coilflow.model.routes import Routes
from coilflow.model.site import Line, Running
from coilflow.model.transitions import RuleSet

_NAMES = ("coil", "order", "product", "route")
"""Columns that the coil table reads as text, whatever they hold."""


def read_last_coil(context: Context, spec: LineSpec, rules: RuleSet, location: Location) -> Coil | None:
    """It is read as a table of one row, so that its values compare with the coil table's."""
    if not spec.last_coil:
        return None
    columns = attribute_columns(rules.columns)
    table = context.table([spec.last_coil], columns, location)
    names = [column.name for column in columns if table.has(column.name)] + table.others
    values = {
        name: table.texts(name)[0] if name in _NAMES else table.values(name, strict=name in rules.columns)[0]
        for name in names
    }
    numbers = {name for rule in rules.steps for name in rule.numbers}
    for name in () if spec.batch else rules.columns:
        if name not in values:
            cause = f"`last_coil` lacks {quoted(name)}, which a rule of {spec.name} needs"
            context.refuse(location, cause, "Add it.")
        elif name in numbers and isinstance(values[name], str):
            cause = f"{quoted(values[name])} is not a number, and a rule of {spec.name} needs one as {name}"
            context.refuse((*location, name), cause, "Fill in the figure.")
    return Coil(f"the last coil on {spec.name}", "", 0.0, attributes=values)


def check_running(context: Context, routes: Routes, coils: Sequence[Coil]) -> None:
    by_name, seen = {coil.name: coil for coil in coils}, set()
    for index, stage in enumerate(routes.site.stages):
        for position, line in enumerate(stage.lines):
            location = ("stages", index, "lines", position, "running")
            if len(line.running) > line.bases:
                cause = f"{len(line.running)} are running at once, and {line.name} has room for {line.bases}"
                context.refuse(location, cause, "List one for each base.")
            for running in line.running:
                for name in running.coils:
                    if name in seen:
                        context.refuse(location, f"the coil {quoted(name)} is running twice", "Keep one.")
                    seen.add(name)
                if all(context.is_known(location, "coil", name, by_name) for name in running.coils):
                    for cause, remedy in _misfits(routes, line, running, [by_name[n] for n in running.coils]):
                        context.refuse(location, cause, remedy)


def _misfits(
    routes: Routes, line: Line, running: Running, coils: Sequence[Coil]
) -> Iterator[tuple[str, str]]:
    for coil in coils:
        steps = routes.of(coil)
        if not steps or line.name not in steps[0].lines:
            remedy = f"In the coil table give it the `next_stage` {line.stage}, and a route over {line.name}."
            yield f"{line.name} is not among the next lines of {coil.name}", remedy
        if coil.release > 0:
            yield f"{coil.name} is running at the start, and released only later", "Clear its `release`."
    if not line.batch and len(running.coils) > 1:
        yield f"{line.name} runs one coil at a time", "Name one."
    for counter in line.counters if line.batch else ():
        if (level := sum(map(counter.amount, coils))) > counter.most + GRAM:
            yield f"the running batch is too large: {counter.explain(level)}", "Check its coils."
    if line.batch and len({line.batch_kind(coil) for coil in coils}) > 1:
        yield "the coils of the running batch differ in their cycle or in `same`", "Check its coils."
