"""The exact method for few jobs: dynamic programming over the set of jobs done and the last of them.

A state keeps each prefix of an order that reaches it, and that no other beats in both time and cost.
"""

from typing import NamedTuple

import numpy as np

from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.incumbent import TOLERANCE
from coilflow.planners.single_line.problem import Floats, Ints, Problem

MOST_PREFIXES = 1_500_000
STEPS_PER_PREFIX = 5
SECONDS_PER_PREFIX = 5e-7


class _Prefixes(NamedTuple):
    done: Ints  # a bit per job
    last: Ints
    end: Floats
    cost: Floats
    parent: Ints

    def only(self, rows: Ints) -> "_Prefixes":
        return _Prefixes(self.done[rows], self.last[rows], self.end[rows], self.cost[rows], self.parent[rows])


def best_order(problem: Problem, known: float, budget: Budget) -> Ints | None:
    """The order of least price, given that one costs `known`. None if there are too many prefixes."""
    jobs = np.arange(len(problem))
    first_cost = problem.weights * np.maximum(problem.durations - problem.due, 0)
    layers = [_Prefixes(1 << jobs, jobs, problem.durations, first_cost, jobs)]
    ceiling = known * (1 + TOLERANCE) + TOLERANCE * problem.horizon * problem.weights.max() / 1000
    for left in range(len(problem) - 1, 0, -1):
        count = len(layers[-1].done) * left
        if count > MOST_PREFIXES or budget.over or count * SECONDS_PER_PREFIX > budget.seconds_left:
            return None
        budget.spend(count * STEPS_PER_PREFIX)
        prefixes = _extend(problem, layers[-1])
        prefixes = _unbeaten(
            prefixes.only(np.flatnonzero(prefixes.cost <= ceiling)), problem.most_tardiness > 0
        )
        layers.append(
            prefixes.only(np.flatnonzero(prefixes.cost + _least_to_come(problem, prefixes) <= ceiling))
        )
    order, row = [], layers[-1].cost.argmin()
    for prefixes in reversed(layers):
        order.append(prefixes.last[row])
        row = prefixes.parent[row]
    return np.array(order[::-1])


def _extend(problem: Problem, prefixes: _Prefixes) -> _Prefixes:
    parent, job = np.nonzero((prefixes.done[:, None] >> np.arange(len(problem))) & 1 == 0)
    last = prefixes.last[parent]
    end = prefixes.end[parent] + (problem.setups[last, job] + problem.durations[job])
    late = problem.weights[job] * np.maximum(end - problem.due[job], 0)
    cost = prefixes.cost[parent] + problem.prices[last, job] + late
    return _Prefixes(prefixes.done[parent] | (1 << job), job, end, cost, parent)


def _unbeaten(prefixes: _Prefixes, time_matters: bool) -> _Prefixes:
    state = prefixes.done << 6 | prefixes.last
    by_cost = np.argsort(prefixes.cost, kind="stable")
    ranks = np.lexsort((prefixes.end[by_cost], state[by_cost]) if time_matters else (state[by_cost],))
    rows = by_cost[ranks]
    # Each state's ranks are lowered beneath those before it, so one running minimum serves all states.
    lowered = ranks - len(rows) * np.cumsum(np.diff(state[rows], prepend=0) != 0)
    return prefixes.only(rows[lowered == np.minimum.accumulate(lowered)])


def _least_to_come(problem: Problem, prefixes: _Prefixes) -> Floats:
    """Each job that is left needs its cheapest transition, and cannot end sooner than if it came next."""
    least = np.zeros(len(prefixes.done))
    for job in range(len(problem)):
        price, setup = (np.delete(matrix[:, job], job).min() for matrix in (problem.prices, problem.setups))
        overdue = np.maximum(prefixes.end + (setup + problem.durations[job]) - problem.due[job], 0)
        least += ((prefixes.done >> job) & 1 == 0) * (price + problem.weights[job] * overdue)
    return least
