"""A lower bound on weighted tardiness, and first orders for jobs with due dates."""

from collections.abc import Iterator

import numpy as np

from coilflow.planners.single_line.assignment import assign
from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.problem import Ints, Problem


def least_tardiness(problem: Problem, budget: Budget) -> float:
    """Assigns jobs to positions as if the shortest jobs and set-ups came before each."""
    barred = problem.forbidden | np.eye(len(problem), dtype=bool)
    setups = np.sort(problem.setups.min(axis=0, where=~barred, initial=problem.horizon))
    starts = np.pad(np.cumsum(np.sort(problem.durations) + setups)[:-1], (1, 0))
    overdue = np.maximum(starts + (problem.durations - problem.due)[:, None], 0)
    return max(0.0, assign(problem.weights[:, None] * overdue, budget).bound) if overdue.any() else 0.0


def dispatched_orders(problem: Problem) -> Iterator[Ints]:
    """Greedy orders that weigh a transition against urgency, looking ever less far ahead."""
    if work := problem.durations.sum() + problem.setups.sum() / len(problem) / 4:
        for share in (0.1, 0.3, 0.03, 1.0, 0.01):
            yield _dispatch(problem, share * work)


def _dispatch(problem: Problem, reach: float) -> Ints:
    """A job that is passed over is taken to wait for `reach`, and to be late for the rest of its slack."""
    left, order, now = np.arange(len(problem)), list[int](), 0.0
    while len(left):
        slack = problem.due[left] - problem.durations[left] - now
        urgency = problem.weights[left] * np.exp(-np.maximum(slack, 0) / reach)
        score = -urgency * reach + problem.durations[left] * urgency.sum()
        if order:
            score += problem.prices[order[-1], left] + problem.setups[order[-1], left] * urgency.sum()
        job = int(left[score.argmin()])
        now += problem.durations[job] + (problem.setups[order[-1], job] if order else 0.0)
        order.append(job)
        left = left[left != job]
    return np.array(order)
