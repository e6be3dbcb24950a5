"""The part of a stage that runs coil after coil: its lots, their sequences and their times."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from coilflow.model.coils import Value
from coilflow.model.site import Line
from coilflow.model.situation import LineState
from coilflow.planners.campaigns.anneal import anneal
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.line_clocks import LineClocks
from coilflow.planners.campaigns.tables import ARC, LINE, LOT, MATES, NEVER, ROW, SEAT, Board, Floats
from coilflow.planners.campaigns.times import Asked, Times
from coilflow.planners.campaigns.tune import T
from coilflow.planners.campaigns.visits import Visit

FEW_COILS = 24
"""Up to this many coils, each is a lot of its own."""
LOT_COILS = 8
LOT_GAP = 2.0
"""Hours between two arrivals that part an order's coils into two lots."""
ORDER_CHANGE = 1e-3
"""Keeps an order together where nothing else decides."""


def form_lots(visits: Sequence[Visit], lines: Sequence[Line]) -> list[list[int]]:
    """Coils of one order that are alike to these lines, and arrive together."""
    if len(visits) <= FEW_COILS:
        return [[index] for index in range(len(visits))]
    attributes = list({rule.attribute: None for line in lines for rule in line.rules.steps})
    groups: dict[tuple[object, ...], list[int]] = {}
    for index, (coil, steps, _, _) in enumerate(visits):
        values: list[Value] = [coil.value(attribute) for attribute in attributes]
        groups.setdefault((coil.order, coil.product, coil.due, steps[0].lines, *values), []).append(index)
    lots = []
    for members in groups.values():
        members.sort(key=lambda index: visits[index].ready)
        size = -(-len(members) // -(-len(members) // LOT_COILS))
        lots.append(members[:1])
        for previous, index in pairwise(members):
            if len(lots[-1]) == size or visits[index].ready > visits[previous].ready + LOT_GAP:
                lots.append([])
            lots[-1].append(index)
    return lots


class SerialLines:
    def __init__(
        self,
        lines: Sequence[Line],
        states: Mapping[str, LineState],
        visits: Sequence[Visit],
        now: float,
        calm: Calm,
    ) -> None:
        lots = form_lots(visits, lines)
        self.lines, self.now = lines, now
        self.members = np.array([index for lot in lots for index in lot], dtype=np.int64)
        self.visits = [visits[index] for index in self.members]
        self.sizes = np.array([len(lot) for lot in lots], dtype=np.int64)
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self.lot_of = np.repeat(np.arange(len(lots)), self.sizes)
        self.clocks = LineClocks([states[line.name].calendar for line in lines], now)
        self.free = np.array(
            [self.clocks.clock(m, np.array(states[line.name].free[0])) for m, line in enumerate(lines)]
        )
        self._measure()
        self._price_arcs(states, calm)
        self.calm, self.seated = calm, False
        count = len(lots)
        self.board = board = Board(
            np.empty(self.arc_cost.shape, ARC),
            np.zeros((len(lines), count), SEAT),
            np.zeros(count, LOT),
            np.zeros(len(lines), LINE),
            np.zeros((len(lines), count + 2), ROW),
            self.clocks.pauses,
        )
        board.arcs["cost"], board.arcs["hours"] = self.arc_cost, self.arc_hours
        board.seats["hours"], board.lines["rules"] = self.hours, self.rules
        board.rows["lot"][:, 0], board.rows["end"][:, 0] = count + np.arange(len(lines)), self.free

    def _measure(self) -> None:
        heads = [self.visits[first] for first in self.firsts]
        self.able = np.array([[line.name in head.steps[0].lines for head in heads] for line in self.lines])
        hours = np.array([[line.duration(visit.coil) for visit in self.visits] for line in self.lines])
        self.coil_hours = np.where(self.able[:, self.lot_of], hours, 0.0)
        self.setups = np.array([line.setup for line in self.lines])[:, None]
        through = np.cumsum(self.coil_hours + self.setups, axis=1) - self.coil_hours - self.setups
        self.offset = through - through[:, self.firsts][:, self.lot_of]  # from the lot's start to the coil's
        self.hours = np.add.reduceat(self.coil_hours + self.setups, self.firsts, axis=1) - self.setups
        left = self.hours[:, self.lot_of] - self.offset - self.coil_hours
        self.left = (left * self.able[:, self.lot_of]).sum(axis=0) / self.able.sum(axis=0)[self.lot_of]

    def _price_arcs(self, states: Mapping[str, LineState], calm: Calm) -> None:
        heads = [self.visits[first].coil for first in self.firsts]
        kinds = list({(line.rules, line.setup): line for line in self.lines}.items())
        self.rules = np.array([[kind for kind, _ in kinds].index((ln.rules, ln.setup)) for ln in self.lines])
        count = len(heads)
        self.arc_cost, self.arc_hours = np.zeros((2, len(kinds), count + len(self.lines), count))
        lasts = [states[line.name].last for line in self.lines]
        for index, (_, line) in enumerate(kinds):
            # A rule's attribute may be blank on a coil that no line with that rule can take.
            taken = np.flatnonzero(self.able[self.rules == index].any(axis=0))
            started = [m for m, last in enumerate(lasts) if last and self.rules[m] == index]
            cost, hours = line.transition_matrices(
                [*(heads[j] for j in taken), *filter(None, (lasts[m] for m in started))]
            )
            where = np.ix_(np.append(taken, count + np.array(started, dtype=np.int64)), taken)
            self.arc_cost[index][where], self.arc_hours[index][where] = (
                cost[:, : len(taken)],
                hours[:, : len(taken)],
            )
        codes: dict[str, int] = {}
        orders = np.array(
            [codes.setdefault(coil.order if coil else "", len(codes)) for coil in (*heads, *lasts)]
        )
        changed = orders[:, None] != orders[None, :count]
        some = self.arc_cost[:, :count][:, :: max(1, count // 32)]
        self.scale = float(np.quantile(some[some > 0], 0.15)) if some.any() else 0.0
        self.arc_cost += ORDER_CHANGE * changed
        self.moved = np.zeros(self.able.shape)
        if calm.change_cost:
            self._price_departures(calm, [last.name if last else "" for last in lasts], changed)

    def _price_departures(self, calm: Calm, lasts: list[str], changed: Floats) -> None:
        lot_named = {visit.coil.name: lot for visit, lot in zip(self.visits, self.lot_of, strict=True)}
        lot_named |= {name: len(self.sizes) + m for m, name in enumerate(lasts)}
        departs = changed.astype(float)
        planned = np.zeros(len(self.sizes), dtype=bool)
        for visit, lot in zip(self.visits, self.lot_of, strict=True):
            if visit.coil.name in calm.published:
                line, before = calm.published[visit.coil.name]
                planned[lot] = True
                self.moved[:, lot] = [calm.change_cost * (each.name != line) for each in self.lines]
                if before in lot_named:
                    departs[lot_named[before], lot] = 0.0
        self.arc_cost += calm.change_cost * departs * planned

    def _release(self, ready: Floats) -> Floats:
        """Per line and lot, the first start that lets its coils run back to back."""
        clocks = np.array(
            [self.clocks.clock(m, self._open(line, ready[m])) for m, line in enumerate(self.lines)]
        )
        self.coil_release = clocks
        return np.maximum.reduceat(clocks - self.offset, self.firsts, axis=1)

    def _open(self, line: Line, ready: Floats) -> Floats:
        if not line.product_stops:
            return ready
        return np.array(
            [
                line.open_to(
                    v.coil,
                    max(
                        t, v.slot.start if v.slot and line.open_to(v.coil, v.slot.start) > v.slot.start else t
                    ),
                )
                for v, t in zip(self.visits, ready, strict=True)
            ]
        )

    def improve(
        self, asked: Asked, effort: float, hot: float, cold: float, seed: int, keep_best: bool
    ) -> None:
        members = self.members
        release = self._release(asked.ready[:, members])
        due = np.minimum.reduceat(asked.due[members] + self.left[:, None], self.firsts, axis=0)
        slope = np.add.reduceat(asked.slope[members], self.firsts, axis=0)
        rising = np.argsort(due, axis=1, kind="stable")
        due, slope = np.take_along_axis(due, rising, 1), np.take_along_axis(slope, rising, 1)
        seat = np.where(
            self.able,
            np.maximum.reduceat(asked.seat_cost[:, members], self.firsts, axis=1) + self.moved,
            NEVER,
        )
        earliest = np.where(self.able, release, NEVER).min(axis=0)
        board = self.board
        if not self.seated:
            self._first_sequences(release, earliest, due[:, 0], seat)
            self._mates(earliest)
            self.seated = True
        board.seats["cost"], board.seats["release"] = seat, release
        board.lots["due"], board.lots["slope"] = due, slope
        board.lots["flow"] = np.add.reduceat(asked.flow[members], self.firsts)
        board.lines["finish_by"] = [
            self.clocks.clock(m, np.array(asked.finish_by)) for m in range(len(self.lines))
        ]
        board.lines["finish_price"] = asked.finish_price
        scale = self.scale or float(np.median(slope.sum(axis=1))) / 10 or 1.0
        if not self.scale:
            effort /= 4
        anneal(board, 10 * effort * len(self.sizes), hot * scale, cold * scale, seed, keep_best)

    def _first_sequences(self, release: Floats, earliest: Floats, due: Floats, seat: Floats) -> None:
        """Lots stay where they are expected; the others go, between release and due date, to a line with time."""
        names = [line.name for line in self.lines]
        seats = []
        for lot, (first, size) in enumerate(zip(self.firsts.tolist(), self.sizes.tolist(), strict=True)):
            slots = [visit.slot for visit in self.visits[first : first + size] if visit.slot]
            slot = min(slots, key=lambda slot: slot.start, default=None)
            if slot and slot.line in names and self.able[names.index(slot.line), lot]:
                seats.append((slot.start, lot, names.index(slot.line), self.calm.holds(slot, earliest[lot])))
            else:
                soonest = max(earliest[lot], self.now + self.calm.frozen)
                seats.append((soonest + min(max(0.0, due[lot] - soonest), 48.0) / 2, lot, -1, False))
        order, length, held = self.board.rows["lot"], self.board.lines["length"], self.board.lines["frozen"]
        ends = self.free.copy()
        for _, lot, line, frozen in sorted(seats, key=lambda seat: (not seat[3], seat)):
            if line < 0:
                finish = np.maximum(ends, release[:, lot]) + self.hours[:, lot]
                line = int(np.argmin(finish + seat[:, lot]))
            ends[line] = max(ends[line], release[line, lot]) + self.hours[line, lot]
            length[line] += 1
            order[line, length[line]] = lot
            held[line] += frozen

    def _mates(self, earliest: Floats) -> None:
        """For each lot the cheapest neighbours that could run at about the same time."""
        count = len(self.sizes)
        lots = np.arange(count)
        able = np.concatenate([self.able.T, np.eye(len(self.lines), dtype=bool)]).astype(np.float32)
        time = np.append(np.maximum(earliest, self.now), self.free)
        for line, length in enumerate(self.board.lines["length"]):
            seated = self.board.rows["lot"][line, 1 : length + 1]
            time[seated] = np.maximum(
                np.maximum.accumulate(time[seated]), self.free[line] + np.cumsum(self.hours[line, seated])
            )
        apart = np.abs(time[:, None] - time[None, :count])
        distance = self.arc_cost.max(axis=0) + (self.scale or 1.0) * (apart / T.get("apart", 24)) ** 2
        distance[able @ able[:count].T == 0] = NEVER
        distance[lots, lots] = 2 * NEVER
        width = min(MATES, count)
        before = np.argpartition(distance.T, width - 1, axis=1)[:, :width]
        after = np.argpartition(distance[:count], width - 1, axis=1)[:, :width]
        repeated = np.arange(MATES) % width
        self.board.lots["before"], self.board.lots["after"] = (
            np.sort(before)[:, repeated],
            np.sort(after)[:, repeated],
        )

    def times(self, ready: Floats, deadline: Floats) -> Times:
        """Each coil as early as it can run, and the latest start that costs no other coil its deadline."""
        self._release(ready[:, self.members])
        times = Times.empty(len(self.members))
        for line, length in enumerate(self.board.lines["length"]):
            seated = self.board.rows["lot"][line, 1 : length + 1]
            if not length:
                continue
            sizes = self.sizes[seated]
            heads = np.cumsum(sizes) - sizes
            coils = np.repeat(self.firsts[seated] - heads, sizes) + np.arange(sizes.sum())
            setup = np.full(len(coils), self.setups[line, 0])
            setup[heads] = self.arc_hours[
                self.rules[line], np.append(len(self.sizes) + line, seated[:-1]), seated
            ]
            hours = self.coil_hours[line, coils]
            busy = np.cumsum(setup + hours)
            idle = np.maximum.accumulate(
                np.maximum(self.coil_release[line, coils] - (busy - hours), self.free[line])
            )
            own = self.clocks.clock(line, deadline[self.members[coils]]) - busy
            # A coil that is late already holds up those before it only to where it ends now.
            allowed = np.minimum.accumulate(np.maximum(own, idle)[::-1])[::-1]
            where = self.members[coils]
            times.line[where] = line
            times.start[where] = self.clocks.start(line, idle + busy - hours)
            times.end[where] = np.maximum(self.clocks.end(line, idle + busy), times.start[where])
            times.latest[where] = self.clocks.start(line, np.minimum(allowed, own) + busy - hours)
        return times
