"""What the page's chart and sequence table are told of a plan: its coils once, and then only what changed."""

import math
from collections.abc import Mapping
from itertools import compress, count
from typing import Any

from coilflow.editing.plan import Plan
from coilflow.editing.sequences import has_rolls
from coilflow.formats.scenario.coil_columns import attributes_of
from coilflow.model.coils import OWN_COLUMNS
from coilflow.reports.outcome.schedule import DELIVERY
from coilflow.reports.outcome.words import shown
from coilflow.reports.palette import PALETTE
from coilflow.reports.timeline import clock_data


def chart_data(plan: Plan, known: Plan | None) -> dict[str, Any]:
    """`known` is the plan that the page has. Coils go by their position in the scenario."""
    known = known if known and known.basis is plan.basis else None
    position = {name: index for index, name in enumerate(plan.basis.records)}
    changed = [name for name, own in plan.lines.items() if not known or known.lines[name] != own]
    return {
        "site": None if known else _site(plan),
        "lines": [[name, _line(plan, name, position)] for name in changed],
        "late": [round(each.hours_late, 2) if (each := plan.deliveries.get(n)) else 0 for n in position],
        "locks": [[position[coil], line] for coil, line in plan.locks],
        "broken": [[position[each.coil], each.line, each.finding.cause] for each in plan.breaches],
    }


def _site(plan: Plan) -> dict[str, Any]:
    basis = plan.basis
    coils = [record.coil for record in basis.records.values()]
    attributes = list(dict.fromkeys(name for coil in coils for name in coil.attributes))
    return {
        "rows": [
            {
                "name": line.name,
                "stage": line.stage,
                "bases": line.bases if line.batch else 0,
                "rolls": has_rolls(line),
                "attributes": [
                    name for name in dict.fromkeys(attributes_of(line)) if name not in OWN_COLUMNS
                ],
            }
            for line in basis.site.lines.values()
        ],
        "attributes": attributes,
        "coils": [
            [c.name, c.order, c.product, c.weight, c.due if c.due < math.inf else None]
            + [shown(c.value(name)) for name in attributes]
            for c in coils
        ],
        "downtime": [list(stop) for stop in basis.downtime],
        "horizon": basis.scenario.horizon,
        "clock": clock_data(
            basis.scenario.clock, [basis.scenario.horizon, *(o.finished for o in plan.orders.values())]
        ),
        "palette": PALETTE,
        "delivery": list(DELIVERY.items()),
    }


def _line(plan: Plan, name: str, position: Mapping[str, int]) -> dict[str, object]:
    """Times are whole seconds, which are quick to write and to read."""
    own, steps, line = plan.lines[name], plan.steps[name], plan.basis.site.lines[name]
    coils = [line.last_coil, *(plan.basis.records[each.coil].coil for each in own)]
    has_dummies = line.rules.dummy_cost or line.rules.dummy_hours
    priced = (
        at
        for at, cost in enumerate(steps.transition_cost)
        if has_dummies and not steps.new_rolls[at] and cost >= line.rules.dummy_cost
    )
    return {
        "coil": [position[each.coil] for each in own],
        "start": [int(each.start * 3600 + 0.5) for each in own],
        "end": [int(each.end * 3600 + 0.5) for each in own],
        "batch": [each.batch for each in own] if line.batch else [],
        "setup": [int(hours * 3600 + 0.5) for hours in steps.setup],
        "cost": [int(a + b + 0.5) for a, b in zip(steps.transition_cost, steps.roll_cost, strict=True)],
        "newRolls": list(compress(count(), steps.new_rolls)),
        "dummies": [
            at for at in priced if (coil := coils[at + 1]) and line.transition(coils[at], coil).dummy
        ],
        "stops": list(compress(count(), steps.stopped)),
    }
