"""A run's mid-term level: a lexicographic MILP that puts orders on lines, shift by shift."""

from coilflow.planners.mid_term.shifts.plan import ShiftPlan, plan_shifts

__all__ = ["ShiftPlan", "plan_shifts"]
