"""How far a run departed from the plans that it published."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping

from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.schedule import Operation, by_line

NOTICE = 8.0
"""Hours: an operation is compared with the plan that stood a shift before it started."""

Places = dict[tuple[str, str], tuple[str, str | None]]


def plan_churn(outcome: Outcome) -> float | None:
    """The share of planned operations that ran on another line, or behind another order."""
    if not outcome.plans:
        return None
    lines = outcome.scenario.site.lines
    actual = _places(outcome.operations, outcome, outcome.coils)
    planned = [_places(plan.operations, outcome, outcome.coils) for plan in outcome.plans]
    made = [plan.made for plan in outcome.plans]
    kept = changed = 0
    for operation in outcome.operations:
        key = operation.coil, lines[operation.line].stage
        if place := planned[max(0, bisect_right(made, operation.start - NOTICE) - 1)].get(key):
            same = place[0] == operation.line and place[1] in (None, actual[key][1])
            kept, changed = kept + same, changed + (not same)
    return changed / (kept + changed) if kept + changed else 0.0


def _places(operations: Iterable[Operation], outcome: Outcome, coils: Mapping[str, CoilRecord]) -> Places:
    """Per coil and stage, its line and the order that ran there before its own; none on a batch line."""
    places: Places = {}
    for name, run in by_line(operations).items():
        line, previous, current = outcome.scenario.site.lines[name], None, None
        for operation in run:
            order = coils[operation.coil].coil.order
            if order != current:
                previous, current = current, order
            places[operation.coil, line.stage] = (name, None if line.batch else previous)
    return places
