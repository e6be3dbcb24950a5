"""What the projection's next 24 hours cost and earn."""

import math
from dataclasses import replace
from typing import NamedTuple

from coilflow.model.clock import DAY, INSTANT
from coilflow.model.costs import TERMS, Pricing
from coilflow.model.costs.standing import Duty, outage_costs
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expected_line, expected_up
from coilflow.model.floor.projection import Projection
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.schedule import Downtime
from coilflow.model.step import step_cost

REACH = DAY
_OF_THE_STEPS = (
    "transition_cost",
    "roll_cost",
    "idle_cost",
    "short_run_cost",
    "outage_cost",
    "processing_cost",
)
"""These start from the lines as they stand, which an `Outcome` cannot say."""


class NextDay(NamedTuple):
    transition_cost: float
    line_cost: float  # roll changes, idle time and short runs
    outage_cost: float
    processing_cost: float
    margin: float | None  # None on a site without margins
    contribution: float | None


def next_day(floor: Floor, projection: Projection) -> NextDay:
    turns = [
        turn
        for own in projection.lines.values()
        for turn in own
        if turn.basis != "running" and turn.start < floor.now + REACH
    ]
    duties = _duties(floor, projection)
    transitions = sum(turn.after.transition_cost for turn in turns)
    lines = sum(step_cost(turn.after) for turn in turns) - transitions + _standing_cost(floor, duties)
    outages = sum(outage_costs(Outcome(floor.scenario, "run", downtime=_breakdowns(floor)), duties))
    processing = sum(floor.site.lines[turn.line].cost_per_t * turn.coil.weight for turn in turns)
    if not floor.scenario.margin_per_t and not any(each.coil.margin_per_t for each in floor.coils.values()):
        return NextDay(transitions, lines, outages, processing, None, None)
    margin, other_costs = _of_the_coils(floor, projection)
    contribution = margin - transitions - lines - outages - processing - other_costs
    return NextDay(transitions, lines, outages, processing, margin, contribution)


def _duties(floor: Floor, projection: Projection) -> dict[str, Duty]:
    """A continuous line that is hot is needed for as long as a coil that could take it has yet to start."""
    duties = {}
    for name, line in floor.lines.items():
        own = projection.lines[name]
        if not line.line.is_continuous or not (line.last or own):
            continue
        starts = (
            turn.start
            for other in floor.warehouses[line.stage].waiting
            for turn in projection.lines[other]
            if name in floor.coils[turn.coil.name].lines_at(line.stage)
        )
        begins = floor.now if line.last else own[0].start
        last_end = min(own[-1].end if own else floor.now, floor.now + REACH)
        needed = min(max(starts, default=floor.now), floor.now + REACH)
        duties[name] = Duty(begins, last_end, max(last_end, needed))
    return duties


def _standing_cost(floor: Floor, duties: dict[str, Duty]) -> float:
    return sum(
        expected_line(floor, name).calendar.uptime(duty.last_end, duty.ends)
        * floor.site.lines[name].terms.idle_cost
        for name, duty in duties.items()
    )


def _breakdowns(floor: Floor) -> tuple[Downtime, ...]:
    return tuple(
        Downtime(name, line.stopped_since, expected_up(floor, line), "breakdown")
        for name, line in floor.lines.items()
        if "breakdown" in line.stops
    )


def _of_the_coils(floor: Floor, projection: Projection) -> tuple[float, float]:
    """The margin, and the cost terms that the steps do not tell: the day's end less the present."""
    records = {
        name: CoilRecord(
            replace(each.coil, release=max(each.arrived, each.coil.release)), each.steps, each.cancelled
        )
        for name, each in floor.open.items()
    }
    operations = sorted(
        (turn.operation for own in projection.lines.values() for turn in own), key=lambda each: each.start
    )
    outcome = Outcome(floor.scenario, "run", records, tuple(operations))
    then, now = (Pricing(outcome, end) for end in (floor.now + REACH, floor.now - INSTANT))
    terms = [term for term in TERMS if term.name not in _OF_THE_STEPS]
    costs = math.fsum(math.fsum(term.items(then)) - math.fsum(term.items(now)) for term in terms)
    return then.margin, costs
