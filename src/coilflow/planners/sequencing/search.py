"""Chooses the methods for a problem, and shares the budget among them."""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from coilflow.planners.sequencing.annealing import Annealer
from coilflow.planners.sequencing.breeding import Breeder
from coilflow.planners.sequencing.budget import Budget
from coilflow.planners.sequencing.cuts import prove
from coilflow.planners.sequencing.incumbent import TOLERANCE, Incumbent
from coilflow.planners.sequencing.kinds import find_kinds
from coilflow.planners.sequencing.pool import Pool
from coilflow.planners.sequencing.problem import Ints, Problem, with_depot
from coilflow.planners.sequencing.subsets import best_order
from coilflow.planners.sequencing.tardiness import dispatched_orders, least_tardiness

ALWAYS_EXACT = 9
"""Up to so many jobs, the dynamic program takes no time worth counting and needs no compiled code."""
MAYBE_EXACT = 30
SMALLEST_POPULATION, LARGEST_POPULATION = 30, 300


def search(problem: Problem, seconds: float, steps: float, seed: int, impossible: bool = False) -> Incumbent:
    """The best order found. If it is known to be `impossible`, only a brief look for one with few breaks."""
    best = Incumbent(problem)
    if len(problem) < 2:
        best.raise_bound(best.price)
    elif len(problem) <= ALWAYS_EXACT:
        _solve_exactly(best, Budget(math.inf, math.inf))
    else:
        _compile(problem)
        budget, rng = Budget(seconds, steps), np.random.default_rng(seed)
        best.raise_bound(math.inf if impossible else 0.0)
        (_with_due_dates if problem.most_tardiness else _without_due_dates)(best, rng, budget)
    return best


def _without_due_dates(best: Incumbent, rng: np.random.Generator, budget: Budget) -> None:
    transitions = _Transitions(best, rng, budget.part(0.3))
    transitions.breed(budget.part(0.5), populations=2)
    transitions.breed(budget.part(0.1), populations=3)
    transitions.prove(budget.part(0.6))
    transitions.breed(budget.part(0.8))
    if not best.settled and not budget.over:  # reversals, which a crossover of directed arcs lacks
        Pool(best, [best.order], rng).improve(budget)


def _with_due_dates(best: Incumbent, rng: np.random.Generator, budget: Budget) -> None:
    problem = best.problem
    starts = _starts(best, budget.part(0.05))
    if best.settled and best.feasible:
        return
    best.raise_bound(tardiness := least_tardiness(problem, budget.part(0.02)))
    if problem.prices.any():
        transitions = _Transitions(best, rng, budget.part(0.02), tardiness)
        transitions.breed(budget.part(0.04), populations=2)
        transitions.prove(budget.part(0.05 if best.feasible else 0.3))
        if not best.feasible:
            transitions.breed(budget.part(0.5), until=lambda: best.feasible)
        starts.append(transitions.cheapest.order)
    if best.settled:
        return
    pool = Pool(best, starts, rng)
    if len(problem) <= MAYBE_EXACT:
        pool.improve(budget.part(0.2, steps=2000 * len(problem) ** 2))
        _solve_exactly(best, budget.part(0.5))
    pool.improve(budget)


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


class _Transitions:
    """The search for the least transition cost alone, whose orders and bounds also serve the whole."""

    def __init__(
        self, best: Incumbent, rng: np.random.Generator, budget: Budget, tardiness: float = 0
    ) -> None:
        self._best, self._rng, self._tardiness = best, rng, tardiness
        problem = best.problem
        self.cheapest = Incumbent(problem.without_due_dates()) if problem.most_tardiness else best
        self._kinds = find_kinds(self.cheapest.problem.prices)
        self._whole = bool((problem.costs == problem.costs.round()).all())
        self._all_jobs = Breeder(self._kinds, len(problem), rng, budget)
        self._breeders = {int(self._kinds.counts.max()): self._all_jobs}
        self._turns = count()
        self._raise_bound(self._all_jobs.assignment.bound)

    def breed(self, budget: Budget, populations: float = math.inf, until: Callable[[], bool] = bool) -> None:
        """Ever larger populations, in turn with each kind kept whole and split ever further."""
        most = int(self._kinds.counts.max())
        splits = sorted({1, min(2, most), min(4, most), most})
        while populations and not (self._done or until()):
            turn = next(self._turns)
            copies = splits[turn % len(splits)]
            if copies not in self._breeders:
                self._breeders[copies] = Breeder(self._kinds, copies, self._rng, budget.part(0.3))
            size = min(LARGEST_POPULATION, SMALLEST_POPULATION * (1 + turn))
            self._offer(self._breeders[copies].breed(size, budget))
            populations = 0 if budget.over else populations - 1

    def prove(self, budget: Budget) -> None:
        cheapest, assignment = self.cheapest, self._all_jobs.assignment
        if self._done or budget.over:
            return
        # An arc whose reduced cost alone lifts the assignment bound above the best order is of no use.
        heads = np.cumsum([0, *self._kinds.counts])
        rows, columns = (np.maximum.reduceat(prices, heads) for prices in assignment[:2])
        costs, penalty = with_depot(self._kinds.matrices[0]), cheapest.problem.penalty
        through = assignment.bound + costs - rows[:, None] - columns
        usable = (costs < penalty) & (through <= cheapest.price + TOLERANCE * penalty)
        enough = cheapest.price - 0.99 if self._whole else cheapest.price / (1 + TOLERANCE)
        proof = prove(self._kinds, usable, enough, budget)
        if proof.order is not None:
            self._offer(proof.order)
        self._raise_bound(proof.bound if proof.order is None else cheapest.price)

    @property
    def _done(self) -> bool:
        """Even where no order is possible, one population looks for an order with few breaks."""
        bred = len(self._breeders) > 1 or self._all_jobs.populations > 0
        return (self.cheapest.settled or self._best.settled) and (bred or self._best.feasible)

    def _offer(self, order: Ints) -> None:
        self.cheapest.offer(order)
        self._best.offer(order)

    def _raise_bound(self, bound: float) -> None:
        if self._whole and math.isfinite(bound):
            bound = math.ceil(bound * (1 - TOLERANCE) - 1e-4)
        self.cheapest.raise_bound(bound)
        self._best.raise_bound(self.cheapest.bound + self._tardiness)


def _compile(problem: Problem) -> None:
    """Runs the compiled code on a few jobs, so that compiling or loading it takes none of the budget."""
    sample, rng = problem.first(ALWAYS_EXACT), np.random.default_rng(0)
    endless = Budget(math.inf, math.inf)
    Breeder(find_kinds(sample.prices), len(sample), rng, endless).breed(2, endless)
    Annealer(sample, rng).rises(np.arange(len(sample)))
