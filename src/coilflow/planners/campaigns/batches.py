"""The part of a stage that runs batches: which coils share one, and when it starts.

Batches are packed base by base as the bases come free. How long a batch should wait to fill depends on how
scarce bases are, so the packing is tried with several degrees of patience and the cheapest is kept.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from coilflow.model.site import GRAM, Line
from coilflow.model.situation import LineState
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.tables import NEVER, Floats, Ints
from coilflow.planners.campaigns.times import Asked, Times
from coilflow.planners.campaigns.visits import Visit

PATIENCES = (1 / 6, 1 / 12, 1 / 3, 1 / 32, 1.0, 0.0)
"""Shares of a cycle for which a batch waits for more coils."""
BASE_HOUR = 0.1
"""A base's hour is worth this share of a coil's hour late, for the coils that nobody knows of yet."""


class Furnaces(NamedTuple):
    kind: Ints  # [line, visit]; -1 where the line cannot take it
    hours: Floats  # [line, visit]
    weight: Floats
    max_coils: Ints  # [line]
    max_t: Floats
    base_line: Ints
    base_free: Floats


@njit(cache=True)
def _gather(
    furnaces: Furnaces,
    line: int,
    kind: int,
    by_urgency: Ints,
    ready: Floats,
    batch: Ints,
    until: float,
    load: Ints,
) -> int:
    """Fills `load` with the most urgent unplaced coils of a kind that are there by `until`."""
    size, tonnes = 0, 0.0
    for visit in by_urgency:
        here = batch[visit] < 0 and furnaces.kind[line, visit] == kind and ready[line, visit] <= until
        if here and tonnes + furnaces.weight[visit] <= furnaces.max_t[line] + GRAM / 2:
            load[size] = visit
            size, tonnes = size + 1, tonnes + furnaces.weight[visit]
            if size == furnaces.max_coils[line]:
                break
    return size


@njit(cache=True)
def _pack(
    furnaces: Furnaces,
    ready: Floats,
    by_arrival: Ints,
    by_urgency: Ints,
    latest: Floats,
    patience: float,
    times: Times,
) -> Ints:
    """Writes each visit's line, batch and start, blind to downtime. Returns each batch's base."""
    free, load = furnaces.base_free.copy(), np.zeros(furnaces.max_coils.max(), np.int64)
    bases = np.zeros(len(by_urgency), np.int64)
    batches = placed = 0
    while placed < len(by_urgency):
        base = np.argmin(free)
        line = furnaces.base_line[base]
        seen = np.zeros(furnaces.kind.max() + 1, np.bool_)
        best, best_kind, best_start = 4 * NEVER, -1, 0.0
        for first in by_arrival[line]:
            kind = furnaces.kind[line, first]
            if times.batch[first] >= 0 or kind < 0 or seen[kind]:
                continue
            seen[kind] = True
            start, hours = max(free[base], ready[line, first]), furnaces.hours[line, first]
            size = _gather(furnaces, line, kind, by_urgency, ready, times.batch, start, load)
            for visit in by_arrival[line]:
                arrives = ready[line, visit]
                if (
                    size == furnaces.max_coils[line]
                    or (arrives > ready[line, first] + patience * hours + 0.0
                    and arrives > free[base] + patience * hours / 4)
                ):
                    break
                if arrives > start and times.batch[visit] < 0 and furnaces.kind[line, visit] == kind:
                    fuller = _gather(furnaces, line, kind, by_urgency, ready, times.batch, arrives, load)
                    if fuller > size:
                        start, size = arrives, fuller
            _gather(furnaces, line, kind, by_urgency, ready, times.batch, start, load)
            waste = patience * hours * (1 - size / furnaces.max_coils[line])
            rank = start + waste + 0.25 * min(max(latest[load[0]] - start, -hours), hours)
            if rank < best:
                best, best_kind, best_start = rank, kind, start
        if best_kind < 0:
            free[base] = 4 * NEVER
            continue
        size = _gather(furnaces, line, best_kind, by_urgency, ready, times.batch, best_start, load)
        for visit in load[:size]:
            times.line[visit], times.batch[visit], times.start[visit] = line, batches, best_start
        free[base], bases[batches] = best_start + furnaces.hours[line, load[0]], base
        batches, placed = batches + 1, placed + size
    return bases[:batches]


class BatchLines:
    def __init__(
        self,
        lines: Sequence[Line],
        states: Mapping[str, LineState],
        visits: Sequence[Visit],
        now: float,
        calm: Calm,
    ) -> None:
        self.lines, self.visits, self.calm = lines, visits, calm
        self.calendars = [states[line.name].calendar for line in lines]
        codes: dict[object, int] = {}
        kind = [
            [
                codes.setdefault(line.batch_kind(v.coil), len(codes)) if line.name in v.steps[0].lines else -1
                for v in visits
            ]
            for line in lines
        ]
        rules = [line.batch for line in lines if line.batch]
        bases = [
            (m, self.calendars[m].next_up(free))
            for m, line in enumerate(lines)
            for free in states[line.name].free
        ]
        self.furnaces = Furnaces(
            np.array(kind),
            np.array([[line.duration(visit.coil) for visit in visits] for line in lines]),
            np.array([visit.coil.weight for visit in visits], dtype=float),
            np.array([rule.max_coils for rule in rules]),
            np.array([rule.max_t for rule in rules], dtype=float),
            np.array([line for line, _ in bases]),
            np.array([free for _, free in bases], dtype=float),
        )
        self.packed = Times.empty(len(visits))
        self.bases = np.zeros(0, dtype=np.int64)
        self.scale = 0.0

    def improve(
        self, asked: Asked, effort: float, hot: float, cold: float, seed: int, keep_best: bool
    ) -> None:
        ready = self._open(asked.ready)
        latest = asked.deadline - self.furnaces.hours.min(axis=0)
        by_urgency = np.lexsort((-asked.slope[:, 0], latest.round(3)))
        by_arrival = np.argsort(ready, axis=1, kind="stable")
        least = np.inf
        base_hour = BASE_HOUR * asked.slope[:, 0].mean()
        for patience in PATIENCES:
            times = Times.empty(len(self.visits))
            bases = _pack(self.furnaces, ready, by_arrival, by_urgency, latest, patience, times)
            hours = self.furnaces.hours[times.line, np.arange(len(latest))]
            end = times.start + hours
            cost = (asked.slope * np.maximum(0.0, end[:, None] - asked.due)).sum() + asked.flow @ end
            cost += base_hour * (hours / np.bincount(times.batch)[times.batch]).sum()
            if cost < least:
                least, self.packed, self.bases = cost, times, bases

    def _open(self, ready: Floats) -> Floats:
        if not any(line.product_stops for line in self.lines):
            return ready
        return np.array(
            [
                [line.open_to(v.coil, t) for v, t in zip(self.visits, ready[m], strict=True)]
                for m, line in enumerate(self.lines)
            ]
        )

    def times(self, ready: Floats, deadline: Floats) -> Times:
        line, batch, count = self.packed.line, self.packed.batch, len(self.bases)
        visits = np.arange(len(batch))
        start, hours, own = np.zeros(count), np.zeros(count), np.full(count, NEVER)
        np.maximum.at(start, batch, self._open(ready)[line, visits])
        np.minimum.at(own, batch, deadline)
        hours[batch] = self.furnaces.hours[line, visits]
        end, latest, free = np.zeros(count), np.zeros(count), self.furnaces.base_free.copy()
        for number, base in enumerate(self.bases):
            calendar = self.calendars[self.furnaces.base_line[base]]
            start[number] = calendar.next_up(max(start[number], free[base]))
            end[number] = free[base] = calendar.finish(start[number], hours[number])
        needed = np.full(len(free), NEVER)
        for number, base in reversed(list(enumerate(self.bases))):
            slack = max(0.0, min(own[number], needed[base]) - end[number])
            latest[number] = needed[base] = start[number] + slack
        pulled = np.minimum(latest[batch], deadline - (end - start)[batch])
        return Times(line, start[batch], end[batch], pulled, batch)
