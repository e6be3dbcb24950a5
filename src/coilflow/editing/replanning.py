"""The search, around a planner's locks."""

import math
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple

from coilflow.analysis.spans import span
from coilflow.editing.basis import Basis, is_promised
from coilflow.editing.commitments import hours_past_promises, in_locked_order
from coilflow.editing.difference import Difference
from coilflow.editing.plan import Plan
from coilflow.formats.scenario.plans import Place
from coilflow.model.events import Breakdown, Cancel, Delay, Event, Hold, Maintenance, Reassign, Rush, Slowdown
from coilflow.model.picking import in_words
from coilflow.model.situation import OpenCoil, Situation

STEADINESS = 2.0
"""Modest transitions that an answer must save to move a lot, so that what differs is due to the question."""
ANSWER_HEAT = 0.2
PROMISE_WEIGHT = 1000.0
"""How many times as much an hour past a promised date counts as one of the most urgent other order."""


class Search(NamedTuple):
    work: float = 1.0
    stop: threading.Event | None = None
    progress: Callable[[float], None] | None = None
    outdated: Callable[[], bool] = lambda: False  # its result is no longer wanted


def replan_beside_edits(
    editing: AbstractContextManager[object],
    present: Callable[[], Plan],
    basis_for: Callable[[Plan], Basis],
    take: Callable[[Plan, str, list[str]], Difference],
    search: Search,
) -> Difference:
    """Begins again whenever the present plan is edited meanwhile, and leaves what those edits placed.

    `editing` is the lock that every edit holds. `take` gets the plan, a title and notes.
    """
    first = present()
    while True:
        start = present()
        placed = Difference("", first, start).resequenced if start is not first else set()
        attempt = search._replace(outdated=lambda start=start: present() is not start)  # type: ignore[misc]
        plan = replanned(basis_for(start), start, attempt, pinned=placed)
        with editing:
            if present() is start:
                notes = ["It went on from your changes during the search."] * (start is not first)
                notes += ["The search found no better plan."] * (plan is start)
                return take(plan, "Replanned" if start.operations else "Planned", notes)


def replanned(
    basis: Basis,
    start: Plan,
    search: Search,
    steady_from: float | None = None,
    pinned: Collection[Place] = (),
) -> Plan:
    """With `steady_from`, nothing before that time changes, and the rest only where it clearly pays.

    `pinned` operations count as locked for this search alone.
    """
    from coilflow.planners.search import Effort, Lock, Steering, improve

    shift = basis.hours_since(start.basis)  # the data may start anew
    known = (
        each for each in start.operations if each.coil in basis.records and each.line in basis.site.lines
    )
    operations = [each._replace(start=each.start - shift, end=each.end - shift) for each in known]
    kept = [each for each in operations if each[:2] in start.locks or each[:2] in pinned]
    locked = {each[:2]: max(0.0, each.start) for each in kept}
    locks = [Lock(*place, time) for place, time in locked.items()]
    # On a new morning, dates that sales has been given move only where that clearly pays.
    steering = Steering(locks, steadiness=STEADINESS, steady_until=math.inf) if shift > 0 else Steering(locks)
    effort = Effort(search.work)
    if steady_from is not None:
        steering = Steering(locks, steady_from or -math.inf, steadiness=STEADINESS, steady_until=math.inf)
        effort = Effort(search.work, heat=ANSWER_HEAT)
    found = improve(
        _with_promises_first(basis),
        operations,
        steering=steering,
        effort=effort,
        stop=lambda: search.outdated() or bool(search.stop and search.stop.is_set()),
        progress=search.progress or (lambda _: None),
    )
    holds = {place: time for place, time in (found.holds() | locked).items() if place not in start.locks}
    plan = Plan(basis, basis.timed(found.operations, holds | locked), start.locks, holds)
    # The search knows only each lock's time, so it may reorder locked work that a stop has delayed.
    if ordered := in_locked_order(plan, {each[:2]: each.start for each in kept}):
        restored = Plan(basis, basis.timed(ordered, holds | locked), start.locks, holds)
        plan = restored if len(restored.breaches) <= len(plan.breaches) else plan
    return start if basis is start.basis and _worth(start) <= _worth(plan) else plan


def _with_promises_first(basis: Basis) -> Situation:
    """For the search alone: a plan is priced with each coil's own priority."""
    situation = basis.situation
    if not basis.promised:
        return situation
    own = situation.scenario.lateness_cost
    usual = own or 1.0
    most = max([1.0, *(each.coil.priority for each in situation.coils)])

    def weighted(each: OpenCoil) -> OpenCoil:
        priority = PROMISE_WEIGHT * most if is_promised(each.coil) else each.coil.priority * own / usual
        return replace(each, coil=replace(each.coil, priority=priority))

    scenario = replace(situation.scenario, lateness_cost=usual)
    return replace(situation, scenario=scenario, coils=tuple(map(weighted, situation.coils)))


def what_if(plan: Plan, events: Sequence[Mapping[str, Any]], search: Search) -> Difference:
    """Nobody knows of an event before it happens, so the plan stays as it is until the first."""
    basis = plan.basis.with_events(events)
    added = [each for each in basis.scenario.events if each not in plan.basis.scenario.events]
    first = max(0.0, min((event.at for event in added), default=0.0))
    title = " and ".join(_in_words(basis, event) for event in added) or "No change"
    return Difference.between(title, plan, replanned(basis, plan, search, first))


def _worth(plan: Plan) -> tuple[int, float, float]:
    return len(plan.breaches), round(hours_past_promises(plan), 3), -plan.contribution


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
        case Slowdown():
            return f"{event.line} at {event.speed:.0%} speed for {span(event.duration)}"
        case Hold() | Delay():
            verb = "held for" if isinstance(event, Hold) else "delayed by"
            return f"Coils of {in_words(event.where)} {verb} {span(event.duration)}"
