"""Simulated annealing of lots on a stage's parallel lines. Every move exchanges two stretches of lots."""

from typing import NamedTuple

import numpy as np
from numba import njit

from coilflow.planners.campaigns.pricing import change_of, hopeful_change, inner, retime
from coilflow.planners.campaigns.tables import MATES, NEVER, Board, Floats, Ints, Records

MOVE_WORK = 8
"""The work of drawing and screening a move, in lots timed."""
LUCK = -np.log((np.arange(1024) + 0.5) / 1024)
"""Quantiles of the worsening, in temperatures, that a move may get away with."""


@inner
def _draw(state: Ints, below: int) -> int:
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return int((((state[0] >> 33) & 0x7FFFFFFF) * below) >> 31)


@inner
def _span(bits: int) -> int:
    """Mostly a lot or two, sometimes a whole campaign; from seven random bits."""
    kind = bits & 7
    return 1 if kind < 3 else 1 + ((bits >> 3) & (3 if kind < 6 else 15))


@inner
def _propose(
    lots: Records, lines: Records, rows: Records, state: Ints
) -> tuple[int, int, int, int, int, int]:
    """Two stretches, each as line, first place and stop. The second is often empty."""
    lot, bits = lots[_draw(state, len(lots))], _draw(state, np.int64(1 << 30))
    line, place, size = lot["line"], lot["place"], _span(bits)
    swapped = _span(bits >> 7) if (bits >> 14) & 7 < 3 else 0
    kind, rank = (bits >> 17) & 7, _draw(state, np.int64(MATES))
    if kind < 3:
        mate = lots[lot["after"][rank]]
        return (
            line,
            max(1, place + 1 - size),
            place + 1,
            mate["line"],
            max(1, mate["place"] - swapped),
            mate["place"],
        )
    if kind < 6 and lot["before"][rank] < len(lots):
        other, first = lots[lot["before"][rank]]["line"], lots[lot["before"][rank]]["place"] + 1
    elif kind < 6:
        other = lot["before"][rank] - len(lots)
        first = lines[other]["frozen"] + 1
    else:
        other, reach = _draw(state, len(lines)), 3 if kind == 6 else 24
        first = (
            place * (lines[other]["length"] + 1) // lines[line]["length"]
            + _draw(state, 2 * reach + 1)
            - reach
        )
        first = min(max(first, lines[other]["frozen"] + 1), lines[other]["length"] + 1)
    stop, end = lines[line]["length"] + 1, lines[other]["length"] + 1
    if other != line and (bits >> 20) & 15 == 0:
        return line, place, stop, other, first, end
    return line, place, min(place + size, stop), other, first, min(first + swapped, end)


@inner
def _copy(rows: Records, line: int, first: int, stop: int, into: Ints, size: int) -> int:
    """Appends a stretch to `into`; backwards if `stop` lies before `first`."""
    for place in range(first, stop, 1 if stop >= first else -1):
        into[size] = rows[line, place]["lot"]
        size += 1
    return size


@inner
def _splice(board: Board, line: int, first: int, stop: int, new: Ints, size: int) -> int:
    size = _copy(board.rows, line, stop, board.lines[line]["length"] + 1, new, size)
    for step in range(size):
        board.rows[line, first + step]["lot"] = new[step]
    board.lines[line]["length"] = first + size - 1
    retime(board, line, first)
    return size


@inner
def _exchange(
    board: Board,
    move: tuple[int, int, int, int, int, int],
    backwards: bool,
    limit: float,
    one: Ints,
    two: Ints,
) -> tuple[float, int]:
    """Makes the move if it costs less than the limit. Returns the change in cost, and the work."""
    line, first, stop, other, start, end = move
    rows, empty = board.rows, np.int64(0)
    head, past = (stop - 1, first - 1) if backwards else (first, stop)
    if line == other:
        if start >= stop:
            size = _copy(rows, line, stop, start, one, _copy(rows, line, start, end, one, empty))
            size = _copy(rows, line, head, past, one, size)
        else:
            size = _copy(rows, line, end, first, one, _copy(rows, line, head, past, one, empty))
            size = _copy(rows, line, start, end, one, size)
        first, stop = min(first, start), max(stop, end)
        change, work = change_of(board, line, first, stop, one, size, limit)
        if change >= limit:
            return 0.0, work
        return change, work + _splice(board, line, first, stop, one, size)
    size, moved = _copy(rows, other, start, end, one, empty), _copy(rows, line, head, past, two, empty)
    left, work = change_of(board, line, first, stop, one, size, NEVER / 2)
    if left >= NEVER / 2:
        return 0.0, work
    gained, more = change_of(board, other, start, end, two, moved, limit - left)
    if left + gained >= limit:
        return 0.0, work + more
    work += _splice(board, line, first, stop, one, size) + _splice(board, other, start, end, two, moved)
    return left + gained, work + more


@inner
def _try_move(board: Board, state: Ints, limit: float, one: Ints, two: Ints) -> tuple[float, int]:
    arcs, seats, lots, lines, rows, _ = board
    line, first, stop, other, start, end = _propose(lots, lines, rows, state)
    backwards = stop - first > 1 and _draw(state, np.int64(6)) == 0
    if line == other and ((start < stop and first < end) or (start == end and first <= start <= stop)):
        start, end, backwards = stop, stop, True
    if first <= lines[line]["frozen"] or start <= lines[other]["frozen"]:
        return 0.0, 0
    head, tail = rows[line, first]["lot"], rows[line, stop - 1]["lot"]
    if backwards:
        head, tail = tail, head
    mate = rows[other, start]["lot"] if end > start else -1
    if line == other and start == end == stop:
        hope = (
            hopeful_change(arcs, rows, lines[line], line, first, stop, head, tail) if head != tail else NEVER
        )
    elif line == other and (start == stop or end == first):
        hope = 0.0
    else:
        hope = hopeful_change(arcs, rows, lines[line], line, first, stop, mate, rows[other, end - 1]["lot"])
        hope += hopeful_change(arcs, rows, lines[other], other, start, end, head, tail)
        hope += seats[other, head]["cost"] - seats[line, head]["cost"] - 24 * lots[head]["flow"]
        hope += seats[line, mate]["cost"] - seats[other, mate]["cost"] if mate >= 0 else 0.0
    if hope > limit:
        return 0.0, 0
    change, work = _exchange(board, (line, first, stop, other, start, end), backwards, limit, one, two)
    return change, work


@njit(cache=True, nogil=True, _nrt=False)
def _anneal(
    board: Board, temperatures: Floats, work: int, state: Ints, one: Ints, two: Ints, best: Ints
) -> None:
    """`best` gets, per line, the length and then the lots of the cheapest sequences seen."""
    for line in range(len(board.lines)):
        retime(board, line, np.int64(1))
    cost, least = 0.0, 1.0
    for temperature in temperatures:
        done = 0
        while done < work:
            if cost < least - 1e-9:
                least = cost
                for line in range(len(board.lines)):
                    best[line, 0] = board.lines[line]["length"]
                    for place in range(1, best[line, 0] + 1):
                        best[line, place] = board.rows[line, place]["lot"]
            change, effort = _try_move(board, state, temperature * LUCK[_draw(state, len(LUCK))], one, two)
            done += MOVE_WORK + effort
            cost += change


class Cooling(NamedTuple):
    effort: float  # work per lot
    hot: float  # temperatures, as shares of a modest transition's cost
    cold: float
    seed: int
    keep_best: bool = True  # else the search ends wherever it is, to go on later


def anneal(board: Board, cooling: Cooling, scale: float) -> None:
    """Improves the sequences in place, for a fixed amount of work."""
    effort, hot, cold, seed, keep_best = cooling
    heat = scale * np.append(hot * (cold / hot) ** np.linspace(0, 1, 15), 1e-9 if keep_best else cold)
    one, two = np.zeros((2, 2 * len(board.lots) + 1), dtype=np.int64)
    best = np.zeros(board.rows.shape, dtype=np.int64)
    state = np.array([seed % 2**31 * 2654435761 + 1], dtype=np.int64)
    _anneal(board, heat, int(effort * len(board.lots) / len(heat)) + 1, state, one, two, best)
    if keep_best:
        board.lines["length"], board.rows["lot"][:, 1:] = best[:, 0], best[:, 1:]
        _anneal(board, heat, 0, state, one, two, best)  # no work, but it times what was restored
