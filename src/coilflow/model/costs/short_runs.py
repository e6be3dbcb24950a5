"""The tonnes by which runs fall short of their `min_run`."""

from coilflow.model.costs.pricing import CostTerm

TERM = CostTerm(
    "short_run_cost", "short runs", lambda pricing: (each.short_run_cost for each in pricing.states())
)
