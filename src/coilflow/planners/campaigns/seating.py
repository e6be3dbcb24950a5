"""Where the search starts, and which neighbours it tries."""

import numpy as np

from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.lots import Lots
from coilflow.planners.campaigns.tables import MATES, NEVER, Board, Floats

NEARBY = 24.0
"""Lots this many hours apart count as a modest transition further from each other."""


def seat_lots(board: Board, lots: Lots, calm: Calm) -> Floats:
    """Lots stay where they are expected. The others go, halfway to their first date, to a line with time.

    Returns about when each lot ends.
    """
    seats, numbers = board.seats, {line.name: number for number, line in enumerate(lots.lines)}
    earliest = np.where(lots.able, seats["release"], NEVER).min(axis=0)
    soonest = np.maximum(earliest, calm.now + calm.frozen)
    halfway = (soonest + np.clip(board.lots["due"][:, 0] - soonest, 0.0, 2 * NEARBY) / 2).tolist()
    turns = []
    for lot, (first, size) in enumerate(zip(lots.firsts.tolist(), lots.sizes.tolist(), strict=True)):
        slots = [
            (visit.slot.start, visit.slot, visit) for visit in lots.visits[first : first + size] if visit.slot
        ]
        start, slot, visit = min(slots) if slots else (0.0, None, None)
        if slot and visit and slot.line in visit.steps[0].lines and slot.line in numbers:
            turns.append((not calm.holds(slot, visit.ready), start, lot, numbers[slot.line]))
        else:
            turns.append((True, halfway[lot], lot, -1))
    release, hours, cost = (seats[field].T.tolist() for field in ("release", "hours", "cost"))
    ends, lot_ends = board.rows["end"][:, 0].tolist(), np.zeros(lots.count)
    sequences: list[list[int]] = [[] for _ in ends]
    for loose, _, lot, line in sorted(turns):
        if line < 0:
            finish = [max(end, release[lot][m]) + hours[lot][m] + cost[lot][m] for m, end in enumerate(ends)]
            line = finish.index(min(finish))
        ends[line] = lot_ends[lot] = max(ends[line], release[lot][line]) + hours[lot][line]
        sequences[line].append(lot)
        if not loose:
            board.lines["frozen"][line] += 1
    for line, sequence in enumerate(sequences):
        board.lines["length"][line], board.rows["lot"][line, 1 : len(sequence) + 1] = len(sequence), sequence
    return lot_ends


def choose_mates(board: Board, lots: Lots, ends: Floats, scale: float) -> None:
    """For each lot, the cheapest neighbours that could run on its lines at about its time."""
    times = (np.append(ends, board.rows["end"][:, 0]) * (scale**0.5 / NEARBY)).astype(np.float32)
    distance = board.arcs["cost"].max(axis=0) + (times[:, None] - times[None, : lots.count]) ** 2
    able = np.concatenate([lots.able.T, np.eye(len(lots.lines), dtype=bool)])
    kinds, kind_of = np.unique(able, axis=0, return_inverse=True)
    distance[~(kinds @ kinds.T)[np.ix_(kind_of, kind_of[: lots.count])]] = NEVER
    np.fill_diagonal(distance, 2 * NEVER)
    width = min(MATES, lots.count)
    for side, table in (("before", distance.T), ("after", distance[: lots.count])):
        # Ties go by number, so that the choice does not depend on the processor's way to partition.
        keys = table.view(np.int32).astype(np.int64) << 32 | np.arange(table.shape[1])
        nearest = np.sort(np.partition(keys, width - 1, axis=1)[:, :width]) & 0xFFFFFFFF
        board.lots[side] = nearest[:, np.arange(MATES) % width]
