"""The expected loss from coils that a line spoils."""

from coilflow.model.costs.pricing import CostTerm

TERM = CostTerm(
    "quality_cost",
    "quality",
    lambda pricing: (each.quality_cost for each in pricing.running.values()),
    running=True,
)
