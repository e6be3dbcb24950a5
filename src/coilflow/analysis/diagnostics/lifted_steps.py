"""Steps that a cheaper roll change lifts, and perhaps should not: a zinc pot, a furnace's temperature."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from coilflow.formats.values.durations import format_duration
from coilflow.model.coils import Coil
from coilflow.model.findings import Finding, warning
from coilflow.model.routes import Route
from coilflow.model.rules.rolls import Rolls
from coilflow.model.site import Site
from coilflow.model.transitions import Rule, RuleSet

_MOST_VALUES = 100
"""Of one attribute, so many are priced against each other, from the least to the greatest."""


def lifted_steps(site: Site, work: Sequence[tuple[Coil, Route]]) -> Iterator[Finding]:
    """Steps in width are left out: it is for them that rolls are changed."""
    told: set[tuple[str, str]] = set()
    for line in site.lines.values():
        rolls = line.rule(Rolls)
        if not rolls:
            continue
        coils = [coil for coil, steps in work if any(line.name in step.lines for step in steps)]
        coils += [line.last_coil] if line.last_coil else []
        for rule in line.rules.steps:
            key = (line.rules.name, rule.attribute)
            if rule.despite_rolls is not None or rule.attribute == rolls.width or key in told:
                continue
            cost, hours = _dearest(line.rules, rule, coils)
            if cost > rolls.cost or hours > rolls.time:
                told.add(key)
                cause = (
                    f"a roll change ({_price(rolls.cost, rolls.time)}) takes the place of the step in "
                    f"{rule.attribute} (up to {_price(cost, hours)}), which is then not paid"
                )
                remedy = "Mark the step `despite_rolls: true`, or `false` if new rolls do spare it."
                yield warning(f"line {line.name}", cause, remedy)


def _dearest(rules: RuleSet, rule: Rule, coils: Sequence[Coil]) -> tuple[float, float]:
    """The most money and the most hours of the step between any two of the coils. A ban has no price."""
    by_value = {coil.value(rule.attribute): coil for coil in coils}
    values = sorted(by_value, key=lambda value: (isinstance(value, str), value))
    if len(values) < 2:
        return 0.0, 0.0
    sample = [*values[:: math.ceil(len(values) / _MOST_VALUES)], values[-1]]
    cost, hours, _ = replace(rules, steps=(rule,), dummy_hours=0.0).matrices([by_value[v] for v in sample])
    allowed = cost < math.inf
    return float(cost[allowed].max()), float(hours[allowed].max())


def _price(cost: float, hours: float) -> str:
    return f"{cost:,.0f}" + (f" and {format_duration(hours)}" if hours else "")
