"""Lines that stand idle because no coil can reach them."""

from collections.abc import Callable, Iterator

from coilflow.model.findings import Finding, warning
from coilflow.model.opening import scripted_coils
from coilflow.model.scenario import Scenario


def unreachable_lines(
    scenario: Scenario, place: Callable[[int, int], str] | None = None
) -> Iterator[Finding]:
    """`place` names a line by the position of its stage and its own."""
    routes = {record.steps for record in scripted_coils(scenario).values()}
    routes |= {scenario.routes.of(demand.typical) for demand in scenario.forecast}
    reached = {line for route in routes for step in route for line in step.lines}
    patterns = {coil.route for coil in scenario.coils}
    named = {line for route in patterns for step in scenario.routes.matched(route) for line in step.lines}
    for index, stage in enumerate(scenario.site.stages if routes else ()):
        for position, line in enumerate(stage.lines):
            if line.name in reached:
                continue
            if line.name not in named:
                why, remedy = "no route names it", "Check its name against the routes."
            elif any(each.name in reached for each in stage.lines):
                why, remedy = "its limits or the strict paths bar them all", "Check `limits` and `feeds`."
            else:
                continue  # all coils are past this stage
            where = place(index, position) if place else f"line {line.name}"
            yield warning(where, f"no coil can reach {line.name}: {why}", remedy)
