"""Simulated annealing over both kinds of move, and the one entry into compiled code.

Moves are valued without stock limits and quotas, which is quick. Where those could bind, the plan is
checked within them every few moves, and goes back to the last check if they took what the moves gained.
"""

import math

from coilflow.model.jitable import inlined, jitable
from coilflow.planners.search.draws import uniform
from coilflow.planners.search.editing import commit, read_in, roll_back, write_down
from coilflow.planners.search.limited_timing import time_within_limits
from coilflow.planners.search.overtaking import overtake
from coilflow.planners.search.pricing import worth
from coilflow.planners.search.reinsertion import insert, reinsert_lots
from coilflow.planners.search.slack import estimate_slack
from coilflow.planners.search.stretches import move_stretch
from coilflow.planners.search.tables import Limits, Plan, Search, Shop, Table
from coilflow.planners.search.timing import retime

TIME, COMPLETE, ANNEAL = range(3)


@jitable
def run(
    job: int,
    shop: Shop,
    limits: Limits,
    plan: Plan,
    exact: Plan,
    search: Search,
    open_tasks: Table,
    work: float,
) -> None:
    """TIME times `search.best` into `exact`. COMPLETE loads it, and inserts the open tasks in their order."""
    if job == TIME:
        search.state[0].true = time_within_limits(shop, limits, exact, search.best)
    elif job == COMPLETE:
        _complete(shop, limits, plan, exact, search, open_tasks)
    else:
        _anneal(shop, limits, plan, exact, search, work)


@inlined
def _complete(shop: Shop, limits: Limits, plan: Plan, exact: Plan, search: Search, open_tasks: Table) -> None:
    state = search.state[0]
    read_in(plan, search.best)
    for task in open_tasks:
        insert(shop, plan, search, task, state.in_order, 0.0)
        commit(plan)
    retime(shop, plan)
    commit(plan)
    write_down(plan, search.checked)
    write_down(plan, search.best)
    state.value, state.guide = worth(shop, plan)
    state.true = (
        time_within_limits(shop, limits, exact, search.checked) if shop.goal[0].limited else state.value
    )
    state.best, state.checked, state.unchecked = state.true, state.value, 0
    estimate_slack(shop, plan, search.slack)
    state.slack_old, state.lost = False, False


@inlined
def _anneal(shop: Shop, limits: Limits, plan: Plan, exact: Plan, search: Search, work: float) -> None:
    state, totals, goal, tasks = search.state[0], plan.totals[0], shop.goal[0], len(shop.tasks)
    until, hot = totals.work + work, state.temperature
    cooling = math.log(hot / state.cold) / work if 0 < state.cold < hot else 0.0
    while totals.work < until:
        state.temperature = hot * math.exp(cooling * (until - work - totals.work))
        began, before = totals.work, totals.value
        # A move that looks worse may be better within the limits, by at most what they now cost.
        hope = max(0.0, state.true - state.checked) if goal.limited and state.unchecked_most < 2 else 0.0
        hope = hope if hope and uniform(search.seed) < 0.5 else 0.0
        lots = state.lot_work < 0
        if state.overtaking and uniform(search.seed) < state.overtaking:
            state.allowed, lots = hope - state.temperature * math.log(uniform(search.seed)), False
            moved = overtake(shop, plan, search)
        elif lots:
            in_order = uniform(search.seed) < state.order_share
            state.allowed = hope - state.temperature * math.log(uniform(search.seed))
            reinsert_lots(shop, plan, search, in_order)
            moved = True
        else:
            if state.slack_old and totals.work > state.slack_at + 2 * tasks:
                estimate_slack(shop, plan, search.slack)
                state.slack_at, state.slack_old = totals.work, False
            moved = move_stretch(shop, plan, search, hope, min(until, totals.work + 10 * tasks))
        if moved:
            _judge(shop, limits, plan, exact, search, before)
        spent = totals.work - began + 1
        totals.work += 1
        state.lot_work += spent * (1 - state.share) if lots else -spent * state.share
    if state.unchecked:
        _check(shop, limits, plan, exact, search)


@inlined
def _judge(shop: Shop, limits: Limits, plan: Plan, exact: Plan, search: Search, before: float) -> None:
    """Keeps the move just made or takes it back."""
    state, goal = search.state[0], shop.goal[0]
    retime(shop, plan)
    value, guide = worth(shop, plan)
    change = guide - state.guide
    if len(search.samples):
        state.allowed = 0.0
        if state.sampled < len(search.samples) and 1e-12 * abs(guide) < change < 0.02 * goal.broken:
            search.samples[state.sampled] = change
            state.sampled += 1
    if change >= state.allowed or state.lost:
        roll_back(plan, before)
        state.lost = False
        return
    commit(plan)
    state.value, state.guide, state.slack_old = value, guide, True
    if goal.limited:
        state.unchecked += 1
        if state.unchecked >= state.unchecked_most:
            _check(shop, limits, plan, exact, search)
    elif value < state.best - 1e-11 * abs(value):
        state.best = value
        write_down(plan, search.best)


@jitable
def _check(shop: Shop, limits: Limits, plan: Plan, exact: Plan, search: Search) -> None:
    state, spent = search.state[0], exact.totals[0].work
    write_down(plan, search.trial)
    true = time_within_limits(shop, limits, exact, search.trial)
    plan.totals[0].work += exact.totals[0].work - spent
    # Each of several moves has had its chance to be worse, so only what the limits add counts.
    own = max(0.0, state.value - state.checked) if state.unchecked > 1 else 0.0
    allowed = own - state.temperature * math.log(uniform(search.seed)) * math.sqrt(state.unchecked)
    if true - state.true <= allowed:
        state.true, state.checked = true, state.value
        write_down(plan, search.checked)
        state.unchecked_most = min(1.5 * state.unchecked_most, 1 + len(shop.tasks) // 40)
        if true < state.best - 1e-11 * abs(true):
            state.best = true
            write_down(plan, search.best)
    else:
        state.unchecked_most = max(1.0, state.unchecked_most / 2)
        read_in(plan, search.checked)
        retime(shop, plan)
        commit(plan)
        state.value, state.guide = worth(shop, plan)
    state.unchecked = 0
