"""What each line should run from now on, taken from the floor's projection."""

import math
from functools import lru_cache

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.guard import checked
from coilflow.agents.policies.views import Auctioneer, candidate_for, roll_wear
from coilflow.formats.live.advice import LineAdvice, NextCoil, RollWear, RunningCoil
from coilflow.model.clock import INSTANT, Clock
from coilflow.model.floor.coil_status import Phase, least_lead
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expected_line
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.floor.projection import Arrival, Projected, Score, project
from coilflow.model.rules.rolls import WEAR, Rolls
from coilflow.model.step import LineState
from coilflow.platform.live.advice import wording
from coilflow.platform.live.advice.standstills import ready_for, standstill
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.live.spans import span

SHOWN = 5
WORTH_SAYING = 5 / 60
"""Hours of rest."""
OVERDUE_AFTER, OVERDUE_SHARE = 0.5, 0.25
"""A coil is overdue so many hours after its expected end, or that share of its time if that is more."""


def dispatch_lists(live: LiveFloor, policy: Policy, shown: int = SHOWN) -> dict[str, LineAdvice]:
    """About `shown` coils a line. A batch is never cut, and those that are firm are listed in any case."""
    floor = live.floor
    lines = project(floor, agendas=policy.steered, score=by_policy(floor, policy), most=shown).lines
    return {
        name: _line(live, expected_line(floor, name), [turn for turn in turns if turn.basis != "running"])
        for name, turns in lines.items()
    }


def by_policy(floor: Floor, policy: Policy) -> Score:
    """The policy's score of a coil, before any bid."""

    def score(line: LineStatus, before: LineState, arrival: Arrival, after: LineState) -> float | None:
        free, own = line.timer.free_from(floor.now), line.line
        auctioneer = Auctioneer(
            own, floor.now, free, before.last, floor.site.transport.cost, floor=FloorView(floor)
        )
        auctioneer.roll_wear = roll_wear(own, before)
        candidate = candidate_for(own, arrival.status, after, free)
        if arrival.status.stage != line.stage or arrival.status.phase is Phase.EXPECTED:
            candidate.ready_since = arrival.ready
            candidate.slack = arrival.due - least_lead(floor.site, arrival.coil, arrival.steps) - free
        found: float | None = checked(policy, "score", arrival.coil, floor, auctioneer, candidate)
        return found

    return score


def _line(live: LiveFloor, line: LineStatus, turns: list[Projected]) -> LineAdvice:
    floor, name, clock = live.floor, line.line.name, live.scenario.clock
    stopped, until = bool(line.stops), _known_end(floor, name)
    turns = [] if stopped else turns
    load = [turn for turn in turns if turn is turns[0] or (turn.batch and turn.batch == turns[0].batch)]
    idle = standstill(floor, line, load) if turns else None
    coils = [_next(live, line, turn, turns) for turn in turns]
    if idle:
        coils[0].reason += f". {idle.reason}"
    return LineAdvice(
        status="down" if stopped or until else "up",
        stage=line.line.stage,
        cause=min(line.stops) if stopped else _planned_cause(floor, name) if until else "",
        reason=live.records.faults.get(name, "") if "breakdown" in line.stops else "",
        until=clock.moment(until) if until else None,
        running=[
            _running(clock, coil.name, coil.order, each.start, each.end, _is_overdue(floor, line, each))
            for each in line.running
            for coil in each.entering
        ],
        next=coils,
        note="" if turns else _why_nothing(floor, line, until),
        rolls=_wear(floor, line, turns),
        idle=idle,
    )


def _known_end(floor: Floor, name: str) -> float | None:
    """Of a present stop. The planners' guess at a repair time is not for showing."""
    line = floor.lines[name]
    estimates = [until or 0.0 for until in line.stops.values()]
    if estimates and min(estimates) <= floor.now:
        return None
    end = line.calendar.next_up(max(estimates, default=floor.now))
    return end if end > floor.now else None


def _is_overdue(floor: Floor, line: LineStatus, load: Load) -> bool:
    return floor.now - load.end > max(OVERDUE_AFTER, OVERDUE_SHARE * load.hours) and not line.stops


@lru_cache(maxsize=2048)  # furnaces hold hundreds of coils, which stay the same from round to round
def _running(clock: Clock, coil: str, order: str, start: float, end: float, overdue: bool) -> RunningCoil:
    return RunningCoil(
        coil=coil, order=order, start=clock.moment(start), end=clock.moment(end), overdue=overdue
    )


def _planned_cause(floor: Floor, line: str) -> str:
    stops = floor.scenario.planned_downtime(0.0)
    now = floor.now + INSTANT
    return next((s.cause for s in stops if s.line == line and s.start <= now < s.end), "off shift")


def _why_nothing(floor: Floor, line: LineStatus, until: float | None) -> str:
    if line.stops:
        passed = "The repair time has passed. " if any(line.stops.values()) else "No repair time was given. "
        return f"{'' if until else passed}Advice resumes when the line is back."
    waiting = ready_for(floor, line, math.inf)
    if not waiting:
        ahead = floor.warehouses[line.stage].ahead.values()
        later = any(line.line.name in status.lines_at(line.stage) for status in ahead)
        return "Its coils are still far upstream." if later else "No coil is on its way to this line."
    coils = wording.counted(len(waiting), "waiting coil")
    if not all(floor.trial(line, status).broken for status in waiting):
        return f"Other lines will run the {coils}."
    why = line.line.rules.why_forbidden(line.tail, waiting[0].coil) if line.tail else ""
    return f"A hard rule bars the {coils}: for {waiting[0].coil.name}, {why or 'the run would be too long'}."


def _wear(floor: Floor, line: LineStatus, turns: list[Projected]) -> RollWear | None:
    if not line.line.rule(Rolls):
        return None
    levels = zip(line.line.counters, line.state.levels, strict=True)
    worn = {each.unit: (round(level, 1), each.most) for each, level in levels if each.what == WEAR}
    (tonnes, most_t), (km, most_km) = worn["t"], worn.get("km", (None, None))
    slots = floor.agendas[line.stage].by_line[line.line.name].values()
    near = {turn.coil.name: turn for turn in turns}
    changes = [(turn.coil.name, turn.start - turn.after.setup) for turn in turns if turn.after.new_rolls]
    later = ((slot.coil, slot.start) for slot in slots if slot.new_rolls and slot.coil not in near)
    coil, at = changes[0] if changes else next(later, ("", 0.0))
    return RollWear(
        rolled_t=tonnes,
        max_t=most_t if most_t < math.inf else None,
        rolled_km=km,
        max_km=most_km,
        change_before=coil,
        change_at=floor.scenario.clock.moment(max(at, floor.now)) if coil else None,
    )


def _next(live: LiveFloor, line: LineStatus, turn: Projected, turns: list[Projected]) -> NextCoil:
    floor, coil, moment = live.floor, turn.coil, live.scenario.clock.moment
    status, pin = floor.coils[coil.name], live.records.pins.get(coil.name)
    here = status.stage == line.stage and status.phase in (Phase.WAITING, Phase.AWARDED)
    steps = tuple(step for step in status.steps if step.stage >= line.stage)
    slack = coil.due - least_lead(floor.site, coil, steps) - turn.start
    overridden = pin and pin != turn.line and here
    mates = [each.coil for each in turns if each.batch == turn.batch]
    parts = (
        "pinned by an operator" * (pin == turn.line),
        f"its pin on {pin} is overridden, as that line is down" if overridden else "",
        wording.batch_fit(line.line, mates)
        if turn.batch
        else wording.serial_fit(live.scenario, line.line, turn),
        wording.urgency(slack, coil.priority),
        _whereabouts(floor, coil.name, here),
    )
    return NextCoil(
        coil=coil.name,
        reason=wording.sentence(parts),
        order=coil.order,
        weight_t=round(coil.weight, 3),
        start=moment(turn.start),
        end=moment(turn.end),
        batch=turn.batch,
        here=here,
        firm=turn.basis == "awarded",
        pinned=pin == turn.line,
        frozen=turn.start < floor.now + floor.scenario.planning.replan.frozen,
        late=slack < -INSTANT,
        new_rolls=turn.after.new_rolls,
        due=moment(coil.due) if coil.due < math.inf else None,
        attributes=dict(coil.attributes),
    )


def _whereabouts(floor: Floor, coil: str, here: bool) -> str:
    status = floor.coils[coil]
    if here:
        rest = status.rested - floor.now
        return f"rests for {span(rest)} more" if rest > WORTH_SAYING else ""
    if status.phase is Phase.EXPECTED:
        return f"released in {span(status.coil.release - floor.now)}"
    return f"still at {floor.site.stages[status.stage].name}"
