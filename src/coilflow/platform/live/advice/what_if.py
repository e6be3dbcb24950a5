"""Tries events on a copy of the floor, and stores nothing."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from pydantic import BaseModel, PrivateAttr

from coilflow.agents.policies.base import Policy
from coilflow.formats.live.advice import LineAdvice
from coilflow.formats.live.journal import Arrival
from coilflow.model.scenario import Scenario
from coilflow.planners.search.request import Effort, Steering
from coilflow.platform.live.advice.awards import reopen_ignored
from coilflow.platform.live.advice.dispatch_lists import dispatch_lists
from coilflow.platform.live.advice.frozen_window import follow
from coilflow.platform.live.advice.overview import Overview, overview
from coilflow.platform.live.advice.replanning import SteadySequencer
from coilflow.platform.live.advice.trials import Slots, TriedPlans
from coilflow.platform.live.floor.live_floor import LiveFloor, LiveFloorState
from coilflow.platform.live.journal.voids import ABOUT_EVENTS
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.sequencing import REPAIR, market_of

_FIT_ONLY = replace(REPAIR, work=0.0)
"""The coils that a plan lacks are put in, and nothing is searched."""


class Prospect(BaseModel):
    lines: dict[str, LineAdvice]
    overview: Overview


class WhatIf(BaseModel):
    before: Prospect
    after: Prospect
    set_aside: list[str]
    _plans: TriedPlans | None = PrivateAttr(None)

    @property
    def plans(self) -> TriedPlans | None:
        """None under a policy that does not search."""
        return self._plans


def what_if(
    scenario: Scenario,
    state: LiveFloorState,
    policy: Policy,
    arrivals: Sequence[Arrival],
    steering: Steering | None = None,
    known: TriedPlans | None = None,
) -> WhatIf:
    """With the plans that are `known` from the same question, nothing is searched.

    The repair may find a gain that owes nothing to the events. So its plan is also tried without them, and
    stands for the present one if it is better.
    """
    tried = LiveFloor(scenario, state)
    tried.records.aside.clear()
    for arrival in sorted(arrivals, key=lambda arrival: arrival.hours):
        if arrival.event.type in ABOUT_EVENTS:
            tried.records.set_aside(arrival.event, "it cannot be tried, but it can be voided afterwards")
            continue
        tried.unsettled |= tried.apply(arrival.event, arrival.hours, arrival.problem)
    reasons = [entry.reason for entry in tried.aside]

    def without() -> LiveFloor:
        live = LiveFloor(scenario, state)
        live.pass_time(tried.floor.now)
        live.unsettled = set(tried.unsettled)
        return live

    reopen_ignored(tried)
    if known or not policy.searches:
        plans = known
        before = _prospect(without(), policy, known.before if known else None)
    else:
        repaired = _searched(tried, policy, steering, REPAIR)
        borrowing = without()
        borrowed = _searched(borrowing, policy, steering, _FIT_ONLY, repaired)
        standing = _prospect(without(), policy, None)
        before = min(standing, _prospect(borrowing, policy, borrowed), key=_cost)
        plans = TriedPlans(None if before is standing else borrowed, repaired)
    answer = WhatIf(before=before, after=_prospect(tried, policy, plans and plans.after), set_aside=reasons)
    answer._plans = plans
    return answer


def _searched(
    live: LiveFloor, policy: Policy, steering: Steering | None, effort: Effort, start: Slots | None = None
) -> Slots:
    sequencer = SteadySequencer(policy.effort, policy.search_seed, market_of(policy))
    sequencer.free = frozenset(live.unsettled)
    return sequencer.plan(live.floor, effort, steering, start=start).slots


def _prospect(live: LiveFloor, policy: Policy, plan: Slots | None) -> Prospect:
    own = copy(policy)
    live.agents = runtime = LocalRuntime(live.floor, own, lambda fact: None)
    if plan is not None:
        follow(live, plan)
    runtime.settle()
    return Prospect(lines=dispatch_lists(live, own), overview=overview(live, own))


def _cost(prospect: Prospect) -> float:
    own = prospect.overview
    return own.lateness_cost + own.transition_cost + own.line_cost + own.processing_cost - (own.margin or 0.0)
