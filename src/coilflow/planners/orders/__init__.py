"""The mid-term level: a line and a time for each operation of each coil."""

from coilflow.planners.orders.bands import stage_targets
from coilflow.planners.orders.planner import plan_orders
from coilflow.planners.orders.request import Limits, OrderPlan, Stay

__all__ = ["Limits", "OrderPlan", "Stay", "plan_orders", "stage_targets"]
