"""Searches for ranked objectives one after the other, each time with the higher ranks far dearer."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from coilflow.model.schedule import Operation
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.bounds import Bounds, meets
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.measures import Scored
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.search import Effort, Goal, SearchPlan, improve
from coilflow.planners.search.tables import NONE

WEIGHT_OF = {
    tables.SHORTFALL: "shortfall",
    tables.FORCED: "forced",
    tables.THROUGHPUT: "throughput",
    tables.COMPLETION: "completion",
    tables.MAKESPAN: "makespan",
    tables.COST: "money",
    tables.URGENCY: "urgency",
}
FIRST_HIGHER, NEXT_HIGHER, LOWER = 1e5, 1e2, 1e-4
"""What a usual change in a neighbouring rank counts."""
MANY_TASKS, LOW_HEAT = 1000, 0.05
"""A large window to fill is only refined, as there is no time to regain the first plan from a hot start."""


def search(
    problem: Problem, bounds: Bounds, budget: Budget, work: float, seed: int, start: Sequence[Operation] = ()
) -> Scored:
    """With a spent budget, it only completes the start."""
    ranks = [rank for rank in problem.shop.ranks.tolist() if rank in WEIGHT_OF]
    turns = [rank for rank in ranks if rank in tables.MEASURE_OF.values()]
    best, usual = None, _usual_changes(problem)
    for turn, rank in enumerate(turns):
        weights = _weights(ranks, rank, usual)
        if problem.shortfall_price is not None:
            weights["shortfall"] = problem.shortfall_price * weights["money"]
        goal = replace(
            problem.goal,
            **weights,  # type: ignore[arg-type]
            usual_change=usual[rank] * (rank != tables.COST or len(turns) > 1),
        )
        heat = LOW_HEAT if problem.optional and len(problem.shop.tasks) > MANY_TASKS else 1.0
        plan = partial(
            improve,
            problem.situation,
            goal=goal,
            seed=seed,
            catalogue=problem.catalogue,
            stop=budget.interrupt.is_set,
        )
        higher = ranks[: ranks.index(rank) + 1]
        if best is None:
            # The first plan may meet the bound already, so it is looked at before any search.
            best = scored(problem, plan(start, effort=Effort(0.0)))
            if not start and work and _needs_sweeps(problem, rank) and not _is_best(best, bounds, higher):
                by_sum = (
                    Goal() if tables.COST in turns else Goal(0.0, 1.0, usual_change=usual[tables.COMPLETION])
                )
                effort = Effort(work / 2, budget.share(0.4).left if budget.timed else None)
                start = plan(goal=replace(by_sum, stays=goal.stays), effort=effort).operations
                best = min(best, scored(problem, plan(start, effort=Effort(0.0))))
        share = budget.share(1 / (len(turns) - turn))
        if work and not share.spent and not _is_best(best, bounds, higher):
            found = plan(
                best.operations if turn or start else (),
                effort=Effort(work / len(turns), share.left if budget.timed else None, heat),
                good_enough=_enough(problem, bounds, best, rank) if len(ranks) == 1 else -math.inf,
            )
            best = min(scored(problem, found), best)
    assert best
    return best


def _needs_sweeps(problem: Problem, rank: int) -> bool:
    """Only a sum can be searched stage by stage. On a large works that is the best start for any rank."""
    shop = problem.shop
    large = len(shop.tasks) > MANY_TASKS and len(shop.lines) > len(shop.stages) > 1
    return large and (problem.optional or rank == tables.MAKESPAN)


def _is_best(plan: Scored, bounds: Bounds, ranks: list[int]) -> bool:
    least = bounds.below(plan.score)
    tied = tables.URGENCY in bounds.shop.ranks and len(plan.places) <= 60
    whole = bounds.problem.optional or not plan.score[tables.MISSING]
    return whole and not tied and all(meets(plan.score[rank], least[rank]) for rank in ranks)


def _enough(problem: Problem, bounds: Bounds, plan: Scored | None, rank: int) -> float:
    """The value at which the search may stop, where its value is the objective's."""
    if not plan or problem.optional or rank not in (tables.MAKESPAN, tables.COMPLETION):
        return -math.inf
    return float(bounds.below(plan.score)[rank]) + 1e-7


def _usual_changes(problem: Problem) -> dict[int, float]:
    shop, scenario = problem.shop, problem.situation.scenario
    hours = float(np.median(shop.hours.min(axis=1))) or 1.0
    tonnes, costs = float(shop.tasks["weight"].mean()), shop.changes["cost"]
    prices = costs[(costs > 0) & (costs < math.inf)]
    money = float(np.median(prices)) if len(prices) else hours * tonnes * (scenario.lateness_cost or 1.0)
    by_rank = {tables.SHORTFALL: tonnes, tables.FORCED: 1.0, tables.THROUGHPUT: tonnes, tables.COST: money}
    return {rank: by_rank.get(rank, hours) for rank in WEIGHT_OF}


def _weights(ranks: list[int], focus: int, usual: dict[int, float]) -> dict[str, float]:
    weights = {"money": 0.0}
    for place, rank in enumerate(ranks):
        above = ranks.index(focus) - place
        factor = FIRST_HIGHER * NEXT_HIGHER ** (above - 1) if above > 0 else LOWER**-above
        weights[WEIGHT_OF[rank]] = factor * usual[focus] / usual[rank]
    if focus == tables.THROUGHPUT:  # ending sooner is the way to more
        weights["completion"] = max(
            weights.get("completion", 0.0), 1e-2 * usual[focus] / usual[tables.COMPLETION]
        )
    return weights


def scored(problem: Problem, plan: SearchPlan) -> Scored:
    operations = plan.operations
    found = Scored(problem.shop, problem.places(operations), operations=operations)
    margin = problem.shop.tasks["margin"][found.places["line"] != NONE].sum()
    shortfall = problem.shop.shortfall_price * found.score[tables.SHORTFALL]
    found.score[tables.COST] = plan.cost + plan.unfinished_cost - margin + shortfall
    return found
