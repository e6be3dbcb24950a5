"""Chooses the methods for a problem, and shares the budget among them."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from coilflow.planners.single_line.annealing import Annealer
from coilflow.planners.single_line.assignment import assign
from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.genetic import GeneticSearch
from coilflow.planners.single_line.groups import grouped
from coilflow.planners.single_line.incumbent import Incumbent
from coilflow.planners.single_line.kinds import Kinds, find_kinds, jobs_for
from coilflow.planners.single_line.pool import NARROW, Pool
from coilflow.planners.single_line.problem import Ints, Problem
from coilflow.planners.single_line.subsets import best_order
from coilflow.planners.single_line.tardiness import dispatched_orders, least_tardiness
from coilflow.planners.single_line.transitions import Transitions

ALWAYS_EXACT = 9
"""Up to so many jobs, the dynamic program takes no time worth counting and needs no compiled code."""
MAYBE_EXACT = 30
GROUP_FROM = 350
FEW_LATE = 0.05  # of the jobs
LONG_LIST = 800
"""Beyond so many jobs, preparing a second method takes more from the first than it brings."""


def search(problem: Problem, seconds: float, steps: float, seed: int, impossible: bool = False) -> Incumbent:
    """The best order found. If it is known to be `impossible`, only a brief look for one with few breaks."""
    best = Incumbent(problem)
    if len(problem) < 2:
        best.raise_bound(best.price)
    elif len(problem) <= ALWAYS_EXACT:
        _solve_exactly(best, Budget(math.inf, math.inf))
    else:
        dated = problem.most_tardiness > 0
        _compile(problem, genetic=not dated or bool(problem.prices.any()), annealing=dated)
        budget, rng = Budget(seconds, steps), np.random.default_rng(seed)
        best.raise_bound(math.inf if impossible else 0.0)
        (_with_due_dates if dated else _without_due_dates)(best, rng, budget)
    return best


def _without_due_dates(best: Incumbent, rng: np.random.Generator, budget: Budget) -> None:
    transitions = Transitions(best, rng, budget.part(0.3))
    transitions.search_tours(budget, populations=2)
    transitions.search_tours(budget.part(0.1), populations=3)
    transitions.prove(budget.part(0.6))
    transitions.search_tours(budget.part(0.8) if len(best.problem) <= LONG_LIST else budget)
    if not (best.settled or budget.over):  # reversals, which a crossover of directed arcs lacks
        left = budget.seconds_left, budget.steps_left
        _compile(best.problem, genetic=False, annealing=True)
        rest = Budget(*left)
        Pool(best, _kinds(best.problem), [best.order], rng).improve(rest)


def _with_due_dates(best: Incumbent, rng: np.random.Generator, budget: Budget) -> None:
    problem, kinds = best.problem, _kinds(best.problem)
    in_groups = _solve_in_groups(best, kinds, rng, budget)
    starts = [best.order] if in_groups else _starts(best, budget.part(0.05))
    if not (budget.over or (best.settled and best.feasible)):
        best.raise_bound(least_tardiness(problem, budget.part(0.02)))
    if problem.prices.any() and (len(problem) <= LONG_LIST or not best.feasible):
        starts.append(_cheapest_transitions(best, rng, budget))
    if best.settled or budget.over:
        return
    pool = Pool(best, kinds, starts, rng)
    if in_groups:
        pool.refine(budget)
    if len(problem) <= MAYBE_EXACT:
        pool.improve(budget.part(0.2, steps=2000 * len(problem) ** 2))
        _solve_exactly(best, budget.part(0.5))
    if budget.steps_left < math.inf or len(problem) > LONG_LIST or (os.cpu_count() or 1) < 2:
        pool.improve(budget)
        return
    with ThreadPoolExecutor(1) as thread:
        alongside = Budget(budget.seconds_left, math.inf)
        helping = thread.submit(_second_search, best, kinds, starts, rng.spawn(1)[0], alongside)
        try:
            pool.improve(budget)
        finally:
            alongside.end()
        helping.result()


def _second_search(
    best: Incumbent, kinds: Kinds, starts: list[Ints], rng: np.random.Generator, budget: Budget
) -> None:
    """Where few jobs are late, annealing settles on the light ones. Equal weights lead it to other orders."""
    problem, pool = best.problem, Pool(best, kinds, starts, rng, NARROW)
    pool.improve(budget.part(0.25))
    late, weights = problem.ends(best.order) > problem.due[best.order], problem.weights[problem.weights > 0]
    if 0 < late.mean() <= FEW_LATE and np.ptp(weights) and not (budget.over or best.settled):
        level = Incumbent(replace(problem, weights=weights.mean() * (problem.weights > 0)))
        Pool(level, kinds, starts, rng, NARROW).improve(budget.part(0.6))
        pool.admit(level.order)
    pool.improve(budget)


def _solve_in_groups(best: Incumbent, kinds: Kinds, rng: np.random.Generator, budget: Budget) -> bool:
    """Whether groups make the problem much smaller. If so, their best order is offered."""
    size = len(best.problem)
    if best.settled or size < GROUP_FROM or len(kinds.counts) > size / 2:
        return False
    reduced, groups = grouped(best.problem, kinds)
    if not 1 < len(reduced) <= size / 2:
        return False
    coarse = Incumbent(reduced)
    _with_due_dates(coarse, rng, budget.part(0.7, steps=1000 * len(reduced) ** 2))
    best.offer(jobs_for(groups, coarse.order))
    return True


def _cheapest_transitions(best: Incumbent, rng: np.random.Generator, budget: Budget) -> Ints:
    """Adds their bound to that on tardiness, and looks for longer if no order is known without a break."""
    transitions = Transitions(best, rng, budget.part(0.02))
    transitions.search_tours(budget.part(0.04), populations=2)
    if not best.feasible:
        transitions.search_tours(budget.part(0.2), until_feasible=True)
    transitions.prove(budget.part(0.05 if best.feasible else 0.5))
    if not best.feasible:
        transitions.search_tours(budget.part(0.5), until_feasible=True)
    return transitions.cheapest.order


def _kinds(problem: Problem) -> Kinds:
    return find_kinds(problem.prices, problem.setups)


def _starts(best: Incumbent, budget: Budget) -> list[Ints]:
    starts = [np.argsort(best.problem.due, kind="stable")]
    for order in dispatched_orders(best.problem):
        starts.append(order)
        budget.spend(100 * len(order))
        if budget.over:
            break
    for order in starts:
        best.offer(order)
    return starts


def _solve_exactly(best: Incumbent, budget: Budget) -> None:
    if not best.settled and (order := best_order(best.problem, best.price, budget)) is not None:
        best.offer(order)
        best.raise_bound(best.price)


def _compile(problem: Problem, genetic: bool, annealing: bool) -> None:
    """Runs the compiled code on a few jobs, so that compiling or loading it takes none of the budget."""
    sample, rng = problem.first(ALWAYS_EXACT), np.random.default_rng(0)
    endless = Budget(math.inf, math.inf)
    assign(np.ones((2, 2)), endless)
    if genetic:
        GeneticSearch(find_kinds(sample.prices), len(sample), rng, endless).search_tours(2, endless)
    if annealing:
        Annealer(sample, _kinds(sample), rng).increases(np.arange(len(sample)))
