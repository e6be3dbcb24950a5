"""The price of each step from one coil to the next, with any dummy coil."""

from coilflow.model.costs.pricing import CostTerm

TERM = CostTerm(
    "transition_cost", "transitions", lambda pricing: (each.transition_cost for each in pricing.states())
)
