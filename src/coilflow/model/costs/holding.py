"""Tonnes times days in the works, from release to shipment."""

from collections.abc import Iterator

from coilflow.model.costs.pricing import CostTerm, Pricing


def _by_coil(pricing: Pricing) -> Iterator[float]:
    outcome = pricing.outcome
    for name, delivery in pricing.deliveries.items():
        yield outcome.scenario.holding_rate(outcome.coils[name].coil) * delivery.hours_held


TERM = CostTerm("holding_cost", "holding", _by_coil)
