"""Compiled annealing steps on an order with due dates.

Positions run from 1; the depot stands before and after them. A move lets the stretches [a, b) and [c, d)
change places around [b, c), which may be empty, or it reverses [a, d).
"""

import math
from functools import partial

import numpy as np

from coilflow.planners.compiling import compiled
from coilflow.planners.single_line.draws import Stream, below, bits
from coilflow.planners.single_line.problem import Floats, Ints

JOB, KIND, PLACE, BEST = range(4)
"""Rows of `order`. PLACE is by job, the others by position."""
DURATION, DUE, WEIGHT = range(3)
"""Rows of `jobs`."""
END, OVERDUE, RATE, LATE, SLOPE = range(5)
"""Rows of `times`, by position. LATE and SLOPE sum the tardiness and the late jobs' weights before it."""
COST, SETUP = range(2)
"""The last axis of `arcs`, which is by kind."""

LONGEST_RUN = 60


@compiled
def retime(arcs: Floats, jobs: Floats, order: Ints, times: Floats, first: int) -> None:
    end, late, slope = times[END, first - 1], times[LATE, first], times[SLOPE, first]
    for at in range(first, order.shape[1] - 1):
        job = order[JOB, at]
        end += arcs[order[KIND, at - 1], order[KIND, at], SETUP] + jobs[DURATION, job]
        overdue, rate = end - jobs[DUE, job], jobs[WEIGHT, job]
        late += rate * max(overdue, 0.0)
        slope += rate * (overdue > 0)
        times[END, at], times[OVERDUE, at], times[RATE, at] = end, overdue, rate
        times[LATE, at + 1], times[SLOPE, at + 1] = late, slope


@compiled
def _least_change(times: Floats, first: int, stop: int, shift: float) -> float:
    """Tardiness is convex in a stretch's shift, so its tangent bounds the change in constant time."""
    tangent = shift * (times[SLOPE, stop] - times[SLOPE, first])
    return float(max(tangent, times[LATE, first] - times[LATE, stop]))


@partial(compiled, fastmath={"reassoc", "nsz", "nnan"})
def _change(times: Floats, first: int, stop: int, shift: float) -> float:
    late = 0.0
    for at in range(np.uint64(first), np.uint64(stop)):  # unsigned, so that the loop is vectorised
        late += times[RATE, at] * max(times[OVERDUE, at] + shift, 0.0)
    return float(late + times[LATE, first] - times[LATE, stop])


@compiled
def _exchange_change(
    arcs: Floats, order: Ints, times: Floats, a: int, b: int, c: int, d: int, allowed: float
) -> float:
    """Exact up to `allowed`; any larger figure beyond it."""
    before, x_head, x_tail = order[KIND, a - 1], order[KIND, a], order[KIND, b - 1]
    m_head, m_tail = order[KIND, b], order[KIND, c - 1]
    z_head, z_tail, after = order[KIND, c], order[KIND, d - 1], order[KIND, d]
    new = arcs[before, z_head, COST] + arcs[x_tail, after, COST]
    old = arcs[before, x_head, COST] + arcs[m_tail, z_head, COST] + arcs[z_tail, after, COST]
    z_shift = (
        times[END, a - 1] + arcs[before, z_head, SETUP] - times[END, c - 1] - arcs[m_tail, z_head, SETUP]
    )
    end, last, m_shift = times[END, d - 1] + z_shift, z_tail, 0.0
    if b < c:
        new, old = new + arcs[z_tail, m_head, COST], old + arcs[x_tail, m_head, COST]
        m_shift = end + arcs[z_tail, m_head, SETUP] - times[END, b - 1] - arcs[x_tail, m_head, SETUP]
        end, last = times[END, c - 1] + m_shift, m_tail
    x_shift = end + arcs[last, x_head, SETUP] - times[END, a - 1] - arcs[before, x_head, SETUP]
    end = times[END, b - 1] + x_shift + arcs[x_tail, after, SETUP]
    rest_shift, stop = end - times[END, d - 1] - arcs[z_tail, after, SETUP], order.shape[1] - 1

    x_least, m_least = _least_change(times, a, b, x_shift), _least_change(times, b, c, m_shift)
    z_least, rest_least = _least_change(times, c, d, z_shift), _least_change(times, d, stop, rest_shift)
    change = new + arcs[last, x_head, COST] - old + x_least + m_least + z_least + rest_least
    if change <= allowed:
        change += _change(times, a, b, x_shift) - x_least
    if change <= allowed:
        change += _change(times, c, d, z_shift) - z_least + _change(times, b, c, m_shift) - m_least
    if change <= allowed and rest_shift:
        change += _change(times, d, stop, rest_shift) - rest_least
    return float(change)


@compiled
def _reversal_change(arcs: Floats, order: Ints, times: Floats, a: int, d: int) -> float:
    end, last = times[END, a - 1], order[KIND, a - 1]
    change = times[LATE, a] - times[LATE, d]
    for at in range(d - 1, a - 1, -1):
        previous, kind = order[KIND, at - 1], order[KIND, at]
        end += arcs[last, kind, SETUP] + times[END, at] - times[END, at - 1] - arcs[previous, kind, SETUP]
        change += arcs[last, kind, COST] - arcs[previous, kind, COST]
        change += times[RATE, at] * max(times[OVERDUE, at] + end - times[END, at], 0.0)
        last = kind
    tail, after = order[KIND, d - 1], order[KIND, d]
    shift = end + arcs[last, after, SETUP] - times[END, d - 1] - arcs[tail, after, SETUP]
    change += arcs[last, after, COST] - arcs[tail, after, COST]
    return float(change + _change(times, d, order.shape[1] - 1, shift))


@compiled
def _reverse(order: Ints, first: int, stop: int) -> None:
    for at in range(first, (first + stop + 1) // 2):
        mirror = first + stop - 1 - at
        order[JOB, at], order[JOB, mirror] = order[JOB, mirror], order[JOB, at]
        order[KIND, at], order[KIND, mirror] = order[KIND, mirror], order[KIND, at]
        order[PLACE, order[JOB, at]], order[PLACE, order[JOB, mirror]] = at, mirror


@compiled
def _span(draw: int, scales: int) -> int:
    """A length from 1 to 2 ** (scales - 1) from 16 random bits, each order of magnitude about as likely."""
    return 1 + ((((draw >> 4) & 4095) << (((draw & 15) * scales) >> 4)) >> 12)


@compiled
def _run_start(order: Ints, at: int) -> int:
    """Where the run of one kind that covers this position begins."""
    start = at
    while start > 1 and order[KIND, start - 1] == order[KIND, start] and at - start < LONGEST_RUN:
        start -= 1
    return start


@compiled
def _follower(order: Ints, near: Ints, at: int, draw: int) -> int:
    """The position of a job that would do well at `at`, from 16 random bits."""
    job, count = order[JOB, at - 1], near.shape[1]
    rank = ((draw & 255) * ((draw >> 8) & 255) * count) >> 16  # the product favours the first
    return int(order[PLACE, near[job, rank]])


@compiled
def _propose(order: Ints, near: Ints, scales: int, stream: Stream) -> tuple[int, int, int, int]:
    """The ends a, b, c and d of a move. They may be out of order; b is 0 for a reversal."""
    last, draw = order.shape[1] - 1, bits(stream)
    style, runs, first = draw & 31, (draw >> 5) & 1, 1 + below(stream, last)
    if style < 12:  # three cuts, of which two are mended by good transitions
        first = _run_start(order, first) if runs else first
        second = _follower(order, near, first, draw >> 10)
        second = _run_start(order, second) if runs else second
        third = _follower(order, near, second, draw >> 26)
        third = _run_start(order, third) if runs else third
        if second < first and second < third:
            return second, third, third, first
        return (third, first, first, second) if third < first else (first, second, second, third)
    stop = min(last, first + (1 if (draw >> 6) & 1 else _span(draw >> 10, scales)))
    if runs:
        first, end = _run_start(order, first), min(last, stop + LONGEST_RUN)
        while stop < end and order[KIND, stop - 1] == order[KIND, stop]:
            stop += 1
    if style == 12:
        return first, 0, 0, stop if stop > first + 2 else 0
    if (draw >> 7) & 1:
        target = _follower(order, near, stop, draw >> 26)
    else:
        reach = _span(draw >> 26, scales + 1)
        target = stop + reach if (draw >> 8) & 1 else first - reach
    if not 0 < target <= last:
        return 0, 0, 0, 0
    target = _run_start(order, target) if runs else target
    other = 0 if style < 24 else 1 if style < 28 else _span(draw >> 42, scales - 2)
    if target >= stop:
        return first, stop, target - other if other else stop, target
    return target - other, target if other else first, first, stop


@partial(compiled, nogil=True)
def try_moves(
    arcs: Floats,
    jobs: Floats,
    near: Ints,
    order: Ints,
    times: Floats,
    stream: Stream,
    temperature: float,
    moves: int,
    above_best: float,
    increases: Floats,
) -> tuple[float, int]:
    """Tries so many moves. Returns how far the order then is above the best one, and the steps taken.

    If `increases` is not empty, it gets each move's change of the objective, and no move is made.
    """
    size, steps = order.shape[1] - 2, moves
    scales = int(math.log2(size)) + 1
    allowed = 0.0
    for move in range(moves):
        a, b, c, d = _propose(order, near, scales, stream)
        if move % 4 == 0:  # a logarithm costs as much as a move
            allowed = (
                np.inf
                if len(increases)
                else -temperature * math.log((1 + below(stream, 1 << 30)) / (1 << 30))
            )
        if 0 < a < b <= c < d:
            change = _exchange_change(arcs, order, times, a, b, c, d, allowed)
        elif b == 0 < a < d:
            change, steps = _reversal_change(arcs, order, times, a, d), steps + (d - a) // 8
        else:
            continue
        if len(increases):
            increases[move] = change
        elif change <= allowed:
            _reverse(order, a, d)
            if b:
                _reverse(order, a, a + d - c)
                _reverse(order, a + d - c, a + d - b)
                _reverse(order, a + d - b, d)
            retime(arcs, jobs, order, times, a)
            above_best, steps = above_best + change, steps + (size - a) // 10
            if above_best < 0:
                above_best = 0.0
                for at in range(size + 2):
                    order[BEST, at] = order[JOB, at]
    return above_best, steps
