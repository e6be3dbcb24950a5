"""The assignment problem by shortest augmenting paths.

Unlike SciPy's, this gives the dual prices, and it can stop at any row with a bound that is still valid.
"""

from typing import NamedTuple

import numpy as np

from coilflow.planners.compiling import compiled
from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.problem import Floats, Ints

CELLS_PER_CALL = 2_000_000
CELLS_PER_STEP = 30


class Assignment(NamedTuple):
    row_prices: Floats
    column_prices: Floats
    column_of: Ints  # -1 for the rows that the budget did not reach

    @property
    def bound(self) -> float:
        return float(self.row_prices.sum() + self.column_prices.sum())


def assign(costs: Floats, budget: Budget) -> Assignment:
    rows = costs.min(axis=1)
    columns = (costs - rows[:, None]).min(axis=0)
    column_of, row_of = np.full((2, len(costs)), -1)
    while column_of[-1] < 0 and not budget.over:
        budget.spend(_augment_some(costs, rows, columns, column_of, row_of) / CELLS_PER_STEP)
    return Assignment(rows, columns, column_of)


@compiled
def _augment_some(costs: Floats, rows: Floats, columns: Floats, column_of: Ints, row_of: Ints) -> int:
    size, cells = len(rows), 0
    distance, came_from, todo = np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64)
    for start in range(size):
        if column_of[start] >= 0 or cells > CELLS_PER_CALL:
            continue
        for column in range(size):
            distance[column], todo[column] = np.inf, column
        row, left, reached, column = start, size, 0.0, 0
        while row >= 0:  # Dijkstra, until a free column; scanned columns gather at the end of `todo`
            nearest, least = 0, np.inf
            for index in range(left):
                column = todo[index]
                through = reached + costs[row, column] - rows[row] - columns[column]
                if through < distance[column]:
                    distance[column], came_from[column] = through, row
                if distance[column] < least or (distance[column] == least and row_of[column] < 0):
                    nearest, least = index, distance[column]
            cells, left, column = cells + left, left - 1, todo[nearest]
            todo[nearest], todo[left] = todo[left], column
            row, reached = row_of[column], least
        rows[start] += reached
        for index in range(left + 1, size):
            rows[row_of[todo[index]]] += reached - distance[todo[index]]
            columns[todo[index]] -= reached - distance[todo[index]]
        while column >= 0:
            row = row_of[column] = came_from[column]
            column_of[row], column = column, column_of[row]
    return cells
