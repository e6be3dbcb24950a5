"""Lines that keep to their agenda, and only slip when the floor does. A run without `short` uses this."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice

from coilflow.agents.policies.base import Policy, Search, Wait
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate
from coilflow.model.clock import INSTANT, LOOK_AGAIN
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Foreseen, Slot
from coilflow.model.floor.floor import Floor

SHOWN = 24
"""How many coils of its agenda a line has in view."""
OVERDUE = 0.5
"""Hours past its time after which a batch goes without the coils that have not come."""


class FollowPlan(Policy):
    """The next coil of the line's agenda; before it, any coil that the plan does not know."""

    name = "follow-plan"

    def budget(self, bidder: Bidder) -> float:
        return 0.0

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        return candidate.bid - candidate.transition_cost - candidate.knock_on - line.transport_cost

    def prepare(self, line: Auctioneer, floor: Floor) -> Search | Wait | Foreseen:
        if strays := unplanned(line, floor):
            return Search((*strays, *line.planned), 0)
        return self._search(line, floor)

    def shortlist(
        self, line: Auctioneer, ranked: Sequence[Candidate], floor: Floor
    ) -> Sequence[Candidate] | Wait:
        strays = unplanned(line, floor)
        return [each for each in ranked if each.coil.name in strays] or self._next_up(line, ranked, floor)

    def _search(self, line: Auctioneer, floor: Floor) -> Search | Wait:
        if jammed(line, floor):
            return Search(_names(in_view(line, floor)), None)
        head = head_of(line, floor)
        rested = [rested_at(slot, floor) for slot in head] or [math.inf]
        gathering = line.line.batch and head and floor.now < head[0].start + OVERDUE
        ready = max(rested) if gathering else min(rested)
        if ready > floor.now + INSTANT:
            return Wait(min(ready, floor.now + LOOK_AGAIN))
        if line.line.batch:
            return Search(_names(in_view(line, floor)), None)
        # An order that has begun stays together.
        begun = line.last and line.last.order == floor.coils[head[0].coil].coil.order
        return Search(_names(head if begun else in_view(line, floor)), 0)

    def _next_up(self, line: Auctioneer, ranked: Sequence[Candidate], floor: Floor) -> list[Candidate] | Wait:
        """The coils at the head of the agenda, in its order."""
        places = {slot.coil: place for place, slot in enumerate(head_of(line, floor))}
        first = sorted(
            (each for each in ranked if each.coil.name in places), key=lambda c: places[c.coil.name]
        )
        if first:
            return first
        # The head has no room ahead of it, or cannot get in: others must not be held up for ever.
        onward = {floor.coils[name].onward for name in places if floor.coils[name].phase is Phase.WAITING}
        if jammed(line, floor):
            return list(ranked[: line.line.batch.max_coils if line.line.batch else 1])
        return [each for each in ranked if floor.coils[each.coil.name].onward not in onward][:1] or Wait(
            floor.now + LOOK_AGAIN
        )


def in_view(line: Auctioneer, floor: Floor) -> Iterator[Slot]:
    """The line's next slots, less those of coils that a strict path has since taken elsewhere."""
    name, coils = line.line.name, floor.coils
    stage = floor.lines[name].stage
    slots = floor.agendas[stage].by_line[name].values()
    count = max(SHOWN, line.line.batch.max_coils) if line.line.batch else SHOWN
    return islice((slot for slot in slots if name in coils[slot.coil].lines_at(stage)), count)


def head_of(line: Auctioneer, floor: Floor) -> list[Slot]:
    """The next batch, or the next coils of one order."""
    for _, group in groupby(in_view(line, floor), lambda s: s.batch or floor.coils[s.coil].coil.order):
        return list(group)
    return []


def _names(slots: Iterable[Slot]) -> tuple[str, ...]:
    return tuple([slot.coil for slot in slots])


def rested_at(slot: Slot, floor: Floor) -> float:
    """When a vehicle may fetch the slot's coil; infinite until it is in the warehouse."""
    status = floor.coils[slot.coil]
    here = status.phase is Phase.WAITING and status.stage == floor.lines[slot.line].stage
    return status.rested if here else math.inf


def unplanned(line: Auctioneer, floor: Floor) -> list[str]:
    """Coils that wait for this line and have no slot that they can take."""
    stage = floor.lines[line.line.name].stage
    slots = floor.agendas[stage].slots
    return [
        status.coil.name
        for status in floor.warehouses[stage].waiting[line.line.name]
        if status.rested <= floor.now + INSTANT
        and (not (slot := slots.get(status.coil.name)) or slot.line not in status.steps[0].lines)
    ]


def jammed(line: Auctioneer, floor: Floor) -> bool:
    """The stage stands idle while its full warehouse keeps out the coils that it waits for."""
    stage = floor.lines[line.line.name].stage
    warehouse = floor.warehouses[stage]
    if warehouse.room >= floor.heaviest_load or stage == 0:
        return False
    if any(floor.lines[name].queue for name in warehouse.waiting):
        return False
    heads = (next(iter(slots.values()), None) for slots in floor.agendas[stage].by_line.values())
    heads = (head for head in heads if head and not floor.lines[head.line].stops)
    return not any(
        rested_at(head, floor) < math.inf and not floor.lines[head.line].line.batch for head in heads
    )
