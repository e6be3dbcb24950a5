"""The breakdowns of lines that should run without a break."""

from coilflow.model.costs.pricing import CostTerm
from coilflow.model.costs.standing import outage_costs

TERM = CostTerm("outage_cost", "outages", lambda pricing: outage_costs(pricing.outcome, pricing.duties))
