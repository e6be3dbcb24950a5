"""The part of a stage that runs coil after coil: its sequences and their times."""

from collections.abc import Mapping, Sequence

import numpy as np

from coilflow.model.running import setup_hour_cost
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line
from coilflow.model.situation import LineSituation
from coilflow.planners.campaigns.anneal import Cooling, anneal
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.line_clocks import LineClocks
from coilflow.planners.campaigns.lots import Lots
from coilflow.planners.campaigns.seating import choose_mates, seat_lots
from coilflow.planners.campaigns.tables import LINE, LOT, NEVER, ROW, SEAT, Board, Floats
from coilflow.planners.campaigns.times import Asked, Times
from coilflow.planners.campaigns.visits import Visit

MODEST = 0.15
"""The quantile of all transitions' costs that sets the scale of temperatures and penalties."""


class SerialLines:
    def __init__(
        self,
        scenario: Scenario,
        lines: Sequence[Line],
        states: Mapping[str, LineSituation],
        visits: Sequence[Visit],
        calm: Calm,
    ) -> None:
        self.lines, self.calm, self.seated = lines, calm, False
        self.lots = lots = Lots(lines, visits)
        self.clocks = LineClocks([states[line.name].calendar for line in lines], calm.now)
        lasts = [states[line.name].last for line in lines]
        arcs, rules = lots.arcs(lasts, [setup_hour_cost(scenario, line, calm.now) for line in lines])
        some = arcs["cost"][:, : lots.count : max(1, lots.count // 32)]
        self.scale = float(np.quantile(some[some > 0], MODEST)) if some.any() else 0.0
        parted, self.moved = lots.departures(lasts, calm)
        arcs["cost"] += parted
        self.board = board = Board(
            arcs,
            np.zeros((len(lines), lots.count), SEAT),
            np.zeros(lots.count, LOT),
            np.zeros(len(lines), LINE),
            np.zeros((len(lines), lots.count + 2), ROW),
            self.clocks.pauses,
        )
        board.seats["hours"], board.lines["rules"] = lots.hours, rules
        board.rows["lot"][:, 0] = lots.count + np.arange(len(lines))
        board.rows["end"][:, 0] = self.clocks.clocks(np.array([states[line.name].free[0] for line in lines]))
        self.opens = np.zeros(lots.count)  # on its line's clock, for a lot that waits out a product stop

    def improve(self, asked: Asked, cooling: Cooling) -> None:
        lots, board = self.lots, self.board
        behind = np.empty(len(lots.members))
        behind[lots.members] = lots.behind
        due, slope = lots.per_lot(np.minimum, asked.due.T + behind).T, lots.per_lot(np.add, asked.slope.T).T
        rising = np.argsort(due, axis=1, kind="stable")
        board.lots["due"], board.lots["slope"] = (np.take_along_axis(a, rising, 1) for a in (due, slope))
        board.lots["flow"] = lots.per_lot(np.add, asked.flow)
        cost = lots.per_lot(np.maximum, asked.detour) + lots.per_lot(np.add, asked.surcharge) + self.moved
        board.seats["cost"] = np.where(lots.able, cost, NEVER)
        # The first start that lets a lot's coils run back to back.
        release = self.clocks.clocks(asked.ready[:, lots.members]) - lots.offset
        board.seats["release"] = np.maximum.reduceat(release, lots.firsts, axis=1)
        board.lines["finish_by"] = self.clocks.clocks(asked.finish_by)
        board.lines["finish_price"] = asked.finish_price
        self._bar_products()
        scale = self.scale or float(np.median(slope.sum(axis=1))) / 10 or 1.0
        if not self.seated:
            choose_mates(board, lots, seat_lots(board, lots, self.calm), scale)
            self.seated = True
        # Without transitions there is only lateness to settle, which takes less search.
        anneal(board, cooling if self.scale else cooling._replace(effort=cooling.effort / 4), scale)
        self._note_waits()

    def _bar_products(self) -> None:
        """Gives each seat the first product stop that is not over when the lot comes."""
        products = np.array([head.coil.product for head in self.lots.heads], dtype=object)
        for number, line in enumerate(self.lines):
            seats = self.board.seats[number]
            for stop in sorted(line.product_stops, key=lambda stop: -stop.start):
                shuts, opens = self.clocks.clock(number, np.array([stop.start, stop.end]))
                comes = np.maximum(seats["release"], self.board.rows["end"][number, 0])
                met = (products == stop.product) & (comes < opens)
                seats["shuts"][met], seats["opens"][met] = shuts, opens

    def _note_waits(self) -> None:
        if any(line.product_stops for line in self.lines):
            line, place = self.board.lots["line"], self.board.lots["place"]
            seats = self.board.seats[line, np.arange(self.lots.count)]
            start = self.board.rows["end"][line, place] - seats["hours"]
            self.opens = np.where(start >= seats["shuts"], seats["opens"], 0.0)

    def times(self, ready: Floats, deadline: Floats) -> Times:
        """Each coil as early as it can run, and the latest start that costs no other coil its deadline."""
        lots, board, clocks = self.lots, self.board, self.clocks
        times = Times.empty(len(lots.members))
        for line in np.flatnonzero(board.lines["length"]).tolist():
            row = board.rows["lot"][line, : board.lines["length"][line] + 1]
            coils, begins = lots.coils_of(row[1:])
            visits, hours = lots.members[coils], lots.coil_hours[line, coils]
            setup = np.full(len(coils), float(self.lines[line].setup))
            setup[begins] = board.arcs["hours"][board.lines["rules"][line], row[:-1], row[1:]]
            busy = np.cumsum(setup + hours)
            # `idle` is what a coil's end has on top of all the work up to it.
            release = np.maximum(clocks.clock(line, ready[line, visits]), self.opens[lots.lot_of[coils]])
            idle = np.maximum.accumulate(np.maximum(release - (busy - hours), board.rows["end"][line, 0]))
            own = clocks.clock(line, deadline[visits]) - busy
            # A coil that is late already holds up those before it only to where it ends now.
            allowed = np.minimum.accumulate(np.maximum(own, idle)[::-1])[::-1]
            times.line[visits] = line
            times.start[visits] = clocks.start(line, idle + busy - hours)
            times.end[visits] = np.maximum(clocks.end(line, idle + busy), times.start[visits])
            times.latest[visits] = clocks.start(line, np.minimum(allowed, own) + busy - hours)
        return times
