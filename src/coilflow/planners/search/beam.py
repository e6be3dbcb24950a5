"""Beam search for one order of lots, where each stage has one line and every lot visits all.

It builds orders from the front and keeps the most promising at each length. It knows hours, transitions and
dates; the exact search does the rest. What the lots still to come will cost is estimated by the shadow
prices of assigning lots to the places of a known order.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from coilflow.planners.compiling import Kernel
from coilflow.planners.search.tables import Table

OUT = np.float32(1e30)
kernel = partial(Kernel, fastmath={"nnan", "nsz", "reassoc"})


class FlowShop(NamedTuple):
    """As a lot before another, the last row stands for the lines' opening states."""

    hours: Table  # by line and lot
    gaps: Table  # by line and lot: after the stage before; at the first, when the lot is ready
    setups: Table  # by lot before, line and lot; one row of zeros if there are none
    costs: Table  # by lot before and lot, over all lines
    free: Table  # by line
    due: Table
    late_rates: Table
    rates: Table  # per hour of a lot's end
    makespan: float  # its weight


class Guide(NamedTuple):
    """How an order's front is judged."""

    idling: float = 0.8  # the weight of lost time, against lateness
    tilt: float = 1.3  # how much more the first lines count, early in the order
    softness: float = 2.0  # in mean operations: how uncertain a place's time is
    length: float = 0.3  # how much short lots are drawn forward
    busiest: float = 1.0  # how much more the busiest lines count


class Prices(NamedTuple):
    fronts: Table  # by line: of an hour on its end
    to_come: Table  # by lot: what it is expected to cost later
    own: Table  # by lot: what taking it now adds to the estimate


class Found(NamedTuple):
    value: float
    order: Table
    ends: Table  # by place


@kernel
def _score(
    shop: FlowShop, fronts: Table, lasts: Table, paid: Table, left: Table, prices: Prices, scores: Table
) -> None:
    """By state and next lot."""
    lots, (weights, to_come, own) = len(shop.due), prices
    ends = np.empty(lots, np.float32)
    for state in range(len(fronts)):
        score, last, base, is_left = scores[state], lasts[state], paid[state], left[state]
        for lot in range(lots):
            base += to_come[lot] * is_left[lot]
        for lot in range(lots):
            ends[lot], score[lot] = 0, shop.costs[last, lot] + own[lot] + np.float32(base)
        for line in range(len(weights)):
            free, weight, setups = (
                fronts[state, line],
                weights[line],
                shop.setups[min(last, len(shop.setups) - 1), line],
            )
            gaps, hours = shop.gaps[line], shop.hours[line]
            for lot in range(lots):
                ends[lot] = max(ends[lot] + gaps[lot], free + setups[lot]) + hours[lot]
                score[lot] += weight * ends[lot]
        for lot in range(lots):
            late = max(ends[lot] - shop.due[lot], np.float32(0))
            total = score[lot] + shop.rates[lot] * ends[lot] + shop.late_rates[lot] * late
            score[lot] = total if is_left[lot] else OUT


@kernel
def _append(shop: FlowShop, fronts: Table, lasts: Table, paid: Table, added: Table) -> None:
    for state in range(len(added)):
        lot, last, end = added[state], lasts[state], np.float32(0)
        for line in range(fronts.shape[1]):
            free = fronts[state, line] + shop.setups[min(last, len(shop.setups) - 1), line, lot]
            end = fronts[state, line] = max(end + shop.gaps[line, lot], free) + shop.hours[line, lot]
        paid[state] += shop.costs[last, lot] + shop.rates[lot] * end
        paid[state] += shop.late_rates[lot] * max(end - shop.due[lot], 0)


def timed(shop: FlowShop, order: Table) -> Found:
    front, last, paid, ends = (
        shop.free[None].copy(),
        np.array([len(order)]),
        np.zeros(1),
        np.zeros(len(order)),
    )
    for place in range(len(order)):
        _append(shop, front, last, paid, order[place : place + 1])
        last, ends[place] = order[place : place + 1], front[0, -1]
    return Found(float(paid[0] + shop.makespan * ends[-1]), order, ends)


def beam_search(shop: FlowShop, known: Found, guide: Guide, width: Callable[[float, int], int]) -> Found:
    """`width` is asked at each place, with the share that is filled and the number of orders held."""
    lots = len(shop.due)
    marks = np.random.default_rng(0).integers(2**62, size=(2, lots))
    fronts, lasts, paid = shop.free[None].copy(), np.array([lots]), np.zeros(1)
    left, keys, steps = np.ones((1, lots), np.uint8), np.zeros(1, np.int64), []
    for place, prices in enumerate(_prices(shop, known, guide)):
        scores = np.empty(left.shape, np.float32)
        _score(shop, fronts, lasts, paid, left, prices, scores)
        most = width(place / lots, len(left))
        parents, added = np.divmod(_least(scores.ravel(), min(2 * most, len(left) * (lots - place))), lots)
        # Of the orders with the same lots and the same last one, only the best goes on.
        alike = keys[parents] + marks[0, added] + marks[1, added]
        distinct = np.sort(np.unique(alike, return_index=True)[1])[:most]
        parents, added = parents[distinct], added[distinct]
        fronts, paid, left, keys = (
            fronts[parents],
            paid[parents],
            left[parents],
            keys[parents] + marks[0, added],
        )
        _append(shop, fronts, lasts[parents], paid, added)
        left[np.arange(len(added)), added], lasts = 0, added
        steps.append((parents.astype(np.int32), added.astype(np.int32)))
    state, order = int(np.argmin(paid + shop.makespan * fronts[:, -1])), []
    for parents, added in reversed(steps):
        order.append(int(added[state]))
        state = parents[state]
    return timed(shop, np.array(order[::-1]))


def _least(scores: Table, count: int) -> Table:
    """Their indices, the least first. A sample sets the bar, which saves sorting most of them."""
    sample = scores[::31]
    rank = int(1.2 * count / 31) + 8
    bar = min(np.partition(sample, rank)[rank], OUT / 2) if rank < len(sample) else OUT / 2
    passed = np.flatnonzero(scores <= bar)
    return np.asarray(passed[np.argsort(scores[passed])[:count]])


def _prices(shop: FlowShop, known: Found, guide: Guide) -> Iterator[Prices]:
    """For each place."""
    (lines, lots), order = shop.hours.shape, known.order
    blur = guide.softness * max(float(shop.hours.mean()), 1e-6)
    ends = np.convolve(np.pad(known.ends, 3, "reflect", reflect_type="odd"), np.ones(7) / 7, "valid")
    overdue = (ends - shop.due[:, None]) / blur
    slopes = (
        shop.rates[order] + shop.late_rates[order] * (1 + np.tanh(overdue[order, np.arange(lots)] / 2)) / 2
    )
    hour = np.cumsum(slopes[::-1])[::-1] - slopes + shop.makespan  # what a delay behind each place costs
    setups = np.broadcast_to(shop.setups.mean(axis=1), shop.costs.shape)[:lots]
    leaving, entering = _shadow_prices(np.where(np.eye(lots), np.inf, setups))
    money_out, money_in = _shadow_prices(np.where(np.eye(lots), np.inf, shop.costs[:lots]))
    work = shop.hours.mean(axis=0) + leaving + entering
    costs = shop.late_rates[:, None] * blur * np.logaddexp(0, overdue) + shop.rates[:, None] * ends
    costs += guide.length * (work - work.mean())[:, None] * hour
    costs -= _shadow_prices(costs, blur * float(slopes.mean()) / 3)[1]
    later = np.minimum.accumulate(costs[:, ::-1], axis=1)[:, ::-1]
    numbers, mean = np.arange(1, lines + 1), max(float(shop.hours.mean()), 1e-6)
    loads = shop.hours.sum(axis=1, dtype=float) + shop.setups.mean(axis=0).sum(axis=1)
    for place in range(lots):
        weights = (numbers + place / lots * (lines - numbers)) ** -guide.tilt
        weights *= np.exp(guide.busiest * (loads - loads.max()) / (mean * np.sqrt(lots - place + lines)))
        price = guide.idling * hour[place]
        weights *= price / weights.sum()
        to_come = weights @ shop.hours + price * (leaving + entering) + money_out + money_in
        to_come += later[:, min(place + 1, lots - 1)] - guide.length * hour[place] * work
        own = price * leaving + money_out - to_come
        yield Prices(*(each.astype(np.float32) for each in (weights, to_come, own)))


def _shadow_prices(costs: Table, softness: float | None = None) -> tuple[Table, Table]:
    """Of the rows and columns of an assignment, in which costs within `softness` are about equally good."""
    rows, columns = costs.min(axis=1), np.zeros(len(costs))
    if softness is None:
        softness = float(np.mean(np.partition(costs, 2)[:, 2] - rows)) / 2
    if not softness > 0:
        return rows, columns
    spread = max(softness, float(np.ptp(costs[np.isfinite(costs)])) / 4)
    for blur in np.geomspace(spread, softness, 6):  # Sinkhorn's scaling, ever sharper
        reduced = costs - rows[:, None] - columns
        likely, by_column = np.exp(np.clip(-reduced / blur, -200, 200)), np.ones(len(costs))
        for _ in range(40):
            by_row = 1 / (likely @ by_column)
            by_column = 1 / (by_row @ likely)
        rows, columns = rows + blur * np.log(by_row), columns + blur * np.log(by_column)
    return rows, columns
