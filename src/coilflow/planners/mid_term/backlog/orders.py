"""Chooses whole orders for a large works, by what they earn for their share of its lines' time."""

import math
from collections import defaultdict

import numpy as np

from coilflow.model.situation import OpenCoil
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.backlog.retiming import retimed
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.measures import Scored
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.mid_term.searching import MANY_TASKS
from coilflow.planners.search import Effort, Goal, improve
from coilflow.planners.search.coil_table import Placements
from coilflow.planners.search.tables import NONE, Table

FIRST_LOAD = 0.8
HIGHER_LOADS = (0.9, 1.0)
LOWER_LOADS = (0.7, 0.6, 0.5)
"""The shares of the lines' hours that are given out. Set-ups, gaps and full warehouses take the rest."""


def chooses_orders(problem: Problem) -> bool:
    """Whether the plan seeks contribution on a works too large for the search to choose coil by coil."""
    shop = problem.shop
    large = len(shop.tasks) > MANY_TASKS and len(shop.stages) > 1
    earns = shop.ranks[0] == tables.COST and shop.tasks["margin"].any()
    return bool(large and earns and problem.optional and not problem.targets)


def plan_by_orders(problem: Problem, budget: Budget, work: float, seed: int) -> Scored | None:
    """Tries higher loads, or else lower ones, for as long as the plan gets better."""
    first = best = _plan_at(problem, FIRST_LOAD, budget.share(0.3), work, seed)
    for loads in (HIGHER_LOADS, LOWER_LOADS):
        for load in loads:
            plan = None if budget.spent else _plan_at(problem, load, budget.share(0.4), work, seed)
            if not plan or (best and not plan < best):
                break
            best = plan
        if best is not first:
            break
    return best


def _plan_at(problem: Problem, load: float, budget: Budget, work: float, seed: int) -> Scored | None:
    """The orders that fit are sequenced as if all had to be made, and the plan is then cut at its end."""
    found = improve(
        problem.situation,
        goal=Goal(stays=problem.goals.stays),
        effort=Effort(work / 2, budget.left if budget.timed else None),
        seed=seed,
        coils=_orders_that_fit(problem, load),
        catalogue=problem.catalogue,
        stop=budget.interrupt.is_set,
    )
    return retimed(problem, Placements.of(problem.whole.table, found.operations))


def _orders_that_fit(problem: Problem, load: float) -> list[OpenCoil]:
    """Their coils. What has a date within the plan, or has begun, goes first."""
    shop = problem.shop
    whole = problem.whole
    scenario = problem.situation.scenario
    shares = _shares(problem)
    worth = np.bincount(
        whole.shop.tasks["lot"], whole.margin + whole.shop.tasks["unfinished"], len(problem.coils)
    )
    reached = np.bincount(shop.tasks["coil"], minlength=len(problem.coils))
    orders = defaultdict(list)
    for number, each in enumerate(problem.coils):
        if reached[number] == len(each.steps):
            orders[each.coil.order].append(number)
    first_tasks = np.flatnonzero(shop.tasks["previous"] == NONE)
    first_task = dict(zip(shop.tasks["coil"][first_tasks].tolist(), first_tasks.tolist(), strict=True))

    def tasks_of(coils: list[int]) -> list[int]:
        return [first_task[coil] + step for coil in coils for step in range(reached[coil])]

    def rank(coils: list[int]) -> tuple[bool, float]:
        head = problem.coils[coils[0]].coil
        owed = head.due <= shop.until or scenario.has_begun(head)
        return not owed, -worth[coils].sum() / max(1e-9, shares[tasks_of(coils)].min(axis=1).sum())

    chosen: list[OpenCoil] = []
    used = np.zeros(len(problem.lines))
    for coils in sorted(orders.values(), key=rank):
        trial = used.copy()
        for task in tasks_of(coils):
            line = (trial + shares[task]).argmin()
            trial[line] += shares[task, line]
        if not rank(coils)[0] or trial[trial > used].max(initial=0.0) <= load:
            used = trial
            chosen += [problem.coils[coil] for coil in coils]
    return chosen


def _shares(problem: Problem) -> Table:
    """By task and line: the share that it takes of the hours in which the line can work for the plan."""
    shop = problem.shop
    situation = problem.situation
    # Hours that a coil needs behind each task, without which the line's work finishes nothing.
    final = np.searchsorted(shop.tasks["coil"], shop.tasks["coil"], side="right") - 1
    tails = shop.tasks["soonest"][final] - shop.tasks["soonest"]
    capacity = np.zeros(len(problem.lines))
    for number, line in enumerate(problem.lines):
        able = shop.hours[:, number] < math.inf
        closes = shop.until - (np.median(tails[able]) if able.any() else 0.0)
        hours = situation.lines[line.name].calendar.uptime(situation.now, max(situation.now, closes))
        capacity[number] = hours * line.bases * (line.batch.max_coils if line.batch else 1)
    return np.asarray(shop.hours / np.maximum(capacity, 1e-9))
