"""Chooses a method by size, and says how good its plan is."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from coilflow.model.findings import Finding, warning
from coilflow.model.long_term import Target
from coilflow.model.mid_term import DEFAULT_OBJECTIVES, Objective
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.backlog.choosing import chosen_anew, may_choose, stages_with_backlog
from coilflow.planners.mid_term.backlog.orders import chooses_orders, plan_by_orders
from coilflow.planners.mid_term.bounds import Bounds, meets
from coilflow.planners.mid_term.budget import Budget, budget_for
from coilflow.planners.mid_term.coverage import unknown_rules
from coilflow.planners.mid_term.findings import findings_of, no_way_through, short_stages
from coilflow.planners.mid_term.flow_shop.mirrored import flow_shop_of, rough_plan
from coilflow.planners.mid_term.jobs import single_jobs
from coilflow.planners.mid_term.line_findings import cost_left_out, held_by_hard_rules
from coilflow.planners.mid_term.measures import Scored
from coilflow.planners.mid_term.milp.exact import SolverError, solve_exactly
from coilflow.planners.mid_term.milp.iterative import solve_in_batches
from coilflow.planners.mid_term.one_line import is_one_plain_line, sequenced
from coilflow.planners.mid_term.problem import Goals, Problem
from coilflow.planners.mid_term.request import (
    Limits,
    OrderPlan,
    method_named,
    objectives_named,
    with_shortfall_cost,
)
from coilflow.planners.mid_term.searching import search
from coilflow.planners.search import Stay
from coilflow.planners.search.tables import Table
from coilflow.planners.solver import DEFAULT_SOLVER, solver_named

AUTO_MILP_TASKS = 20
"""Up to this many operations, `auto` tries to prove its plan optimal."""
ONE_MILP_TASKS = 40
"""Up to this many, `milp` makes one model of single coils; beyond, it takes jobs in batches."""
_AUTO_MILP_PAIRS = 250
_MOST_NODES, _FEWEST_NODES = 20_000, 20


def plan_orders(
    situation: Situation,
    objectives: str | Iterable[str] = (),
    targets: Iterable[Target] = (),
    *,
    method: str | None = None,
    limits: Limits = Limits(),  # noqa: B008
    solver: str = DEFAULT_SOLVER,
    seed: int = 0,
    start: Sequence[Operation] = (),
    stays: Iterable[Stay] = (),
) -> OrderPlan:
    """Lines and times for the situation's coils.

    `objectives` and `method` default to the scenario's `planning.mid`. `start` is any rough plan to improve
    on: of its times, only the order counts. The objective `cost` covers the open coils alone, less their
    margins and with the price of any shortfall.
    """
    settings = situation.scenario.planning.mid
    chosen = objectives_named(objectives or settings.objectives)
    earns = any(situation.scenario.margin_of(each.coil) for each in situation.coils)
    names = chosen or (("cost",) if earns else DEFAULT_OBJECTIVES)
    if "cost" not in names and settings.shortfall_cost is not None:
        situation = replace(situation, scenario=with_shortfall_cost(situation.scenario, None))
    reach = math.inf if settings.window is None else situation.now + settings.window
    chooses = "throughput" in names or (earns and names[0] == "cost")
    until = min(situation.scenario.horizon, reach) if chooses else math.inf
    goals = Goals(names, tuple(targets), until, stays=tuple(stays))
    planner = _Planner(method_named(method or settings.method or "auto"), solver_named(solver), seed, start)
    with budget_for(limits) as budget:
        solved = planner.solve_softly(situation, goals, budget)
    problem, places = solved.problem, solved.plan.places
    if not problem.optional and solved.plan.score[tables.MISSING]:
        raise no_way_through(problem, places)
    operations = _operations(solved)
    findings = (*findings_of(problem, places), *held_by_hard_rules(problem, operations), *planner.failures)
    if "cost" not in names and not chosen:
        findings += tuple(cost_left_out(problem, operations))
    if planner.method == "milp" and (unknown := unknown_rules(situation.scenario, names)):
        cause = (
            f"the MILP does not know {', '.join(f'`{key}`' for key in unknown)}, so the search has planned"
        )
        findings += (warning("method", cause),)
    shortfall_cost = problem.shop.shortfall_price * float(solved.plan.score[tables.SHORTFALL])
    interrupted = budget.interrupt.is_set()
    return OrderPlan(operations, _reported(solved), findings, solved.method, interrupted, shortfall_cost)


class _Solved(NamedTuple):
    problem: Problem
    plan: Scored
    bounds: Table
    method: str


@dataclass(frozen=True, slots=True)
class _Planner:
    method: str
    solver: str
    seed: int
    start: Sequence[Operation]
    failures: list[Finding] = field(default_factory=list)  # of the solver

    def solve_softly(self, situation: Situation, goals: Goals, budget: Budget) -> _Solved:
        """Minimum stocks give way where targets or forced coils would otherwise suffer."""
        problem = Problem(situation, goals, single_jobs(situation.coils))
        floors = np.flatnonzero(problem.shop.stages["floor"] > 0)
        demanding = {tables.SHORTFALL, tables.FORCED} & set(problem.shop.ranks.tolist())
        if not len(floors) or not demanding:
            return self._solve(problem, budget)
        kept = self._solve(problem, budget.share(0.5))
        last_short = max(short_stages(problem, kept.plan.places), default=-1)
        again = replace(self, start=_operations(kept))
        if budget.spent or (last_short < floors[0] and (not budget.timed or _is_optimal(kept))):
            return kept
        if last_short < floors[0]:
            further = again._solve(problem, budget)
            return kept if kept.plan < further.plan else further
        looser = Problem(situation, replace(goals, floors_from=last_short + 1), problem.jobs)
        drawn = again._solve(looser, budget)
        gains = [not meets(kept.plan.score[rank], drawn.plan.score[rank]) for rank in demanding]
        return drawn if any(gains) and drawn.plan < kept.plan else kept

    def _solve(self, problem: Problem, budget: Budget) -> _Solved:
        bounds, tasks = Bounds(problem), len(problem.shop.tasks)
        # Reading out the plan takes time too.
        budget, proven = budget.less(2e-5 * tasks), np.full(tables.MEASURES, -math.inf)
        method = _method_by_size(problem) if self.method == "auto" else self.method
        if self.failures or unknown_rules(problem.situation.scenario, problem.goals.objectives):
            method = "search"
        if not tasks:
            plan = Scored(problem.shop, tables.empty_plan(0))
        elif method == "search":
            plan = self._search(problem, bounds, budget, 1.0)
        else:
            try:
                if tasks <= ONE_MILP_TASKS:
                    plan, proven = self._exact(problem, bounds, budget)
                else:
                    plan = self._in_batches(problem, bounds, budget)
            except SolverError as failure:
                remedy = "Try another `--solver`, or `--method search`."
                self.failures.append(warning("solver", f"{failure}, so the search has planned", remedy))
                plan, method = self._search(problem, bounds, budget, 1.0), "search"
        return _Solved(problem, plan, np.maximum(proven, bounds.below(plan.score)), method)

    def _nodes(self, budget: Budget, default: int) -> int | None:
        return default if budget.limits.nodes is None and not budget.timed else budget.limits.nodes

    def _search(self, problem: Problem, bounds: Bounds, budget: Budget, usual: float) -> Scored:
        start, work = self.start, usual if budget.limits.work is None else budget.limits.work
        large = len(problem.shop.tasks) > ONE_MILP_TASKS and not start
        if large and work and not budget.spent and is_one_plain_line(problem):
            share = budget.share(0.9 if len(problem.goals.objectives) == 1 else 0.5)
            start = sequenced(problem, share, work, self.seed)
        elif large and (shop := flow_shop_of(problem)):
            from coilflow.planners.mid_term.flow_shop.walks import least_makespan

            alone = len(problem.goals.objectives) == 1
            share = budget.less(2e-4 * len(problem.shop.tasks)) if alone else budget.share(0.6)
            starts = least_makespan(
                shop, bounds.makespan, share, math.inf if budget.timed else work, self.seed
            )
            start, work = problem.operations(rough_plan(problem, starts)), work * (not alone)
        if work and may_choose(problem):
            return self._from_backlog(problem, bounds, budget, work)
        return search(problem, bounds, budget, work, self.seed, start)

    def _from_backlog(self, problem: Problem, bounds: Bounds, budget: Budget, work: float) -> Scored:
        if chooses_orders(problem) and (plan := plan_by_orders(problem, budget.share(0.8), work, self.seed)):
            return chosen_anew(problem, plan, budget, work, self.seed)
        plan = search(problem, bounds, budget.share(0.5), work, self.seed, self.start)
        if bounds.met_by(plan.score):
            return plan
        if stages_with_backlog(problem, plan):
            return chosen_anew(problem, plan, budget, work, self.seed)
        if budget.timed:
            return min(plan, search(problem, bounds, budget, work, self.seed, plan.operations))
        return plan

    def _exact(self, problem: Problem, bounds: Bounds, budget: Budget) -> tuple[Scored, Table]:
        tasks = len(problem.shop.tasks)
        start = self._search(problem, bounds, replace(budget, deadline=math.inf), 0.3 if budget.left else 0.0)
        # A larger model has dearer nodes, and less hope of a proof.
        nodes = self._nodes(budget, max(_FEWEST_NODES, int(_MOST_NODES * min(1.0, 12 / tasks) ** 4)))
        return solve_exactly(problem, bounds, start, budget, self.solver, nodes)

    def _in_batches(self, problem: Problem, bounds: Bounds, budget: Budget) -> Scored:
        rough = solve_in_batches(problem, budget.share(0.9), self.solver, self.seed)
        return search(problem, bounds, budget, 0.0, self.seed, sorted(rough, key=lambda each: each.start))


def _method_by_size(problem: Problem) -> str:
    """The MILP grows with the pairs of tasks that may share a line or a base."""
    shop, pairs = problem.shop, 0
    for line, able in enumerate(np.isfinite(shop.hours).sum(axis=0).tolist()):
        pairs += min(able, len(shop.bases(line))) * able * (able - 1)
    return "milp" if len(shop.tasks) <= AUTO_MILP_TASKS and pairs <= _AUTO_MILP_PAIRS else "search"


def _operations(solved: _Solved) -> tuple[Operation, ...]:
    return solved.plan.operations or solved.problem.operations(solved.plan.places)


def _is_optimal(solved: _Solved) -> bool:
    return all(objective.status == "optimal" for objective in _reported(solved))


def _reported(solved: _Solved) -> tuple[Objective, ...]:
    names = {measure: name for name, measure in tables.MEASURE_OF.items()}
    objectives, optimal = [], True
    for rank in solved.problem.shop.ranks.tolist():
        value, bound = float(solved.plan.score[rank]), float(solved.bounds[rank])
        bound = value if meets(value, bound) else bound
        optimal = optimal and value == bound
        if rank in names:
            value, bound = (
                round(-figure if rank == tables.THROUGHPUT else figure, 6) + 0.0 for figure in (value, bound)
            )
            objectives.append(Objective(names[rank], value, bound, "optimal" if optimal else "feasible"))
    return tuple(objectives)
