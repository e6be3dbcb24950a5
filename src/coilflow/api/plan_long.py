"""The long-term level on its own."""

import os
from dataclasses import replace

from coilflow.analysis.chain import price_kpis
from coilflow.api.load import load
from coilflow.api.result import Result
from coilflow.formats.limits import HORIZON_HOURS
from coilflow.model.clock import DAY
from coilflow.model.findings import InputError, error
from coilflow.model.long_term import LinePrice
from coilflow.model.opening import known_at_start, opening_situation
from coilflow.model.outcome import Outcome
from coilflow.model.scenario import Scenario
from coilflow.planners.long_term import plan_flow
from coilflow.planners.solver import DEFAULT_SOLVER


def plan_long(
    scenario: str | os.PathLike[str] | Scenario, *, days: int | None = None, solver: str = DEFAULT_SOLVER
) -> Result:
    """Tonnes per product, line and day, from what is known at the scenario's start.

    `days` replaces the scenario's `planning.long.horizon`. `solver` is any installed PuLP solver.
    """
    scenario = load(scenario)
    if days is not None:
        scenario = _with_horizon(scenario, days)
    plan = plan_flow(opening_situation(known_at_start(scenario)), daily=None, solver=solver)
    details = {
        "cost": round(plan.cost, 2),
        "cost_terms": {name: round(cost, 2) for name, cost in plan.cost_terms.items()},
        "tonnes_late": plan.late_t,
        "tonnes_unfinished": plan.unfinished_t,
        "status": plan.status.value,
    }
    if scenario.has_margins:
        details["margin"] = round(plan.margin, 2)
        details["contribution"] = round(plan.margin - plan.cost, 2)
        details["tonnes_unsold"] = plan.unsold_t
    findings = (*scenario.warnings, *plan.findings)
    outcome = Outcome(
        scenario,
        "plan long",
        targets=plan.targets,
        planned_stock=plan.stock,
        line_prices=tuple(LinePrice(1, *each) for each in plan.hour_prices.items()),
        findings=findings,
    )
    return Result(replace(outcome, details=details | price_kpis(outcome)))


def _with_horizon(scenario: Scenario, days: int) -> Scenario:
    if not 1 <= days <= HORIZON_HOURS / DAY:
        raise InputError([error("days", f"{days} is not between 1 and {HORIZON_HOURS / DAY:,.0f}")])
    settings = replace(scenario.planning.long, horizon=days * DAY)
    return replace(scenario, planning=replace(scenario.planning, long=settings))
