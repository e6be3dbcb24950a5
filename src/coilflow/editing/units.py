"""What a planner takes hold of on a line: a coil, its order or its campaign."""

from collections.abc import Callable, Collection
from typing import Literal

from coilflow.editing.plan import Plan
from coilflow.editing.sequences import has_rolls
from coilflow.formats.problems import refusal
from coilflow.model.schedule import Operation

Unit = Literal["coil", "order", "campaign"]


def unit_of(plan: Plan, coil: str, line: str, unit: Unit) -> list[str]:
    """In the line's order. An order's coils count wherever they stand on the line."""
    own, kind = plan.lines[line], _kind(plan, line, unit)
    index = next((index for index, each in enumerate(own) if each.coil == coil), None)
    if index is None:
        return []
    if unit == "order":
        return [each.coil for each in own if kind(each) == kind(own[index])]
    first, last = _run(own, index, kind)
    return [each.coil for each in own[first : last + 1]]


def one_step(plan: Plan, coils: Collection[str], line: str, unit: Unit, later: bool) -> str | None:
    """The coil to go in front of, to pass the neighbouring unit. None is the line's end."""
    own = plan.lines[line]
    held = [index for index, each in enumerate(own) if each.coil in coils]
    batch = plan.basis.site.lines[line].batch
    kind = _kind(plan, line, "campaign" if batch else unit)
    neighbour = (held[-1] + 1 if later else held[0] - 1) if held else -1
    if batch and held:  # no order holds within a batch
        neighbour = _run(own, held[-1], kind)[1] + 1 if later else _run(own, held[0], kind)[0] - 1
    if not 0 <= neighbour < len(own):
        raise refusal("", f"nothing comes {'after' if later else 'before'} it on {line}")
    first, last = _run(own, neighbour, kind)
    return own[first].coil if not later else own[last + 1].coil if last + 1 < len(own) else None


def lines_for(plan: Plan, coils: Collection[str], line: str) -> list[str]:
    """Those of this line's stage that can take all the coils."""
    stage, records = plan.basis.site.stages[plan.basis.site.stage_of(line)], plan.basis.records
    names = (each.name for each in stage.lines)
    return [n for n in names if all(any(n in step.lines for step in records[c].steps) for c in coils)]


def coil_from(plan: Plan, line: str, moment: float) -> str | None:
    """The first that starts on the line at this time or later."""
    return next((each.coil for each in plan.lines[line] if each.start >= moment), None)


def next_line(plan: Plan, coils: Collection[str], line: str, down: bool) -> tuple[str, str | None]:
    """The neighbouring line that can take the coils, and the coil to go in front of to keep their time."""
    able = lines_for(plan, coils, line)
    index = able.index(line) + (1 if down else -1)
    if not 0 <= index < len(able):
        raise refusal("", f"no line {'below' if down else 'above'} {line} at this stage can take it")
    start = min(each.start for each in plan.lines[line] if each.coil in coils)
    return able[index], coil_from(plan, able[index], start)


def _kind(plan: Plan, name: str, unit: Unit) -> Callable[[Operation], object]:
    """A campaign is a batch, a set of rolls, or else a run in which no priced value changes."""
    line, records = plan.basis.site.lines[name], plan.basis.records
    if unit == "coil":
        return lambda each: each.coil
    if unit == "order":
        return lambda each: records[each.coil].coil.order
    if line.batch or has_rolls(line):
        return lambda each: (each.batch, each.rolls)
    columns = [s.attribute for s in line.rules.steps if s.change or s.hours or s.pairs or s.min_run]
    return lambda each: [records[each.coil].coil.value(column) for column in columns or ["product"]]


def _run(own: list[Operation], index: int, kind: Callable[[Operation], object]) -> tuple[int, int]:
    first = last = index
    while first and kind(own[first - 1]) == kind(own[index]):
        first -= 1
    while last + 1 < len(own) and kind(own[last + 1]) == kind(own[index]):
        last += 1
    return first, last
