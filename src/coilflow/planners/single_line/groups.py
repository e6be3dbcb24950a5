"""A reduced problem for a long list: jobs of one kind and due date, such as an order's coils, run as one."""

import numpy as np

from coilflow.planners.single_line.kinds import Kinds
from coilflow.planners.single_line.problem import Problem


def grouped(problem: Problem, kinds: Kinds) -> tuple[Problem, Kinds]:
    """The reduced problem, whose tardiness is approximate, and the groups that are its jobs."""
    due = np.minimum(problem.due, problem.horizon)
    keys = np.column_stack([kinds.of_job, due])
    _, firsts, of_job, counts = np.unique(keys, True, True, True, axis=0)
    of_job, pairs = of_job.ravel(), np.ix_(firsts, firsts)
    inner_setup = kinds.matrices[1].diagonal()[kinds.of_job[firsts]]
    durations = np.bincount(of_job, problem.durations) + (counts - 1) * inner_setup
    weights = np.bincount(of_job, problem.weights)
    # All but the last job of a group end before the group does.
    due = problem.due[firsts] + durations * (1 - 1 / counts) / 4
    matrices = problem.costs[pairs], problem.setups[pairs], problem.forbidden[pairs]
    return Problem(*matrices, durations.astype(float), due, weights.astype(float)), Kinds(of_job, counts, [])
