"""Solves one objective after the other, each time keeping what the higher ranks have reached."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.findings import InputError
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.bounds import Bounds, meets
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.measures import Scored
from coilflow.planners.mid_term.milp.objectives import expression
from coilflow.planners.mid_term.milp.sequences import Sequences, transition
from coilflow.planners.mid_term.milp.stocks import limit_stocks
from coilflow.planners.mid_term.milp.variables import Variables
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.search.tables import NONE, TICK, Table
from coilflow.planners.solver import DEFAULT_SOLVER, Solution, Status, solve

_TIE_NODES = 100  # breaking ties by priority needs no proof
# Big-constant models gain little from strong branching and sub-MIPs, and the search supplies the start.
_HIGHS_OPTIONS = {
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}


class SolverError(Exception):
    """The solver raised, or gave an answer that cannot be true."""


def solve_exactly(
    problem: Problem, bounds: Bounds, start: Scored, budget: Budget, solver: str, nodes: int | None
) -> tuple[Scored, Table]:
    """The best plan, which may be `start`, and the bound that the solver proved for each measure."""
    best, proven = start, np.full(tables.MEASURES, -math.inf)
    ranks = [rank for rank in problem.shop.ranks.tolist() if rank != tables.MISSING]
    if budget.spent or (bounds.met_by(start.score) and tables.URGENCY not in ranks):
        return best, proven
    model = _Model(problem, bounds, _latest(problem, bounds, start), ranks, solver)
    for index, rank in enumerate(ranks):
        feasible = problem.optional or not best.score[tables.MISSING]
        if not budget.spent and not (feasible and meets(best.score[rank], bounds.below(best.score)[rank])):
            share = budget.share(1.0 if set(ranks[index + 1 :]) <= {tables.URGENCY} else 0.6)
            effort = min(nodes or _TIE_NODES, _TIE_NODES) if rank == tables.URGENCY else nodes
            found, proven[rank] = model.minimise(rank, best if feasible else None, share, effort)
            if feasible and proven[rank] > best.score[rank] + 0.01 * (1 + abs(best.score[rank])):
                raise SolverError(f"{solver} gave a bound that a known plan beats")
            best = min(best, found or best)
            # The solver's tolerances blur its optimum by a fraction of a second.
            if best.score[rank] <= proven[rank] + 1e-4 + 1e-5 * abs(best.score[rank]):
                proven[rank] = best.score[rank]
        if not problem.optional and best.score[tables.MISSING]:
            break
        model.keep(rank, float(best.score[rank]))
    return best, proven


def _solve(model: pulp.LpProblem, solver: str = DEFAULT_SOLVER, **options: Any) -> Solution:
    try:
        return solve(model, solver=solver, **options)
    except InputError as failure:
        raise SolverError(failure.findings[0].cause) from failure
    except Exception as failure:  # solvers and their bridges raise errors of any kind
        raise SolverError(f"{solver} failed: {str(failure) or type(failure).__name__}") from failure


def _latest(problem: Problem, bounds: Bounds, start: Scored) -> float:
    """A time by which some optimal plan ends."""
    shop, score = problem.shop, start.score
    worst = np.where(np.isfinite(shop.hours), shop.hours, 0).max(axis=1) + shop.tasks["gap"] + 2 * TICK
    work = worst.sum() + len(worst) * shop.changes["hours"].max()
    fixed = (
        shop.tasks["ready"],
        shop.free,
        shop.moves["time"],
        (shop.bands["day"] + 1) * DAY,
    )
    begins = max(times.max(initial=0.0) for times in fixed)
    if shop.stages["limited"].any():  # passing a full warehouse can be worth waiting for any downtime
        begins = max(begins, shop.spans["end"].max(initial=0.0))
    latest = Calendar(shop.spans.tolist()).finish(begins, work)
    if not problem.optional and not score[tables.MISSING] and not score[tables.SHORTFALL]:
        if problem.goals.objectives[0] == "makespan":
            latest = score[tables.MAKESPAN]
        elif problem.goals.objectives[0] == "completion":
            latest = min(latest, score[tables.COMPLETION] - np.sort(bounds.soonest_ends)[:-1].sum())
    return float(min(shop.until, max(latest, score[tables.MAKESPAN]) + TICK))


class _Model:
    def __init__(
        self, problem: Problem, bounds: Bounds, latest: float, ranks: list[int], solver: str
    ) -> None:
        self.v, self.solver = Variables(problem, latest), solver
        self.sequences = Sequences(self.v)
        limit_stocks(self.v)
        self.totals = {rank: self.v.number(least=None) for rank in ranks}
        for rank, total in self.totals.items():
            self.v.require(total == expression(rank, self.v, self.sequences, bounds.tails))
        self._kept: dict[int, float] = {}

    def keep(self, rank: int, value: float) -> None:
        self._kept[rank] = value + 1e-7 + 1e-10 * abs(value)

    def minimise(
        self, rank: int, start: Scored | None, budget: Budget, nodes: int | None
    ) -> tuple[Scored | None, float]:
        for kept, most in self._kept.items():
            self.totals[kept].upBound = most
        self.v.model.setObjective(pulp.lpSum([self.totals[rank]]))
        if start:
            self._start_from(start.places)
        solution = _solve(
            self.v.model,
            solver=self.solver,
            time_limit=budget.left if budget.timed else None,
            node_limit=nodes,
            warm_start=start is not None,
            stop=budget.interrupt.is_set,
            highs_options=_HIGHS_OPTIONS,
        )
        if solution.status is Status.INFEASIBLE:  # with a start, only by the solver's tolerances
            return None, -math.inf if start else math.inf
        return self._polished() if solution.found else None, solution.bound

    def _start_from(self, places: Table) -> None:
        """Gives the lines, orders and batches. The solver works out the rest."""
        for variable in self.v.model.variables():
            variable.varValue = None
        lines, starts, leaders = (places[field].tolist() for field in ("line", "start", "leader"))
        for task, choices in enumerate(self.v.on):
            for line, on in choices.items():
                on.varValue = float(lines[task] == line)
        for (line, first, second), chosen in self.sequences.before.items():
            in_order = (starts[first], first) < (starts[second], second)
            chosen.varValue = float(lines[first] == lines[second] == line and in_order)
        for (line, leader, member), chosen in self.sequences.joins.items():
            batch = [
                task for task in self.v.tasks if lines[task] == line and leaders[task] == leaders[member]
            ]
            chosen.varValue = float(member in batch and leader == batch[0])

    def _polished(self) -> Scored | None:
        """With every choice fixed, an LP gives the earliest times, free of the big constants' rounding."""
        for total in self.totals.values():
            total.upBound = None
        for flag in self.v.binaries:
            flag.lowBound = flag.upBound = round(flag.value() or 0)
        self.v.model.setObjective(pulp.lpSum(self.v.end))
        places = self._places() if _solve(self.v.model).found else None
        for flag in self.v.binaries:
            flag.lowBound, flag.upBound = 0, 1
        return None if places is None else Scored(self.v.shop, places)

    def _places(self) -> Table:
        v, places = self.v, tables.empty_plan(len(self.v.tasks))
        for task, place in enumerate(places):
            place["line"] = next((line for line, on in v.on[task].items() if on.value() > 0.5), NONE)
            place["start"], place["end"] = (round(times[task].value(), 10) for times in (v.start, v.end))
            place["leader"] = task
        for (_, leader, member), chosen in self.sequences.joins.items():
            if chosen.value() > 0.5:
                places[member] = places[leader]
        in_order = np.lexsort((places["end"], places["start"]))
        for line in range(len(v.shop.lines)):
            for before, task in pairwise([NONE, *in_order[places["line"][in_order] == line]]):
                places[task]["cost"] = transition(v.shop, line, before, task)[0]
        return places
