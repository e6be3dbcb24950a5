"""Lines that keep to their agenda, and only slip when the floor does. A run without `short` uses this."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile

from coilflow.agents.policies.base import Policy, Search, Wait
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate
from coilflow.model.clock import INSTANT, LOOK_AGAIN
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor

SHOWN = 24
"""How many coils of its agenda a line has in view."""
OVERDUE = 0.5
"""Hours past its time after which a line no longer counts on a coil that has not come, or cannot go on."""


class FollowPlan(Policy):
    """The next coil of the line's agenda; before it, any coil that the plan does not know."""

    name = "follow-plan"

    def budget(self, bidder: Bidder) -> float:
        return 0.0

    def bid(self, bidder: Bidder) -> float:
        return 0.0

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        return candidate.bid - candidate.transition_cost - candidate.knock_on - line.transport_cost

    def prepare(self, line: Auctioneer, floor: Floor) -> Search | Wait:
        if strays := unplanned(line, floor):
            return Search((*strays, *line.planned), 0)
        return search_as_planned(line, head_of(line, floor), floor)

    def shortlist(
        self, line: Auctioneer, ranked: Sequence[Candidate], floor: Floor
    ) -> Sequence[Candidate] | Wait:
        strays = unplanned(line, floor)
        return [each for each in ranked if each.coil.name in strays] or next_up(line, ranked, floor)


def search_as_planned(line: Auctioneer, head: list[Slot], floor: Floor) -> Search | Wait:
    if not head:
        return Wait(floor.now + 4 * LOOK_AGAIN)
    trip, overdue = floor.site.transport.trip, floor.now >= head[0].start + OVERDUE
    if overdue and jammed(line, floor):
        return Search(names_of(in_view(line, floor)), None)
    rested = [rested_at(slot, floor) for slot in head]
    ready = max(min(rested) if overdue else max(rested), head[0].not_before - trip)
    if ready > floor.now + INSTANT:
        return Wait(min(ready, max(floor.now + LOOK_AGAIN, head[0].start)))
    if not overdue:
        return Search(names_of(head), 0)
    return Search(names_of(in_view(line, floor)), None if line.line.batch else 0)


def next_up(line: Auctioneer, ranked: Sequence[Candidate], floor: Floor) -> list[Candidate] | Wait:
    """The head of the agenda, if it was found."""
    head, found = head_of(line, floor), {each.coil.name: each for each in ranked}
    first = [found[slot.coil] for slot in head if slot.coil in found]
    overdue = not head or floor.now >= head[0].start + OVERDUE
    if len(first) == len(head) > 0 or (first and overdue):
        return first
    if overdue and jammed(line, floor):
        return list(ranked[: line.line.batch.max_coils if line.line.batch else 1])
    # The head has no room ahead of it: coils for other warehouses need not wait for that.
    blocked = {floor.coils[slot.coil].onward for slot in head if rested_at(slot, floor) <= floor.now}
    others = [each for each in ranked if blocked and floor.coils[each.coil.name].onward not in blocked]
    return others[:1] if others and overdue else Wait(floor.now + LOOK_AGAIN)


def in_view(line: Auctioneer, floor: Floor) -> Iterator[Slot]:
    """The line's next slots, less those of coils that a strict path has since taken elsewhere."""
    name, coils = line.line.name, floor.coils
    stage = floor.lines[name].stage
    slots = floor.agendas[stage].by_line[name].values()
    count = max(SHOWN, line.line.batch.max_coils) if line.line.batch else SHOWN
    return islice((slot for slot in slots if name in coils[slot.coil].lines_at(stage)), count)


def head_of(line: Auctioneer, floor: Floor) -> list[Slot]:
    """The next coil, or the next batch. Coils that a hard rule or the horizon now bars are passed over."""
    slots = in_view(line, floor)
    for slot in slots:
        if not _barred(line, slot, floor):
            return (
                [slot, *takewhile(lambda other: other.batch == slot.batch, slots)] if slot.batch else [slot]
            )
    return []


def _barred(line: Auctioneer, slot: Slot, floor: Floor) -> bool:
    if rested_at(slot, floor) > floor.now + INSTANT:
        return False
    after = floor.trial(floor.lines[slot.line], floor.coils[slot.coil])
    return bool(after.broken) or after.end > floor.scenario.horizon + INSTANT


def names_of(slots: Iterable[Slot]) -> tuple[str, ...]:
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
