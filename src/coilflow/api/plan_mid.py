"""The mid-term level on its own."""

import math
import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

from coilflow.analysis.diagnostics.cheap_hours import cheap_hour_findings
from coilflow.api.load import load
from coilflow.api.result import Result
from coilflow.model.costs import Pricing, priced
from coilflow.model.events import Hold, Reassign, Slowdown
from coilflow.model.findings import Finding, warning
from coilflow.model.mid_term import Objective
from coilflow.model.opening import known_at_start, opening_situation, scripted_coils, scripted_downtime
from coilflow.model.outcome import Outcome
from coilflow.model.scenario import Scenario
from coilflow.planners.long_term import plan_flow
from coilflow.planners.mid_term import Limits, Stay, plan_orders, stage_targets
from coilflow.planners.mid_term.request import with_shortfall_cost
from coilflow.planners.solver import DEFAULT_SOLVER


def plan_mid(
    scenario: str | os.PathLike[str] | Scenario,
    *,
    objectives: str | Iterable[str] = (),
    time_limit: float | None = None,
    method: str | None = None,
    solver: str = DEFAULT_SOLVER,
    seed: int = 0,
    long_term_targets: bool = False,
    foresight: bool = False,
    shortfall_cost: float | None = None,
) -> Result:
    """A line and a time for each operation, from what is known at the scenario's start.

    `objectives` are in order of rank. Without `time_limit`, in seconds, the work is bounded instead and the
    plan is reproducible. `long_term_targets` takes targets from the flow model in place of the scenario's.
    `foresight` takes all scripted events as known. With `shortfall_cost`, money per tonne, the objective
    `cost` may fall short of the targets at that price.
    """
    began, limits = time.monotonic(), Limits(time_limit)
    scenario = load(scenario)
    if shortfall_cost is not None:
        scenario = with_shortfall_cost(scenario, shortfall_cost)
    known = scenario if foresight else known_at_start(scenario)
    situation = opening_situation(known)
    targets = (
        stage_targets(plan_flow(situation, solver=solver).targets) if long_term_targets else scenario.targets
    )
    mixes = [each for each in targets if each.attribute or each.share is not None]
    targets = tuple(each for each in targets if each not in mixes)
    if time_limit is not None:
        limits = Limits(max(0.0, time_limit - (time.monotonic() - began)))
    plan = plan_orders(
        situation,
        objectives,
        targets,
        method=method,
        limits=limits,
        solver=solver,
        seed=seed,
        stays=_cancelled(known),
    )
    reach = max([scenario.horizon, *(operation.end for operation in plan.operations)])
    findings = (*scenario.warnings, *_left_out(scenario, known), *plan.findings)
    if mixes:
        cause = f"this planner leaves out the {len(mixes)} with an `attribute` or a `share`"
        findings += (warning("targets", cause, "`coilflow run` keeps to them."),)
    short = round(plan.shortfall_cost, 2)
    outcome = Outcome(
        known,
        "plan mid",
        coils=scripted_coils(known),
        operations=(*(work for _, work in situation.underway), *plan.operations),
        downtime=tuple(sorted(stop for stop in scripted_downtime(known) if stop.start < reach)),
        targets=targets,
        objectives=plan.objectives,
        findings=findings,
        details={"method": plan.method, "seed": seed, **({"shortfall_price": short} if short else {})},
    )
    hints = cheap_hour_findings(outcome, "`plan mid`")
    return Result(_at_true_cost(replace(outcome, findings=(*findings, *hints)), plan.shortfall_cost))


def _at_true_cost(outcome: Outcome, shortfall_cost: float) -> Outcome:
    """The MILP prices energy at the lowest tariff, and no plan prices a coil that is done at the start."""
    pricing = Pricing(outcome)
    cost = priced(pricing).total + shortfall_cost - pricing.margin
    # What the work that is underway earns is no part of the planner's bound.
    planned = {each.coil for each in outcome.operations if each.start >= 0}
    earned = sum(
        tonnes * outcome.scenario.margin_of(outcome.coils[name].coil)
        for name, tonnes in pricing.finished_tonnes.items()
        if name not in planned
    )
    objectives, findings, exact = [], outcome.findings, True
    for objective in outcome.objectives:
        if objective.name == "cost":
            objective = replace(objective, value=objective.value - earned, bound=objective.bound - earned)
        if objective.name == "cost" and not math.isclose(cost, objective.value, abs_tol=0.005):
            if outcome.details["method"] == "milp" and outcome.scenario.has_running_costs:
                cause = f"the plan is not timed to the tariff, which adds {cost - objective.value:,.2f}"
                findings, exact = (*findings, warning("cost", cause)), False
            bound = cost if exact and objective.status == "optimal" else objective.bound
            objective = replace(objective, value=cost, bound=bound)
        if objective.name == "cost" and outcome.scenario.has_margins:
            objective = Objective(
                "contribution", 0.0 - objective.value, 0.0 - objective.bound, objective.status
            )
        objectives.append(objective if exact else replace(objective, status="feasible"))
    return replace(outcome, objectives=tuple(objectives), findings=findings)


def _cancelled(scenario: Scenario) -> Iterator[Stay]:
    """A coil that will be cancelled is not planned, and fills its warehouse until then."""
    for record in scripted_coils(scenario).values():
        if record.cancelled is not None and record.steps and record.cancelled > record.coil.release:
            yield Stay(record.steps[0].stage, record.coil.weight, record.coil.release, record.cancelled)


def _left_out(scenario: Scenario, known: Scenario) -> Iterator[Finding]:
    if unknown := len(scenario.events) - len(known.events):
        cause = f"the plan leaves out {unknown} of the scripted events, as nobody knows of them at the start"
        yield warning("events", cause, "Use --foresight to plan around them.")
    for kind, name in ((Reassign, "reassignments"), (Slowdown, "slowdowns"), (Hold, "later holds")):
        if any(isinstance(event, kind) and (kind is not Hold or event.at > 0) for event in known.events):
            yield warning("events", f"the plan leaves out {name}", "Use `coilflow run` to see their effect.")
