"""Advice to stand idle beside ready coils: for how long, how many wait, and what it saves."""

import math
from dataclasses import replace

from coilflow.formats.live.advice import Standstill
from coilflow.model.clock import INSTANT
from coilflow.model.coils import GRAM
from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.floor.projection import CONSIDERED, Projected
from coilflow.model.step import step_cost
from coilflow.platform.live.advice.wording import counted, money
from coilflow.platform.live.spans import span

WORTH_SAYING = 0.25
"""Hours of standing idle."""


def ready_for(floor: Floor, line: LineStatus, moment: float) -> list[CoilStatus]:
    waiting = floor.warehouses[line.stage].waiting[line.line.name]
    return [status for status in waiting if status.rested <= moment + INSTANT]


def standstill(floor: Floor, line: LineStatus, load: list[Projected]) -> Standstill | None:
    """`line` has the times to expect, and `load` is its first coil or batch after those that run."""
    first, trip = load[0], floor.site.transport.trip
    free = line.timer.free_from(floor.now)
    hours = line.calendar.uptime(free, max(free, first.start)) - max(first.after.setup, trip)
    ready = ready_for(floor, line, free) if first.basis != "awarded" and hours > WORTH_SAYING else []
    if not ready:
        return None
    saves, why = _gain(floor, line, load, ready)
    tonnes, until = sum(status.coil.weight for status in ready), floor.scenario.clock.moment(first.start)
    beside = f"{counted(len(ready), 'ready coil')} ({tonnes:,.0f} t)"
    return Standstill(
        until=until,
        hours=round(first.start - free, 2),
        coils=len(ready),
        tonnes=round(tonnes, 1),
        saves=round(saves, 2),
        reason=f"Stand idle for {span(first.start - free)} beside {beside}: {why}",
    )


def _gain(
    floor: Floor, line: LineStatus, load: list[Projected], ready: list[CoilStatus]
) -> tuple[float, str]:
    first, own = load[0], line.line
    if all(own.open_to(status.coil, floor.now) >= first.start for status in ready):
        return 0.0, "their product is stopped on this line"
    if not any(_has_room(floor, status) for status in ready):
        return 0.0, "the next warehouse is full"
    if own.batch:
        missing = sum(floor.coils[each.coil.name] not in ready for each in load)
        waits = f"{missing} of the {len(load)} coils of its next batch must still come" if missing else ""
        others = [status for status in ready if all(status.coil.name != each.coil.name for each in load)]
        parts = (waits, _planned(floor, line, others[0].coil.name) if others else "")
        return 0.0, "; ".join(filter(None, parts)) or "the batch would only wait at the next stage"
    extra, best = min((_extra_cost(floor, line, each, first), each.coil.name) for each in ready[:CONSIDERED])
    if extra == math.inf:
        return 0.0, f"a hard rule keeps each of them from running before {first.coil.name}"
    slots = (floor.agendas[line.stage].slots.get(status.coil.name) for status in ready)
    if all(slot and slot.line != own.name and slot.start < first.start for slot in slots):
        dearer = f", and running {best} here would add {money(floor.scenario, extra)}" * (extra >= 0.05)
        return max(0.0, extra), f"other lines run them in that time{dearer}"
    if extra >= 0.05:
        saved = money(floor.scenario, extra)
        return extra, f"waiting for {first.coil.name} saves {saved} against running {best} first"
    return 0.0, f"waiting saves no changeover here; {_planned(floor, line, best)}"


def _planned(floor: Floor, line: LineStatus, coil: str) -> str:
    if slot := floor.agendas[line.stage].slots.get(coil):
        return f"{coil} is planned on {slot.line} in {span(max(0.0, slot.start - floor.now))}"
    return f"{coil} is left to another line"


def _has_room(floor: Floor, status: CoilStatus) -> bool:
    return (
        status.onward is None or floor.delivered_weight(status) <= floor.warehouses[status.onward].room + GRAM
    )


def _extra_cost(floor: Floor, line: LineStatus, status: CoilStatus, advised: Projected) -> float:
    """Of putting this coil into the gap: the line's own costs, and the advised coil's lateness."""
    timer = replace(line.timer, bases=[*line.timer.bases])
    between = timer.trial([status.coil], floor.now + floor.site.transport.trip)
    timer.append([status.coil], between)
    after = timer.trial([advised.coil], advised.start)
    if between.broken or after.broken:
        return math.inf
    late = max(0.0, after.end - max(advised.end, advised.coil.due)) * floor.scenario.lateness_rate(
        advised.coil
    )
    return step_cost(between) + step_cost(after) - step_cost(advised.after) + late
