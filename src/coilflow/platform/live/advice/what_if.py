"""Tries events on a copy of the floor, and stores nothing."""

from collections.abc import Sequence
from copy import copy

from pydantic import BaseModel

from coilflow.agents.policies.base import Policy
from coilflow.formats.live.advice import LineAdvice
from coilflow.formats.live.journal import Arrival
from coilflow.model.scenario import Scenario
from coilflow.platform.live.advice.awards import reopen_ignored
from coilflow.platform.live.advice.dispatch_lists import dispatch_lists
from coilflow.platform.live.advice.overview import Overview, overview
from coilflow.platform.live.advice.replanning import SteadySequencer
from coilflow.platform.live.floor.live_floor import LiveFloor, LiveFloorState
from coilflow.platform.live.journal.voids import ABOUT_EVENTS
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.sequencing import REPAIR


class Prospect(BaseModel):
    lines: dict[str, LineAdvice]
    overview: Overview


class WhatIf(BaseModel):
    before: Prospect
    after: Prospect
    set_aside: list[str]


def what_if(scenario: Scenario, state: LiveFloorState, policy: Policy, arrivals: Sequence[Arrival]) -> WhatIf:
    """Both sides are repaired alike from the same time, so that they differ by the events alone."""
    without, tried = LiveFloor(scenario, state), LiveFloor(scenario, state)
    tried.records.aside.clear()
    for arrival in sorted(arrivals, key=lambda arrival: arrival.hours):
        if arrival.event.type in ABOUT_EVENTS:
            tried.records.set_aside(arrival.event, "it cannot be tried, but it can be voided afterwards")
            continue
        tried.unsettled |= tried.apply(arrival.event, arrival.hours, arrival.problem)
    without.pass_time(tried.floor.now)
    without.unsettled = set(tried.unsettled)
    reasons = [entry.reason for entry in tried.aside]
    return WhatIf(before=_prospect(without, policy), after=_prospect(tried, policy), set_aside=reasons)


def _prospect(live: LiveFloor, policy: Policy) -> Prospect:
    floor, own = live.floor, copy(policy)
    live.agents = runtime = LocalRuntime(floor, own, lambda fact: None)
    reopen_ignored(live)
    if own.searches:
        sequencer = SteadySequencer(own.effort, own.search_seed)
        sequencer.free = frozenset(live.unsettled)
        live.record(sequencer.plan(floor, REPAIR))
    runtime.settle()
    return Prospect(lines=dispatch_lists(live, own), overview=overview(live, own))
