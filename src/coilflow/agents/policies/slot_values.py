"""What a later start costs a coil, by the plan as it stands: its lateness, holding, rust and next line."""

from itertools import dropwhile, islice, takewhile

from coilflow.agents.policies.views import Bidder
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expected_up

LOT_COILS = 8


def cost_of_waiting(bidder: Bidder, until: float | None) -> dict[str, float] | float:
    """For the coil's lot, from now until then; without a time, until its slot."""
    floor, name = bidder.floor._floor, bidder.coil.name
    stage = floor.lines[bidder.line].stage
    agenda, begins = (
        floor.agendas[stage],
        max(floor.lines[bidder.line].free_at, floor.now + floor.site.transport.trip),
    )
    slot = agenda.slots.get(name)
    if not slot or (until := slot.start if until is None else until) <= begins:
        return 0.0
    run = dropwhile(lambda other: other != name, agenda.by_line[slot.line])
    coils = len(
        [*islice(takewhile(lambda other: floor.coils[other].coil.order == bidder.coil.order, run), LOT_COILS)]
    )
    now, later = delay_cost(name, stage, begins, floor), delay_cost(name, stage, until, floor)
    parts = {part: (later[part] - now[part]) * (1 if part == "next line" else coils) for part in now}
    if true_rate := floor.scenario.lateness_rate(bidder.coil):
        parts["lateness"] *= bidder.lateness_rate / true_rate
    return {part: amount for part, amount in parts.items() if amount > 0} or 0.0


def delay_cost(name: str, stage: int, start: float, floor: Floor) -> dict[str, float]:
    """The costs that depend on the coil's start at this stage, if it keeps its later slots where it can."""
    status, scenario = floor.coils[name], floor.scenario
    coil, slot, limit = status.coil, floor.agendas[stage].slots[name], floor.site.stages[stage].max_wait
    here = status.phase is Phase.WAITING and status.stage == stage
    rust = limit.cost_per_t * coil.weight if limit and here and start > status.arrived + limit.time else 0.0
    end, starving = start + slot.end - slot.start, 0.0
    for step in status.steps:
        if step.stage > stage and (slot := floor.agendas[step.stage].slots.get(name)):  # type: ignore[assignment]
            late, terms = end + floor.site.gap(step.stage) - slot.start, floor.site.lines[slot.line].terms
            if late > 0:
                starving += terms.idle_cost * late + terms.stop_cost * min(1.0, late / (terms.bridge + 1.0))
            end = slot.end + max(0.0, late)
    lateness = scenario.lateness_rate(coil) * max(0.0, end - coil.due)
    return {
        "lateness": lateness,
        "holding": scenario.holding_rate(coil) * end,
        "rust": rust,
        "next line": starving,
    }


def expected_ready(slot: Slot, floor: Floor) -> float:
    """When the slot's coil could be at its line, by where it stands and how far its line before is behind."""
    status, stage, trip = floor.coils[slot.coil], floor.lines[slot.line].stage, floor.site.transport.trip
    if status.stage == stage:
        return (status.coil.release if status.phase is Phase.EXPECTED else status.rested) + trip
    before = max(step.stage for step in status.steps if step.stage < stage)
    if planned := floor.agendas[before].slots.get(slot.coil):
        line, first = (
            floor.lines[planned.line],
            next(iter(floor.agendas[before].by_line[planned.line].values())),
        )
        free = expected_up(floor, line) if line.stops else floor.now
        end = planned.end + max(0.0, max(free, line.free_at) - first.start)
    elif status.phase in (Phase.AWARDED, Phase.RUNNING) and status.stage == before:
        line, load = floor.load_of(status)
        end = max(load.end, floor.now) + (
            expected_up(floor, line) - line.stopped_since if line.stops else 0.0
        )
    else:
        return slot.start
    return end + floor.site.gap(stage)
