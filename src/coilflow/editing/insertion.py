"""Choosing a place for coils in a line's sequence. Rough times suffice, as retiming follows."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from coilflow.editing.basis import Basis
from coilflow.editing.sequences import Sequences

WINDOW = 6.0
"""Hours within which a place is chosen by what its transitions cost."""
LOT_COILS = 4


class Opening(NamedTuple):
    cost: float
    start: float
    position: int


def hours_on(basis: Basis, line: str, coils: Sequence[str]) -> float:
    kind = basis.site.lines[line]
    return (max if kind.batch else sum)(kind.duration(basis.coil_on(coil, line)) for coil in coils)


def place_near(sequences: Sequences, line: str, coils: Sequence[str], wanted: float, later: bool) -> Opening:
    """The cheapest place from `wanted` on, or else up to it. None lies inside a locked stretch."""
    own, basis, locks = sequences[line], sequences.basis, sequences.plan.locks
    starts = [each.start for each in own]
    settled = [True, *((o.coil, line) in locks or basis.is_running(o.coil, line) for o in own), False]
    free = [index for index in range(len(own) + 1) if not (settled[index] and settled[index + 1])]
    here, far = bisect_left(starts, wanted), bisect_left(starts, wanted + (WINDOW if later else -WINDOW))
    near = sorted((i for i in free if min(here, far) <= i <= max(here, far)), key=lambda i: abs(i - here))
    places = near or [next((index for index in free if index >= here), len(own))]
    cost, _, index = min((sequences.detour(line, i, coils), rank, i) for rank, i in enumerate(places))
    start = starts[index] if index < len(own) else own[-1].end if own else wanted
    return Opening(cost, max(start, wanted) if later else min(start, wanted), index)


def insert_order(sequences: Sequences, coils: Sequence[str], start: float) -> None:
    """New coils that have the same lines open to them, through all their stages, from `start` on.

    They go a few at a time, so that no line waits while a slower one before it works through them all.
    """
    basis, busy = sequences.basis, dict[str, float]()
    for first in range(0, len(coils), LOT_COILS):
        lot, previous, ends = coils[first : first + LOT_COILS], "", (start, start)
        for step in basis.records[lot[0]].steps:
            lines = [line for line in step.lines if not previous or basis.site.lines[previous].may_feed(line)]
            gap = basis.site.gap(step.stage) if previous else 0.0
            hours = {line: (hours_on(basis, line, lot[:1]), hours_on(basis, line, lot)) for line in lines}
            # The lot may begin before its last coil has come.
            ready = {line: gap + max(ends[0], ends[1] - whole + one) for line, (one, whole) in hours.items()}
            openings = {line: place_near(sequences, line, lot, ready[line], later=True) for line in lines}
            starts = {line: max(each.start, busy.get(line, 0.0)) for line, each in openings.items()}
            soon = min(ready.values()) + WINDOW
            previous = min(lines, key=lambda line: (max(starts[line], soon), openings[line][:2]))
            sequences.put_in(previous, openings[previous].position, lot)
            ends = (starts[previous] + hours[previous][0], starts[previous] + hours[previous][1])
            if not basis.site.lines[previous].batch:
                busy[previous] = ends[1]
