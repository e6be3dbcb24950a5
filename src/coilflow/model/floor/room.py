"""When a line's next planned load may go to a warehouse that looks full.

A warehouse books space from the award on, which for a batch is days before it is needed. A plan counts the
space only at delivery.
"""

from collections import defaultdict
from collections.abc import Iterable

from coilflow.model.coils import GRAM
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor_status import FloorStatus
from coilflow.model.floor.line_status import LineStatus

ON_TIME = 0.01
"""Hours within which the floor counts as keeping to a plan exactly."""
NEAR = 2.0
"""Hours before its end from which a load's space is kept from others."""


def first_without_room(floor: FloorStatus, line: LineStatus, load: Iterable[str]) -> str | None:
    """The first coil of a load for which the next warehouse has no room, and the plan has kept none."""
    tonnes: dict[int, float] = defaultdict(float)
    for name in load:
        coil = floor.coils[name]
        if coil.onward is not None:
            tonnes[coil.onward] += floor.delivered_weight(coil)
            full = tonnes[coil.onward] > floor.warehouses[coil.onward].room + 2 * GRAM
            if full and not room_is_planned(floor, line, name):
                return name
    return None


def room_is_planned(floor: FloorStatus, line: LineStatus, coil: str | None = None) -> bool:
    """For the line's next load, or for this coil if it is of that load."""
    load = floor.agendas[line.stage].next_load(line.line.name)
    if not load or not floor.coils[(head := load[0]).coil].waits_for(head.line):
        return False
    if coil and all(slot.coil != coil for slot in load):
        return False
    start = floor.trial(line, floor.coils[head.coil]).start
    onward = {stage for slot in load if (stage := floor.coils[slot.coil].onward) is not None}
    return all(
        _fits_at_delivery(floor, stage, load, start)
        or (abs(start - head.start) <= ON_TIME and _on_time(floor, stage))
        for stage in onward
    )


def _on_time(floor: FloorStatus, stage: int) -> bool:
    """Whether the lines that are to make the room keep to the plan."""
    agenda = floor.agendas[stage]
    heads = ((name, next(iter(slots.values()), None)) for name, slots in agenda.by_line.items())
    late = (floor.lines[name].stops or (slot and slot.start < floor.now - ON_TIME) for name, slot in heads)
    return not agenda.upset and not any(late)


def _fits_at_delivery(floor: FloorStatus, stage: int, load: list[Slot], start: float) -> bool:
    """Beside the present stock and the loads that end at about that time, or before it."""
    warehouse, end = floor.warehouses[stage], start + load[0].end - load[0].start
    # Loads that end long before this one do not count where the stage will have taken them.
    since = end - 2 * NEAR if _keeps_taking(floor, stage, end) else 0.0
    coming = [floor.coils[slot.coil] for slot in load] + [
        status
        for line in floor.lines.values()
        if line.stage < stage
        for other in (*line.running, *line.queue)
        if since <= other.end <= end + NEAR
        for status in other.coils
    ]
    tonnes = sum(floor.delivered_weight(status) for status in coming if status.onward == stage)
    return warehouse.tonnes + tonnes <= warehouse.stock.room + GRAM


def _keeps_taking(floor: FloorStatus, stage: int, until: float) -> bool:
    """Whether the plan has the stage start more, before then, than the warehouse holds."""
    left, latest = floor.warehouses[stage].stock.room, until - 2 * NEAR
    for line, slots in floor.agendas[stage].by_line.items():
        for slot in slots.values() if not floor.lines[line].stops else ():
            if slot.start >= latest or (left := left - floor.coils[slot.coil].coil.weight) <= 0:
                break
    return left <= 0
