"""Each line's advice in words and wall-clock times."""

from collections.abc import Collection
from functools import lru_cache

from coilflow.agents.policies.base import Policy
from coilflow.formats.live.advice import LineAdvice, NextCoil, RunningCoil
from coilflow.model.clock import DAY, INSTANT, Clock
from coilflow.model.floor.coil_status import Phase, least_lead
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expected_up
from coilflow.platform.live.advice.dispatch_lists import LineSequence, Turn, sequences

SHOWN = 5
WORTH_SAYING = 5 / 60
"""Hours of waiting."""


def line_advice(
    floor: Floor, policy: Policy, pins: Collection[str], shown: int = SHOWN
) -> dict[str, LineAdvice]:
    return {name: _line(floor, each, pins) for name, each in sequences(floor, policy, shown, shown).items()}


def span(hours: float) -> str:
    if hours < 1.5:
        return f"{max(1, round(hours * 60))} min"
    return f"{hours:.0f} h" if hours < 2 * DAY else f"{hours / DAY:.0f} days"


def _line(floor: Floor, sequence: LineSequence, pins: Collection[str]) -> LineAdvice:
    line, moment = sequence.status, floor.scenario.clock.moment
    until = expected_up(floor, line) if line.stops else line.calendar.next_up(floor.now)
    down = until > floor.now
    turns = [] if line.stops else sequence.turns
    return LineAdvice(
        status="down" if down else "up",
        stage=line.line.stage,
        cause=min(line.stops) if line.stops else _planned_cause(floor, line.line.name) if down else "",
        until=moment(until) if down else None,
        running=[
            _running(floor.scenario.clock, s.coil.name, s.coil.order, load.start, load.end)
            for load in sequence.running
            for s in load.coils
        ],
        next=[_next(floor, sequence, turn, pins) for turn in turns],
        note="" if turns else _why_nothing(floor, sequence),
    )


@lru_cache(maxsize=2048)  # furnaces hold hundreds of coils, which stay the same from round to round
def _running(clock: Clock, coil: str, order: str, start: float, end: float) -> RunningCoil:
    return RunningCoil(coil=coil, order=order, start=clock.moment(start), end=clock.moment(end))


def _planned_cause(floor: Floor, line: str) -> str:
    stops = floor.scenario.planned_downtime(0.0)
    now = floor.now + INSTANT
    return next((s.cause for s in stops if s.line == line and s.start <= now < s.end), "off shift")


def _why_nothing(floor: Floor, sequence: LineSequence) -> str:
    if sequence.status.stops:
        return "Advice resumes when the line is back."
    if floor.warehouses[sequence.status.stage].waiting[sequence.line.name]:
        return "The coils that wait are better run on other lines."
    return "No coil is on its way to this line."


def _next(floor: Floor, sequence: LineSequence, turn: Turn, pins: Collection[str]) -> NextCoil:
    status, coil, stage = turn.status, turn.status.coil, sequence.status.stage
    here = status.stage == stage and status.phase in (Phase.WAITING, Phase.AWARDED)
    steps = tuple(step for step in status.steps if step.stage >= stage)
    slack = (status.latest_start if here else coil.due - least_lead(floor.site, coil, steps)) - turn.start
    parts = (
        "pinned by an operator" if coil.name in pins else "",
        _fit(sequence, turn),
        _urgency(slack, coil.priority),
        _wait(floor, sequence, turn, here),
    )
    reason = "; ".join(filter(None, parts))
    return NextCoil(
        coil=coil.name,
        reason=reason[0].upper() + reason[1:],
        order=coil.order,
        weight_t=coil.weight,
        start=floor.scenario.clock.moment(turn.start),
        end=floor.scenario.clock.moment(turn.end),
        batch=turn.batch,
        here=here,
        firm=turn.firm,
        pinned=coil.name in pins,
        frozen=turn.start < floor.now + floor.scenario.planning.replan.frozen,
        late=slack < 0,
    )


def _fit(sequence: LineSequence, turn: Turn) -> str:
    coil = turn.status.coil
    if turn.batch:
        mates = [each.status.coil for each in sequence.turns if each.batch == turn.batch]
        return f"batch of {len(mates)}, {sum(mate.weight for mate in mates):.0f} t"
    if turn.before is None:
        return "first coil, so no transition"
    cost, _, dummy, _ = sequence.line.transition(turn.before, coil)
    if not cost and not dummy:
        return "same order" if turn.before.order == coil.order else "free transition"
    return f"transition costs {cost:,.{0 if cost >= 10 else 1}f}" + (", with a dummy coil" if dummy else "")


def _urgency(slack: float, priority: float) -> str:
    rank = f"priority {priority:g}, " if priority > 1 else ""
    if slack == float("inf"):
        return f"{rank}no due date"
    return f"{rank}{span(-slack)} late at best" if slack < 0 else f"{rank}{span(slack)} to spare"


def _wait(floor: Floor, sequence: LineSequence, turn: Turn, here: bool) -> str:
    status = turn.status
    if here:
        rest = status.rested - floor.now
        why = f"rests for {span(rest)} more" if rest > WORTH_SAYING else ""
    elif status.phase is Phase.EXPECTED:
        why = f"released in {span(status.coil.release - floor.now)}"
    else:
        why = f"still at {floor.site.stages[status.stage].name}"
    if why and turn is sequence.turns[0] and not turn.firm:
        free = max(floor.now, sequence.status.free_at) + floor.site.transport.trip
        others = floor.warehouses[sequence.status.stage].waiting[sequence.line.name]
        if turn.start > free + WORTH_SAYING and any(each.rested <= floor.now for each in others):
            return f"{why}, and worth waiting for"
    return why
