"""The idle hours and the stops of lines that should run without a break."""

from coilflow.model.costs.pricing import CostTerm

TERM = CostTerm(
    "idle_cost", "idling and stops", lambda pricing: (each.idle_cost for each in pricing.states())
)
