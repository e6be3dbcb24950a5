"""The CO2 of the energy that the lines draw."""

from coilflow.model.costs.pricing import CostTerm

TERM = CostTerm(
    "co2_cost", "CO2", lambda pricing: (each.co2_cost for each in pricing.running.values()), running=True
)
