"""Small random lines, and their optimum by trying every order."""

import math
from itertools import permutations

import numpy as np

from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.problem import Problem


def endless():
    return Budget(math.inf, math.inf)


def random_problem(seed, size, kinds=None, forbidden=0.2, dated=True):
    rng = np.random.default_rng(seed)
    kind = rng.integers(kinds, size=size) if kinds else np.arange(size)
    pairs, same = np.ix_(kind, kind), kind[:, None] == kind
    barred = (rng.random((size, size)) < forbidden)[pairs] & ~same
    costs = rng.integers(40, size=(size, size))[pairs] * (1 if seed % 2 else 0.37) * ~(barred | same)
    setups = rng.uniform(0, 6, (size, size))[pairs] * ~(barred | same)
    due = np.where((rng.random(size) < 0.85) & dated, rng.uniform(-3, 6 * size, size), math.inf)
    return Problem(costs * 1.0, setups, barred, rng.uniform(0, 8, size), due, rng.uniform(0, 3, size))


def objective(problem, order):
    """The contract's words, one job at a time. Infinite with a forbidden pair."""
    assert sorted(order) == list(range(len(problem)))
    total, now, last = 0.0, 0.0, None
    for job in order:
        if last is not None:
            if problem.forbidden[last, job]:
                return math.inf
            total, now = total + problem.costs[last, job], now + problem.setups[last, job]
        now, last = now + problem.durations[job], job
        total += problem.weights[job] * max(0.0, now - problem.due[job])
    return total


def optimum(problem):
    return min(objective(problem, order) for order in permutations(range(len(problem))))
