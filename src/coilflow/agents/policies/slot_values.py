"""What a later start costs a coil, by the plan as it stands: its lateness, holding, rust and next line."""

import math
from itertools import dropwhile, islice, takewhile

from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.views import Bidder
from coilflow.model.floor.facts import Slot

LOT_COILS = 8


def cost_of_waiting(bidder: Bidder, until: float | None) -> dict[str, float] | float:
    """For the coil's lot, from now until then; without a time, until its slot."""
    floor, line = bidder.floor, bidder.floor.line(bidder.line)
    name, stage, begins = bidder.coil.name, line.line.stage, max(line.free_at, floor.now + floor.trip)
    status = floor.coil(name)
    slot = status.slot_at(stage)
    if not slot or (start := slot.start if until is None else until) <= begins:
        return 0.0
    run = dropwhile(lambda other: other.coil != name, floor.agenda(slot.line))
    lot = takewhile(lambda other: floor.coil(other.coil).coil.order == bidder.coil.order, run)
    coils = len([*islice(lot, LOT_COILS)])
    now, later = delay_cost(slot, begins, floor), delay_cost(slot, start, floor)
    parts = {part: (later[part] - now[part]) * (1 if part == "next line" else coils) for part in now}
    if true_rate := floor.lateness_rate(status.coil):
        parts["lateness"] *= bidder.lateness_rate / true_rate
    return {part: amount for part, amount in parts.items() if amount > 0} or 0.0


def delay_cost(slot: Slot, start: float, floor: FloorView) -> dict[str, float]:
    """The costs that depend on the coil's start at this stage, if it keeps its later slots where it can."""
    status, stage = floor.coil(slot.coil), floor.line(slot.line).line.stage
    coil, stages, limit = status.coil, status.stages, floor.stage(stage).max_wait
    here = status.ready_for(slot.line) < math.inf
    rust = limit.cost_per_t * coil.weight if limit and here and start > status.arrived + limit.time else 0.0
    end, starving = start + slot.end - slot.start, 0.0
    for later in stages[stages.index(stage) + 1 :]:
        if onward := status.slot_at(later):
            late = end + (floor.stage(later).wait + floor.trip) - onward.start
            if late > 0:
                bridge, stop_cost, idle_cost = floor.line(onward.line).idle_terms
                starving += idle_cost * late + stop_cost * min(1.0, late / (bridge + 1.0))
            end = onward.end + max(0.0, late)
    return {
        "lateness": floor.lateness_rate(coil) * max(0.0, end - coil.due),
        "holding": floor.holding_rate(coil) * end,
        "rust": rust,
        "next line": starving,
    }


def expected_ready(slot: Slot, floor: FloorView) -> float:
    """When the slot's coil could be at its line, by where it stands and how far its line before is behind."""
    status, stage = floor.coil(slot.coil), floor.line(slot.line).line.stage
    stages = status.stages
    if stages[0] == stage:
        return (status.coil.release if status.phase == "expected" else status.ready) + floor.trip
    before = stages[stages.index(stage) - 1]
    if planned := status.slot_at(before):
        line, first = floor.line(planned.line), next(floor.agenda(planned.line))
        end = planned.end + max(0.0, max(line.expected_up, line.free_at) - first.start)
    elif stages[0] == before and (load := status.load):
        line = floor.line(load[0])
        end = max(load[1], floor.now) + (line.expected_up - line.down_since)
    else:
        return slot.start
    return end + (floor.stage(stage).wait + floor.trip)
