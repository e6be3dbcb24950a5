"""Lines that keep to their agenda, and only slip when the floor does. A run without `short` uses this."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile

from coilflow.agents.policies.base import Amount, Policy, Search, Wait
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate
from coilflow.model.clock import INSTANT, LOOK_AGAIN
from coilflow.model.floor.facts import Slot

SHOWN = 24
"""How many coils of its agenda a line has in view."""
OVERDUE = 0.5
"""Hours past its time after which a line no longer counts on a coil that has not come, or cannot go on."""


class FollowPlan(Policy):
    """The next coil of the line's agenda; before it, any coil that the plan does not know."""

    name = "follow-plan"

    def budget(self, bidder: Bidder) -> float:
        return 0.0

    def bid(self, bidder: Bidder) -> Amount:
        return 0.0

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        return candidate.bid - candidate.transition_cost - candidate.knock_on - line.transport_cost

    def prepare(self, line: Auctioneer, floor: FloorView) -> Search | Wait:
        if strays := floor.unplanned(line.line.name):
            return Search((*strays, *line.planned), 0)
        return search_as_planned(line, head_of(line, floor), floor)

    def shortlist(
        self, line: Auctioneer, ranked: Sequence[Candidate], floor: FloorView
    ) -> Sequence[Candidate] | Wait:
        strays = floor.unplanned(line.line.name)
        return [each for each in ranked if each.coil.name in strays] or next_up(line, ranked, floor)


def search_as_planned(line: Auctioneer, head: list[Slot], floor: FloorView) -> Search | Wait:
    if not head:
        return Wait(floor.now + 4 * LOOK_AGAIN)
    trip, overdue = floor.trip, floor.now >= head[0].start + OVERDUE
    if overdue and jammed(line, floor):
        return Search(names_of(in_view(line, floor)), None)
    rested = [rested_at(slot, floor) for slot in head]
    ready = max(min(rested) if overdue else max(rested), head[0].not_before - trip)
    if ready > floor.now + INSTANT:
        return Wait(min(ready, max(floor.now + LOOK_AGAIN, head[0].start)))
    if not overdue:
        return Search(names_of(head), 0)
    return Search(names_of(in_view(line, floor)), None if line.line.batch else 0)


def next_up(line: Auctioneer, ranked: Sequence[Candidate], floor: FloorView) -> list[Candidate] | Wait:
    """The head of the agenda, if it was found."""
    head, found = head_of(line, floor), {each.coil.name: each for each in ranked}
    first = [found[slot.coil] for slot in head if slot.coil in found]
    overdue = not head or floor.now >= head[0].start + OVERDUE
    if len(first) == len(head) > 0 or (first and overdue):
        return first
    if overdue and jammed(line, floor):
        return list(ranked[: line.line.batch.max_coils if line.line.batch else 1])
    # The head has no room ahead of it: coils for other warehouses need not wait for that.
    blocked = {floor.coil(slot.coil).stages[1:2] for slot in head if rested_at(slot, floor) <= floor.now}
    others = [each for each in ranked if blocked and floor.coil(each.coil.name).stages[1:2] not in blocked]
    return others[:1] if others and overdue else Wait(floor.now + LOOK_AGAIN)


def in_view(line: Auctioneer, floor: FloorView) -> Iterator[Slot]:
    """The line's next slots, less those of coils that a strict path has since taken elsewhere."""
    name = line.line.name
    count = max(SHOWN, line.line.batch.max_coils) if line.line.batch else SHOWN
    return islice((slot for slot in floor.agenda(name) if floor.coil(slot.coil).may_take(name)), count)


def head_of(line: Auctioneer, floor: FloorView) -> list[Slot]:
    """The next coil, or the next batch. Coils that a hard rule or the horizon now bars are passed over."""
    slots = in_view(line, floor)
    if not (head := next((slot for slot in slots if not _barred(slot, floor)), None)):
        return []
    return [head, *takewhile(lambda other: other.batch == head.batch, slots)] if head.batch else [head]


def _barred(slot: Slot, floor: FloorView) -> bool:
    return rested_at(slot, floor) <= floor.now + INSTANT and floor.bars(slot.line, slot.coil)


def names_of(slots: Iterable[Slot]) -> tuple[str, ...]:
    return tuple([slot.coil for slot in slots])


def rested_at(slot: Slot, floor: FloorView) -> float:
    """When a vehicle may fetch the slot's coil; infinite until it is in the warehouse."""
    return floor.coil(slot.coil).ready_for(slot.line)


def jammed(line: Auctioneer, floor: FloorView) -> bool:
    """The stage stands idle while its full warehouse keeps out the coils that it waits for."""
    stage = floor.stage(line.line.stage)
    if floor.room(stage.name) >= floor.heaviest_load or stage is floor.stages[0]:
        return False
    if any(floor.line(each.name).awarded for each in stage.lines):
        return False
    able = (each.name for each in stage.lines if not each.batch and not floor.line(each.name).down)
    heads = (next(floor.agenda(name), None) for name in able)
    return not any(head and rested_at(head, floor) < math.inf for head in heads)
