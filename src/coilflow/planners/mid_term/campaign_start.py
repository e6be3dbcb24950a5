"""A rough plan for the least cost, from the campaign search that runs use."""

import math
from concurrent.futures import ThreadPoolExecutor, wait

from coilflow.model.schedule import Operation
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.mid_term.tables import Table

_CAMPAIGN_SECONDS_PER_TASK = 2.5e-4


def campaign_start(problem: Problem, budget: Budget) -> Table | None:
    """That search cannot be cut short, so a thread runs it and is waited for only so long."""
    if problem.goals.objectives[0] != "cost" and problem.goals.objectives[:2] != ("throughput", "cost"):
        return None
    if budget.left < _CAMPAIGN_SECONDS_PER_TASK * len(problem.shop.tasks):
        return None
    from coilflow.planners.campaigns.sweep import plan_campaigns

    pool = ThreadPoolExecutor(1)
    planned = pool.submit(plan_campaigns, problem.situation, window=math.inf)
    pool.shutdown(wait=False)
    while not planned.done() and not budget.spent:
        wait([planned], timeout=0.05)
    if not planned.done():
        return None
    return problem.places(Operation(s.coil, s.line, s.start, s.end, s.batch) for s in planned.result())
