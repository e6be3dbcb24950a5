"""The least transition cost, by a population of tours."""

import numpy as np

from coilflow.planners.single_line.assignment import Assignment, assign
from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.draws import new_stream
from coilflow.planners.single_line.kinds import Kinds, jobs_for
from coilflow.planners.single_line.problem import Floats, Ints, with_depot
from coilflow.planners.single_line.tour_moves import cross, fresh_tour, join_cycles

NEAR = 12
PER_KIND = 2
IDLE_GENERATIONS = 5


class GeneticSearch:
    """Tours through at most `copies` jobs of each kind. A kind's other jobs follow its first."""

    def __init__(self, kinds: Kinds, copies: int, rng: np.random.Generator, budget: Budget) -> None:
        self._kinds, self._rng, self._stream = kinds, rng, new_stream(rng)
        self._kind_of = np.repeat(np.arange(len(kinds.counts)), np.minimum(kinds.counts, copies))
        costs = with_depot(kinds.matrices[0][np.ix_(self._kind_of, self._kind_of)])
        np.fill_diagonal(costs, (costs.max() + 1) * len(costs))
        self.assignment: Assignment = assign(costs, budget)
        # Reduced costs rank tours as the costs do, and tell far better which arcs a good tour has.
        costs -= self.assignment.row_prices[:, None]
        costs -= self.assignment.column_prices
        self._costs = np.maximum(costs, 0, out=costs)
        self._near = nearest(costs, NEAR, rng, np.append(self._kind_of, len(kinds.counts)))
        self._scratch = np.empty((8, len(costs)), dtype=np.int64)

    def search_tours(self, population: int, budget: Budget) -> Ints:
        """The best order of a new population, once it stops improving."""
        tours = self._first_generation(population, budget.part(0.3))
        idle = 0
        while idle < IDLE_GENERATIONS and not budget.over:
            idle += 1
            turns = self._rng.permutation(len(tours)).tolist()
            for own, other in zip(turns, turns[1:] + turns[:1], strict=True):
                gain, steps = cross(
                    self._costs, self._near, tours[own], tours[other], self._stream, self._scratch
                )
                budget.spend(steps + 50)
                idle = 0 if gain else idle
                if budget.over:
                    break
        nodes = np.arange(len(self._costs))
        return self._order(min(tours, key=lambda tour: self._costs[nodes, tour].sum()))

    def _first_generation(self, population: int, budget: Budget) -> list[Ints]:
        tours = []
        if self.assignment.column_of[-1] >= 0:
            tours.append(self.assignment.column_of.copy())
            budget.spend(join_cycles(self._costs, self._near, tours[0], self._scratch))
        while len(tours) < population and not (tours and budget.over):
            tours.append(np.empty(len(self._costs), dtype=np.int64))
            budget.spend(fresh_tour(self._costs, self._near, self._stream, tours[-1]))
        return tours

    def _order(self, tour: Ints) -> Ints:
        path = [tour[-1]]
        while len(path) < len(self._kind_of):
            path.append(tour[path[-1]])
        return jobs_for(self._kinds, self._kind_of[path])


def nearest(costs: Floats, count: int, rng: np.random.Generator, kind_of: Ints) -> Ints:
    """Each row's cheapest other columns, cheapest first. Ties fall differently in each row.

    Only a few of each kind come into question, or a large kind would fill its own lists.
    """
    size, counts = len(costs), np.bincount(kind_of)
    by_kind, heads = np.argsort(kind_of, kind="stable"), np.cumsum(counts) - counts
    shown = np.minimum(counts, max(PER_KIND, count // len(counts)))
    kinds = np.repeat(np.arange(len(counts)), shown)
    copy = np.arange(len(kinds)) - np.repeat(np.cumsum(shown) - shown, shown)
    near = np.empty((size, min(count, len(kinds) - 1)), dtype=np.int64)
    for row, turn in enumerate(rng.permutation(size)):
        columns = by_kind[heads[kinds] + (copy + turn) % counts[kinds]] if len(kinds) < size else by_kind
        values = np.where(columns == row, np.inf, costs[row, columns])
        last = np.partition(values, near.shape[1] - 1)[near.shape[1] - 1]
        close = rng.permutation(np.flatnonzero(values <= last))
        near[row] = columns[close[np.argsort(values[close], kind="stable")[: near.shape[1]]]]
    return near
