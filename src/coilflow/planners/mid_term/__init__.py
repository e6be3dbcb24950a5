"""The mid-term level: a line and a time for each operation of each coil."""

from coilflow.planners.mid_term.bands import stage_targets
from coilflow.planners.mid_term.planner import plan_orders
from coilflow.planners.mid_term.request import Limits, OrderPlan
from coilflow.planners.search import Stay

__all__ = ["Limits", "OrderPlan", "Stay", "plan_orders", "stage_targets"]
