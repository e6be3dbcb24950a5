"""The terms of a schedule's cost. Figures, reports, experiments and rewards all follow `TERMS`."""

import math

from coilflow.model.costs import (
    co2,
    energy,
    holding,
    idle,
    lateness,
    outages,
    overstay,
    processing,
    quality,
    rolls,
    short_runs,
    transitions,
)
from coilflow.model.costs.pricing import CostTerm, Pricing
from coilflow.model.outcome import Outcome

__all__ = ["TERMS", "Cost", "CostTerm", "Pricing", "cost_of", "priced"]

TERMS: tuple[CostTerm, ...] = tuple(
    module.TERM
    for module in (
        transitions,
        lateness,
        holding,
        rolls,
        idle,
        outages,
        short_runs,
        overstay,
        processing,
        energy,
        co2,
        quality,
    )
)


class Cost(dict[str, float]):
    """Money by a term's name."""

    @property
    def total(self) -> float:
        return math.fsum(self.values())


def cost_of(outcome: Outcome) -> Cost:
    """Within the scenario's period."""
    return priced(Pricing(outcome, outcome.scenario.period))


def priced(pricing: Pricing) -> Cost:
    running = pricing.outcome.scenario.has_running_costs
    return Cost({term.name: math.fsum(term.items(pricing)) for term in TERMS if running or not term.running})
