"""The price of each roll change."""

from coilflow.model.costs.pricing import CostTerm

TERM = CostTerm("roll_cost", "roll changes", lambda pricing: (each.roll_cost for each in pricing.states()))
