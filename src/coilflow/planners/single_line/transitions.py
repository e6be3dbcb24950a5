"""The search for the least transition cost alone. Its orders and bounds also serve with due dates."""

import math

import numpy as np

from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.cuts import prove
from coilflow.planners.single_line.genetic import GeneticSearch
from coilflow.planners.single_line.incumbent import TOLERANCE, Incumbent
from coilflow.planners.single_line.kinds import find_kinds
from coilflow.planners.single_line.problem import Ints, with_depot

SMALLEST_POPULATION, LARGEST_POPULATION = 30, 300
MOST_KINDS_TO_PROVE = 600


class Transitions:
    def __init__(self, best: Incumbent, rng: np.random.Generator, budget: Budget) -> None:
        """The bound of `best` so far must be on tardiness alone."""
        self._best, self._rng, self._tardiness = best, rng, best.bound
        problem = best.problem
        self.cheapest = Incumbent(problem.without_due_dates()) if problem.most_tardiness else best
        self._kinds = find_kinds(self.cheapest.problem.prices)
        self._whole = bool((problem.costs == problem.costs.round()).all())
        self._all_jobs = GeneticSearch(self._kinds, len(problem), rng, budget)
        self._searches = {int(self._kinds.counts.max()): self._all_jobs}
        self._turn = 0
        self._raise_bound(self._all_jobs.assignment.bound)

    def search_tours(
        self, budget: Budget, populations: float = math.inf, until_feasible: bool = False
    ) -> None:
        """Ever larger populations, in turn with each kind kept whole and split ever further."""
        most = int(self._kinds.counts.max())
        splits = sorted({1, min(2, most), min(4, most), most})
        while populations and not (self._done or (until_feasible and self._best.feasible)):
            copies = splits[self._turn % len(splits)]
            if copies not in self._searches:
                self._searches[copies] = GeneticSearch(self._kinds, copies, self._rng, budget.part(0.3))
            self._turn += 1
            size = min(LARGEST_POPULATION, SMALLEST_POPULATION * self._turn)
            self._offer(self._searches[copies].search_tours(size, budget))
            populations = 0 if budget.over else populations - 1

    def prove(self, budget: Budget) -> None:
        cheapest, assignment = self.cheapest, self._all_jobs.assignment
        if self._done or budget.over or len(self._kinds.counts) > MOST_KINDS_TO_PROVE:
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
        return (self.cheapest.settled or self._best.settled) and (self._turn > 0 or self._best.feasible)

    def _offer(self, order: Ints) -> None:
        self.cheapest.offer(order)
        self._best.offer(order)

    def _raise_bound(self, bound: float) -> None:
        if self._whole and math.isfinite(bound):
            bound = math.ceil(bound * (1 - TOLERANCE) - 1e-4)
        self.cheapest.raise_bound(bound)
        self._best.raise_bound(self.cheapest.bound + self._tardiness)
