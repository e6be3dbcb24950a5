"""A run's cost while it goes on, quickly enough to be asked at every decision."""

import math
from dataclasses import replace

from coilflow.model.clock import day_of
from coilflow.model.costs import TERMS, Pricing
from coilflow.platform.simulation.works import Works

_AT_ONCE = ("transition_cost", "roll_cost", "short_run_cost", "lateness_cost", "holding_cost")
_DAILY_TERMS = [term for term in TERMS if term.name not in _AT_ONCE]


class RunningTotal:
    """Changeovers count as they are awarded, lateness and holding as they grow, and the rest once a day."""

    def __init__(self, works: Works) -> None:
        self._works = works
        self._by_coil: dict[str, float] = {}  # lateness and holding
        self._day = day_of(0.0)
        self._daily_terms = 0.0
        self.margin = 0.0  # as of the last whole day

    def cost(self) -> float:
        floor, now = self._works.floor, self._works.floor.now
        scenario = floor.scenario
        if day_of(now) > self._day:
            self._day = day_of(now)
            pricing = Pricing(replace(self._works.outcome(), scenario=replace(scenario, horizon=now)))
            self._daily_terms = math.fsum(cost for term in _DAILY_TERMS for cost in term.items(pricing))
            self.margin = pricing.margin
        for name, status in floor.open.items():
            coil = status.coil
            if coil.release < now:
                holding = (now - max(0.0, coil.release)) * scenario.holding_rate(coil)
                lateness = (now - coil.due) * scenario.lateness_rate(coil) if coil.due < now else 0.0
                self._by_coil[name] = holding + lateness
        return self._works.history.transition_cost + sum(self._by_coil.values()) + self._daily_terms
