"""One line's jobs, and what an order of them costs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Problem:
    """Matrices have the earlier job in the row. They hold 0 on the diagonal and for a forbidden pair."""

    costs: Floats
    setups: Floats
    forbidden: Flags
    durations: Floats
    due: Floats  # infinite: never late
    weights: Floats

    def __len__(self) -> int:
        return len(self.due)

    def first(self, count: int) -> "Problem":
        pairs = np.s_[:count, :count]
        columns = self.durations[:count], self.due[:count], self.weights[:count]
        return Problem(self.costs[pairs], self.setups[pairs], self.forbidden[pairs], *columns)

    def without_due_dates(self) -> "Problem":
        return replace(self, due=np.full(len(self), np.inf))

    def ends(self, order: Ints) -> Floats:
        steps = self.durations[order]
        steps[1:] += self.setups[order[:-1], order[1:]]
        return np.cumsum(steps)

    def transition_cost(self, order: Ints) -> float:
        return float(self.costs[order[:-1], order[1:]].sum())

    def weighted_tardiness(self, order: Ints) -> float:
        return float((self.weights[order] * np.maximum(self.ends(order) - self.due[order], 0)).sum())

    def breaks(self, order: Ints) -> Ints:
        """The positions whose job may not follow the one before it."""
        return np.flatnonzero(self.forbidden[order[:-1], order[1:]]) + 1

    def price(self, order: Ints) -> float:
        """The objective, plus the penalty for each break."""
        objective = self.transition_cost(order) + self.weighted_tardiness(order)
        return objective + self.penalty * len(self.breaks(order))

    @cached_property
    def horizon(self) -> float:
        """No order ends later."""
        return float(self.durations.sum() + self.setups.max(axis=0, initial=0).sum())

    @cached_property
    def most_tardiness(self) -> float:
        return float((self.weights * np.maximum(self.horizon - self.due, 0)).sum())

    @cached_property
    def penalty(self) -> float:
        """Well above any order's objective, so that fewer breaks always win."""
        return 2 * float(np.ceil(self.costs.max(axis=0, initial=0).sum() + self.most_tardiness)) + 2

    @cached_property
    def prices(self) -> Floats:
        """The costs, with the penalty for a forbidden pair."""
        return np.where(self.forbidden, self.penalty, self.costs)


def with_depot(matrix: Floats) -> Floats:
    """Adds a last node that is free to reach and leave. It turns a path into a tour."""
    return np.pad(matrix, (0, 1))
