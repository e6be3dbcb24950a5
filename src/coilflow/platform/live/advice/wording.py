"""Why a coil is advised, in the words of the plant."""

import math
from collections.abc import Iterator

from coilflow.formats.tables.headers import split_unit
from coilflow.model.coils import Coil
from coilflow.model.floor.projection import Projected
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line
from coilflow.platform.live.spans import span

_COMPARATIVES = {
    "width": ("narrower", "wider"),
    "thick": ("thinner", "thicker"),
    "gauge": ("thinner", "thicker"),
    "temp": ("cooler", "hotter"),
}


def money(scenario: Scenario, amount: float) -> str:
    return f"{amount:,.{0 if amount >= 10 else 1}f} {scenario.currency}".strip()


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def listed(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]


def sentence(parts: Iterator[str] | tuple[str, ...]) -> str:
    text = "; ".join(filter(None, parts))
    return text[:1].upper() + text[1:]


def batch_fit(line: Line, coils: list[Coil]) -> str:
    assert line.batch
    shared = [f"{_label(name)[0]} {_shown(coils[0].value(name))}" for name in line.batch.same]
    size = f"batch of {len(coils)}, {sum(coil.weight for coil in coils):.0f} t"
    return ", ".join([size, *shared])


def serial_fit(scenario: Scenario, line: Line, turn: Projected) -> str:
    """How the coil follows the one before, such as `40 mm narrower, same surface`."""
    before, coil, after = turn.before, turn.coil, turn.after
    if after.new_rolls:
        return "change the rolls first"
    if before is None:
        return "first on the new rolls" if after.rolls else "first coil, so no changeover"
    if after.broken:
        return f"against a rule: {line.rules.why_forbidden(before, coil) or 'the run would be too long'}"
    parts = [*_steps(line, before, coil)] or ["same order" if before.order == coil.order else "no changeover"]
    parts += ["needs a dummy coil"] * line.transition(before, coil).dummy
    cost = after.transition_cost + after.short_run_cost
    return ", ".join(parts) + (f" (costs {money(scenario, cost)})" if cost >= 0.05 else "")


def urgency(slack: float, priority: float) -> str:
    rank = f"priority {priority:g}, " if priority > 1 else ""
    if slack == math.inf:
        return f"{rank}no due date"
    return f"{rank}{span(-slack)} late at best" if slack < 0 else f"{rank}{span(slack)} to spare"


def _steps(line: Line, before: Coil, coil: Coil) -> Iterator[str]:
    same = []
    for attribute in dict.fromkeys(rule.attribute for rule in line.rules.steps):
        old, new, (label, unit) = before.value(attribute), coil.value(attribute), _label(attribute)
        measured = unit or any(rule.numeric for rule in line.rules.steps if rule.attribute == attribute)
        if old == new:
            same.append(label)
        elif isinstance(old, str) or isinstance(new, str) or not measured:
            yield f"{label} {_shown(old)} to {_shown(new)}"
        else:
            size = f"{abs(new - old):.4g} {unit}".strip()
            words = next((pair for stem, pair in _COMPARATIVES.items() if stem in label.casefold()), None)
            yield f"{size} {words[new > old]}" if words else f"{label} {'up' if new > old else 'down'} {size}"
    if same:
        yield f"same {listed(same)}"


def _label(column: str) -> tuple[str, str]:
    stem, unit = split_unit(column)
    return stem.replace("_", " ").strip(), unit


def _shown(value: str | float) -> str:
    return value or "blank" if isinstance(value, str) else f"{value:g}"
