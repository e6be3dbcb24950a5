"""Which continuous lines the coming orders need, by a rough schedule of their stage with and without each.

Idle time after a line's last coil is free. So a plan for one day would let a furnace go cold although next
week needs it, and every later plan would find the restart dearer.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from coilflow.model.clock import DAY
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import least_lead
from coilflow.model.floor.facts import Slot
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners.search.request import Lock

AHEAD = 8 * DAY
ALLOWANCE = 0.06
"""On the times of a line that has changeovers or breakdowns."""


class _Lot(NamedTuple):
    ready: float
    latest_end: float
    hours: dict[str, float]  # by line
    late_rate: float
    hold_rate: float


def ending_soon(scenario: Scenario, slots: Iterable[Slot], until: float) -> set[str]:
    """Lines without planned work after `until`. A stop cheaper than holding a day's output does not count."""
    busy, per_t = {slot.line for slot in slots if slot.end > until}, scenario.holding_cost
    return {
        name
        for name, line in scenario.site.lines.items()
        if line.terms.idle_cost or line.terms.stop_cost > (line.tonnes_per_hour or 0.0) * DAY * per_t
    } - busy


def kept_running(situation: Situation, lines: Collection[str], planned: Collection[str]) -> Iterator[Lock]:
    """Gives each needed line the first coil that comes after those `planned`, so that its work has no end."""
    soon = (each for each in situation.coils if each.arrives <= situation.now + AHEAD)
    later = sorted((each for each in soon if each.coil.name not in planned), key=_arrival)
    for name in needed_lines(situation, lines) if later else ():
        if first := next((each for each in later if any(name in step.lines for step in each.steps)), None):
            later.remove(first)
            yield Lock(first.coil.name, name)


def _arrival(each: OpenCoil) -> tuple[float, str]:
    return each.arrives, each.coil.name


def needed_lines(situation: Situation, lines: Collection[str]) -> Iterator[str]:
    """Of the lines that could be spared, those that stand already go first, and then the slowest."""
    for index, stage in enumerate(situation.scenario.site.stages):
        doubtful = [line for line in stage.lines if line.name in lines]
        if not doubtful:
            continue
        lots, kept = sorted(_lots(situation, index), key=attrgetter("ready")), list(stage.lines)
        least = _cost(situation, lots, kept)
        for line in sorted(doubtful, key=lambda line: _turn(situation, line)):
            others = [other for other in kept if other is not line]
            if (cost := _cost(situation, lots, others)) <= least:
                kept, least = others, cost
            else:
                yield line.name


def _turn(situation: Situation, line: Line) -> tuple[bool, float]:
    return situation.lines[line.name].state.end >= situation.now, line.tonnes_per_hour or 0.0


def _lots(situation: Situation, stage: int) -> Iterator[_Lot]:
    """Without the coils that a batch line can take."""
    scenario, site = situation.scenario, situation.scenario.site
    samples, tonnes = dict[object, OpenCoil](), defaultdict[object, float](float)
    for each in situation.coils:
        if each.arrives <= situation.now + AHEAD:
            key: object = each.coil.order, len(each.steps), each.ready // DAY
            samples.setdefault(key, each)
            tonnes[key] += each.coil.weight
    for key, each in samples.items():
        at, coil = next((n for n, step in enumerate(each.steps) if step.stage == stage), None), each.coil
        lines = [] if at is None else [site.lines[name] for name in each.steps[at].lines]
        if at is not None and lines and not any(line.batch for line in lines):
            count = tonnes[key] / coil.weight
            yield _Lot(
                max(situation.now, each.ready) + least_lead(site, coil, each.steps[:at]),
                coil.due - least_lead(site, coil, each.steps[at + 1 :]),
                {line.name: count * _hours(line, coil) for line in lines},
                count * scenario.lateness_rate(coil),
                tonnes[key] * scenario.holding_cost / DAY,
            )


def _hours(line: Line, coil: Coil) -> float:
    loses_time = line.rules.takes_time or line.terms.roll_hours or line.breakdowns
    return (line.duration(coil) + line.setup) * (1 + ALLOWANCE * bool(loses_time))


def _cost(situation: Situation, lots: Sequence[_Lot], lines: Sequence[Line]) -> float:
    """Each lot goes where it ends first."""
    known, cost = {line.name: (line.terms, situation.lines[line.name]) for line in lines}, 0.0
    free = {name: line.state.end for name, (_, line) in known.items()}
    for lot in lots:
        ends = [
            (line.calendar.finish(max(free[name], lot.ready), lot.hours[name]), name)
            for name, (_, line) in known.items()
            if name in lot.hours
        ]
        if not ends:
            return math.inf
        end, name = min(ends)
        terms, line = known[name]
        idle, free[name] = line.calendar.uptime(free[name], max(free[name], lot.ready)), end
        cost += idle * terms.idle_cost + terms.stop_cost * min(1.0, idle / DAY)
        cost += lot.hold_rate * end + lot.late_rate * max(0.0, end - lot.latest_end)
    return cost
