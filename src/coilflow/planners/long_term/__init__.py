"""The long-term level: the continuous flow model of Iannino et al. 2022, section 4.1."""

from coilflow.planners.long_term.plan import FlowPlan, plan_flow

__all__ = ["FlowPlan", "plan_flow"]
