"""The search, around a planner's locks."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from coilflow.analysis.spans import span
from coilflow.editing.basis import Basis
from coilflow.editing.difference import Difference
from coilflow.editing.plan import Plan
from coilflow.model.events import Breakdown, Cancel, Event, Maintenance, Reassign, Rush

STEADINESS = 2.0
"""Modest transitions that an answer must save to move a lot, so that what differs is due to the question."""
ANSWER_HEAT = 0.2


class Search(NamedTuple):
    work: float = 1.0
    stop: threading.Event | None = None
    progress: Callable[[float], None] | None = None


def replanned(basis: Basis, start: Plan, search: Search, steady_from: float | None = None) -> Plan:
    """With `steady_from`, nothing before that time changes, and the rest only where it clearly pays."""
    from coilflow.planners.search import Effort, Lock, Steering, improve

    shift = basis.scenario.clock.hours(start.basis.scenario.clock.moment(0))  # the data may start anew
    known = (
        each for each in start.operations if each.coil in basis.records and each.line in basis.site.lines
    )
    operations = [each._replace(start=each.start + shift, end=each.end + shift) for each in known]
    locks = [Lock(o.coil, o.line, max(0.0, o.start)) for o in operations if (o.coil, o.line) in start.locks]
    steering, effort = Steering(locks), Effort(search.work)
    if steady_from is not None:
        steering = Steering(locks, steady_from or -math.inf, steadiness=STEADINESS, steady_until=math.inf)
        effort = Effort(search.work, heat=ANSWER_HEAT)
    found = improve(
        basis.situation,
        operations,
        steering=steering,
        effort=effort,
        stop=(search.stop or threading.Event()).is_set,
        progress=search.progress or (lambda _: None),
    )
    locked = {(lock.coil, lock.line): lock.start or 0.0 for lock in locks}
    holds = {place: time for place, time in found.holds().items() if place not in locked}
    plan = Plan(basis, basis.timed(found.operations, holds | locked), start.locks, holds)
    return start if basis is start.basis and _worth(start) <= _worth(plan) else plan


def what_if(plan: Plan, events: Sequence[Mapping[str, Any]], search: Search) -> Difference:
    """Nobody knows of an event before it happens, so the plan stays as it is until the first."""
    basis = plan.basis.with_events(events)
    added = [each for each in basis.scenario.events if each not in plan.basis.scenario.events]
    first = max(0.0, min((event.at for event in added), default=0.0))
    title = " and ".join(_in_words(basis, event) for event in added) or "No change"
    return Difference(title, plan, replanned(basis, plan, search, first))


def _worth(plan: Plan) -> tuple[int, float]:
    return len(plan.breaches), plan.cost.total


def _in_words(basis: Basis, event: Event) -> str:
    match event:
        case Breakdown() | Maintenance():
            begins = basis.scenario.clock.moment(event.at)
            return f"{event.line} down for {span(event.duration)} from {begins:%a %d %b %H:%M}"
        case Rush():
            orders = ", ".join(dict.fromkeys(coil.order for coil in event.coils))
            return f"Rush order {orders} of {sum(coil.weight for coil in event.coils):,.0f} t"
        case Cancel():
            return f"Order {event.order} cancelled"
        case Reassign():
            return f"{event.coil} given to order {event.order}"
