"""From the open orders and the flow model's prices to the orders that are let in."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from coilflow.model.long_term import Past, Target
from coilflow.model.mid_term import MidSolve, MidTarget
from coilflow.model.situation import Situation
from coilflow.planners.experience import experience_of
from coilflow.planners.program import Column, Problem, Sum
from coilflow.planners.ranks import QUICK_HIGHS, Solved, solve_in_turn
from coilflow.planners.release.dates import latest_entries
from coilflow.planners.release.model import ReleaseModel, arrival
from coilflow.planners.release.orders import Order, by_line
from coilflow.planners.release.pools import Lines, Pools
from coilflow.planners.solver import DEFAULT_SOLVER
from coilflow.planners.tuning import RELEASE

_OPEN_ENTRIES = 60
"""Whole entries that the MILP decides, beside those that its relaxation splits."""
_NODES = 1
_GAP = 0.001
_CHOICE = 2.0
"""The best optional orders are candidates until they would fill their lines so many times."""
_RANK_STEP = 100.0
"""In the relaxation, each rank weighs so much more than the next."""
_SPLIT = 1e-6


class ReleasePlan(NamedTuple):
    entries: Mapping[Order, float]  # of the orders that are let in now
    record: MidSolve


def plan_release(
    situation: Situation,
    orders: Sequence[Order],
    let_in: Collection[str],
    firm_until: float,
    hour_prices: Mapping[str, float] | None,
    quotas: Sequence[Target] = (),
    past: Past | None = None,
) -> ReleasePlan | None:
    """Lets in the orders that are to enter before `firm_until`. None if the solver fails.

    Orders that have begun, or were `let_in` before, only take capacity. Without `hour_prices`, the plan
    knows nothing of the time after its end.
    """
    committed = [each for each in orders if each.name in let_in or each.name in situation.begun]
    waiting = [each for each in orders if each.name not in let_in and each.name not in situation.begun]
    pools = Pools(situation, orders, experience_of(situation, past or Past()))
    latest = latest_entries(waiting, pools)
    worth = _candidates(situation, pools, latest, hour_prices, quotas)
    model = ReleaseModel(situation, pools, committed, worth, latest, firm_until, quotas)
    if not (solved := _solve(model)):
        return None
    entries = {
        order: entry.at
        for order, own in model.entries.items()
        for entry in own
        if entry.at < firm_until and solved.levels[entry.column]
    }
    record = MidSolve(
        situation.now,
        DEFAULT_SOLVER,
        solved.integer_variables,
        solved.objectives,
        orders_let_in=len(entries),
        orders_deferred=sum(each.ready < firm_until for each in waiting) - len(entries),
    )
    return ReleasePlan(entries, record)


def gain_of(situation: Situation, order: Order) -> float:
    """What making an optional order earns: its margin, and the holding that it saves until the horizon."""
    scenario = situation.scenario
    unmade = max(0.0, scenario.horizon - max(situation.now, order.ready))
    return order.margin + scenario.holding_cost * order.tonnes * unmade / 24


def windows(situation: Situation, order: Order, entry: float) -> Iterator[MidTarget]:
    """At each stage: from the order's earliest start there to its last, after the usual queues."""
    stages, shift = situation.scenario.site.stages, situation.scenario.planning.mid.shift
    for part in order.parts:
        for index, step in enumerate(part.steps):
            opens = max(situation.now, part.ready) + part.way.leads[index]
            closes = arrival(part, entry, index) + shift + RELEASE.free_queue
            line = step.lines[0] if len(step.lines) == 1 else ""
            tonnes = round(part.tonnes, 3)
            yield MidTarget(situation.now, order.name, stages[step.stage].name, line, opens, closes, tonnes)


def _candidates(
    situation: Situation,
    pools: Pools,
    latest: Mapping[Order, float],
    hour_prices: Mapping[str, float] | None,
    quotas: Sequence[Target],
) -> dict[Order, float]:
    """With what each gains by entering within the plan: the later hours that it frees, or else its margin."""
    site, until = situation.scenario.site, situation.now + RELEASE.ahead
    prices, worth = by_line(site, hour_prices or {}), {}
    for order in (
        each
        for each in latest
        if each.ready < max(until, situation.now + 2 * situation.scenario.planning.replan.every)
    ):
        gain = gain_of(situation, order)
        if order.optional and gain < 0 and not quotas:
            continue
        if hour_prices is None:
            worth[order] = gain if order.optional else max(0.0, gain)
        else:
            later = order.price_of_hours(prices, site)
            worth[order] = min(gain, later) if order.optional else later
    urgent = {
        each: gain for each, gain in worth.items() if latest[each] < until or _is_asked_for(each, quotas)
    }
    others = [each for each in worth if each not in urgent]
    return urgent | {order: worth[order] for order in _best(pools, others)}


def _is_asked_for(order: Order, quotas: Sequence[Target]) -> bool:
    return any(quota.counts(part.coil) for quota in quotas for part in order.parts)


def _best(pools: Pools, orders: Sequence[Order]) -> Iterator[Order]:
    """By margin for their time on their narrowest pool, until that has a wide choice."""
    loads = {order: [load for part in order.parts for load in pools.loads(part)] for order in orders}
    rates = {pool: pools.rate(pool) for pool in pools.all}
    hours: dict[Lines, float] = defaultdict(float)

    def margin_per_hour(order: Order) -> float:
        return order.margin / max(1e-9, sum([load.tonnes / rates[load.pool] for load in loads[order]]))

    for order in sorted(orders, key=lambda order: (-margin_per_hour(order), order.due, order.name)):
        if all(hours[load.pool] < _CHOICE * RELEASE.ahead for load in loads[order]):
            for pool, _, tonnes in loads[order]:
                hours[pool] += tonnes / rates[pool]
            yield order


def _solve(model: ReleaseModel) -> Solved | None:
    """The relaxation settles most entries, and the MILP the closest calls."""
    program, ranks = model.program, model.ranks
    relaxed = Problem(program, relaxed=True)
    together = Sum()
    for place, rank in enumerate(reversed(ranks)):
        together.add(rank.total, _RANK_STEP**place / rank.per_t)
    if not relaxed.minimise([together]).found:
        return None
    problem = Problem(program, _settled(model, relaxed))
    options = {"node_limit": _NODES, "gap": _GAP, "highs_options": QUICK_HIGHS}
    start = [
        math.floor(each + _SPLIT) if whole else each
        for each, whole in zip(relaxed.levels, program.whole, strict=True)
    ]
    return solve_in_turn(program, problem, ranks, start, options)


def _settled(model: ReleaseModel, relaxed: Problem) -> dict[Column, float]:
    """The entries of orders that the relaxation takes or leaves whole, and by a clear margin."""
    levels, whole = relaxed.levels, model.program.whole

    def clearness(order: Order) -> float:
        firm = [entry.column for entry in model.entries[order] if whole[entry.column]]
        if any(_SPLIT < levels[column] < 1 - _SPLIT for column in firm):
            return -1.0
        return (
            min([abs(relaxed.reduced_cost(c)) for c in firm if levels[c] < _SPLIT], default=1e9)
            / order.tonnes
        )

    fixed: dict[Column, float] = {}
    opened = 0
    for order in sorted(model.entries, key=clearness):
        columns = [entry.column for entry in model.entries[order]]
        firm = [column for column in columns if whole[column]]
        if firm and (opened < _OPEN_ENTRIES or clearness(order) < 0):
            opened += len(firm)
        else:
            fixed |= {column: round(levels[column]) for column in firm}
    return fixed
