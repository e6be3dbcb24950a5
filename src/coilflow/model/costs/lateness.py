"""Tonnes times hours late, weighted by priority."""

from coilflow.model.costs.pricing import CostTerm

TERM = CostTerm(
    "lateness_cost", "lateness", lambda pricing: (each.cost for each in pricing.deliveries.values())
)
