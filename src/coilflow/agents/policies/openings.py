"""Where the floor has left the plan: which other lots a line could begin, and what each would cost it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, islice

from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.follow_plan import names_of, rested_at
from coilflow.agents.policies.slot_values import delay_cost, expected_ready
from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.model.clock import INSTANT
from coilflow.model.floor.facts import Slot

OFF_PLAN = 0.25
"""Hours behind its plan from which a line looks for a better coil."""
REACH = 30
"""Slots of an agenda that are looked through."""
CHALLENGERS = 3
STEADINESS = 0.25
"""Hours of its own lateness that a lot must save, beyond its cost, before it may go out of turn."""

Lot = list[Slot]


@dataclass(slots=True)
class Openings:
    line: Auctioneer
    floor: FloorView
    lots: list[Lot]  # the line's own, in order
    challengers: dict[str, Lot]  # by first coil
    begins: float  # when the line could begin
    head_ready: float  # when its planned coil could

    @classmethod
    def of(cls, line: Auctioneer, head: Slot, floor: FloorView) -> "Openings | None":
        """None while the plan holds, and in the middle of a lot that goes on without a gap."""
        begins, (bridge, _, _) = max(line.free_at, floor.now + floor.trip), floor.line(head.line).idle_terms
        ready = max(begins, expected_ready(head, floor))
        if floor.frozen:
            return None
        waits = ready > begins + INSTANT and ready > head.start + min(OFF_PLAN, bridge)
        goes_on = line.last is not None and line.last.order == floor.coil(head.coil).coil.order
        if not waits and (goes_on or ready > begins + INSTANT):
            return None
        stopped = [each.name for each in floor.stage(line.line.stage).lines if floor.line(each.name).down]
        if not waits and not stopped and begins < head.start + OFF_PLAN:
            return None
        lots = _lots(head.line, floor)
        # The last lot in view is left out: what follows it is not.
        others = [lot for name in stopped for lot in _lots(name, floor)[:2]]
        others += lots[1 : max(2, len(lots) - 1)]
        able = (lot for lot in others if all(_may_begin(slot, head.line, floor) for slot in lot[:2]))
        challengers = {lot[0].coil: lot for lot in islice(able, CHALLENGERS)}
        return cls(line, floor, lots, challengers, begins, ready) if challengers else None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.challengers)

    def priced(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        """The challengers among these, each with the knock-on cost of its winning."""
        invited = [each for each in candidates if each.coil.name in self.challengers]
        as_planned = self._walk(self.lots) if invited else 0.0
        for candidate in invited:
            lot = self.challengers[candidate.coil.name]
            steady = self._steadiness(candidate, lot) + self.floor.change_cost
            dearer = self._walk([lot, *(other for other in self.lots if other is not lot)], lot) - as_planned
            candidate.knock_on = steady + dearer - candidate.transition_cost or INSTANT
        return [each for each in invited if each.knock_on < math.inf]

    def starts_if_lost(self, candidates: Sequence[Candidate]) -> dict[str, float]:
        """A challenger keeps its slot, as late as the line runs. The planned coil waits for another lot."""
        lots = [lot for each in candidates if (lot := self.challengers.get(each.coil.name))]
        head = self.lots[0][0]
        behind = max(0.0, self.head_ready - head.start)
        starts = {
            lot[0].coil: lot[0].start + behind if lot[0].line == head.line else self._after_repair(lot[0])
            for lot in lots
        }
        if lots:
            starts[head.coil] = self.begins + lots[0][-1].end - lots[0][0].start
        return starts

    def _steadiness(self, candidate: Candidate, lot: Lot) -> float:
        return STEADINESS * self.floor.lateness_rate(candidate.coil)

    def _delay_cost(self, lot: Lot, start: float) -> float:
        return len(lot) * sum(delay_cost(lot[0], start, self.floor).values())

    def _after_repair(self, slot: Slot) -> float:
        first = next(self.floor.agenda(slot.line))
        return slot.start + max(0.0, self.floor.line(slot.line).expected_up - first.start)

    def _walk(self, lots: list[Lot], bidding: Lot | None = None) -> float:
        """The line's own costs for this order of lots, and what delay costs the lots that have no bid."""
        floor, slots = self.floor, [slot for lot in lots for slot in lot]
        ready = [max(self.begins, expected_ready(slot, floor)) for slot in slots]
        priced = floor.price(self.line.line.name, names_of(slots), ready)
        cost, place = priced.line_cost if priced.feasible else math.inf, 0
        for lot in lots:
            if lot is not bidding and lot is not self.lots[0] and lot[0].coil not in self.challengers:
                cost += self._delay_cost(lot, priced.starts[place])
            place += len(lot)
        return cost


def _lots(line: str, floor: FloorView) -> list[Lot]:
    runs = groupby(islice(floor.agenda(line), REACH), lambda slot: floor.coil(slot.coil).coil.order)
    return [list(lot) for _, lot in runs]


def _may_begin(slot: Slot, line: str, floor: FloorView) -> bool:
    """It is at hand, and its next slot stays on a strict path from this line."""
    status = floor.coil(slot.coil)
    if rested_at(slot, floor) > floor.now + INSTANT or not status.waits_for(line):
        return False
    onward = status.slot_at(stages[1]) if len(stages := status.stages) > 1 else None
    return not onward or floor.line(line).line.may_feed(onward.line)
