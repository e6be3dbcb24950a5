"""The energy of coils and set-ups, at the tariff."""

from coilflow.model.costs.pricing import CostTerm

TERM = CostTerm(
    "energy_cost",
    "energy",
    lambda pricing: (each.energy_cost for each in pricing.running.values()),
    running=True,
)
