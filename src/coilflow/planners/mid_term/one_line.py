"""A start from the line sequencer, where the site is one plain line with all its coils at hand."""

import math

import numpy as np

from coilflow.model.schedule import Operation
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.coverage import unknown_rules
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.single_line.problem import Problem as JobList

_MOST_COILS = 2_000  # its matrices grow with their square
_STEPS_PER_PAIR, _MOST_STEPS = 2_000, 2e7


def is_one_plain_line(problem: Problem) -> bool:
    shop, scenario = problem.shop, problem.situation.scenario
    if problem.goals.objectives[0] != "cost" or problem.optional or len(shop.bands) or len(shop.spans):
        return False
    if len(problem.lines) > 1 or problem.lines[0].batch or len(problem.coils) > _MOST_COILS:
        return False
    at_hand = np.ptp(np.maximum(shop.tasks["ready"], shop.free[0])) == 0
    return bool(at_hand and not unknown_rules(scenario, ["cost"]))


def sequenced(problem: Problem, budget: Budget, work: float, seed: int) -> list[Operation]:
    """A rough plan: only its order counts."""
    from coilflow.planners.single_line.search import search

    jobs, steps = _job_list(problem), work * min(_MOST_STEPS, _STEPS_PER_PAIR * len(problem.coils) ** 2)
    best = search(jobs, budget.left, math.inf if budget.timed else steps, seed)
    names, line = [each.coil.name for each in problem.coils], problem.lines[0].name
    order = [job for job in best.order.tolist() if job < len(names)]
    return [Operation(names[job], line, place, place + 1) for place, job in enumerate(order)]


def _job_list(problem: Problem) -> JobList:
    """The line's last coil is one more job, which no other may precede."""
    (line,), tasks, count = problem.lines, problem.shop.tasks, len(problem.coils)
    last, free = problem.situation.lines[line.name].last, problem.shop.free[0]
    begins = max(free, tasks["ready"][0])
    costs, setups = line.transition_matrices([*(each.coil for each in problem.coils), *filter(None, [last])])
    setups[count:] = np.maximum(0.0, setups[count:] - (begins - free))
    forbidden = np.zeros(costs.shape, bool)
    forbidden[:count, count:], costs[:, count:], setups[:, count:] = True, 0.0, 0.0
    np.fill_diagonal(costs, 0.0)
    np.fill_diagonal(setups, 0.0)
    columns = (problem.shop.hours[:, 0], 0.0), (tasks["due"] - begins, math.inf), (tasks["late_rate"], 0.0)
    more = (0, len(costs) - count)
    return JobList(
        costs, setups, forbidden, *(np.pad(each, more, constant_values=end) for each, end in columns)
    )
