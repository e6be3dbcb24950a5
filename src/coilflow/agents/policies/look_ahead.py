"""The central yardstick: lines follow the sequences of one search, and auctions repair them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from coilflow.agents.policies.base import Amount, Search, Wait
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.follow_plan import (
    OVERDUE,
    FollowPlan,
    head_of,
    names_of,
    next_up,
    search_as_planned,
)
from coilflow.agents.policies.openings import Openings
from coilflow.agents.policies.slot_values import cost_of_waiting
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate
from coilflow.model.clock import LOOK_AGAIN
from coilflow.model.floor.facts import Slot

SPARE_PLACE = 1e9
"""Ranks a coil that only fills a batch behind the batch's own coils."""


@dataclass
class LookAhead(FollowPlan):
    """The highest counterbid, less the transition and its knock-on cost to the line's sequence."""

    name = "look-ahead"
    searches = True
    effort: float = 1.0  # scales the search
    bids: bool = True  # without, every bid is 0 and nothing else changes

    def budget(self, bidder: Bidder) -> float:
        return math.inf

    def bid(self, bidder: Bidder) -> Amount:
        """What it would cost the coil's lot to wait for its slot in the plan."""
        return cost_of_waiting(bidder, None) if self.bids else 0.0

    def counterbid(self, bidder: Bidder) -> Amount:
        """A coil that does not lead bids all that it would lose, by the start that the line now offers it."""
        if not self.bids or bidder.start_if_lost is None or bidder.rank == 1:
            return self.bid(bidder) if bidder.bid else 0.0
        return cost_of_waiting(bidder, bidder.start_if_lost)

    def prepare(self, line: Auctioneer, floor: FloorView) -> Search | Wait:
        head = head_of(line, floor)
        if not head:
            return (
                Search(tuple(strays), 0)
                if (strays := floor.unplanned(line.line.name))
                else Wait(floor.now + 1.0)
            )
        as_planned = search_as_planned(line, head, floor)
        if line.line.batch or not (openings := self.openings(line, head[0], floor)):
            return as_planned
        if isinstance(as_planned, Wait):
            return Search(openings.names, 0)
        return Search((*names_of(head), *openings.names, *as_planned.named), as_planned.more)

    def shortlist(
        self, line: Auctioneer, ranked: Sequence[Candidate], floor: FloorView
    ) -> Sequence[Candidate] | Wait:
        if len(ranked) == 1 and line.planned[:1] == (ranked[0].coil.name,) and not line.line.batch:
            return ranked
        if not (head := head_of(line, floor)):
            return ranked[: self.invited]
        first = next_up(line, ranked, floor)
        if line.line.batch:
            return first if isinstance(first, Wait) else [*first, *self._fillers(line, first, ranked, floor)]
        leading = [] if isinstance(first, Wait) else first
        openings = self.openings(line, head[0], floor)
        others = openings.priced([each for each in ranked if each not in leading]) if openings else []
        if leading and others and leading[0].coil.name == head[0].coil:
            leading[0].knock_on = -leading[0].transition_cost
        return [*leading, *others] or Wait(floor.now + LOOK_AGAIN)

    def choose(self, line: Auctioneer, ranked: Sequence[Candidate]) -> Candidate | None:
        """A line that waits for its planned coil takes another only if that pays."""
        best = ranked[0]
        pays = not best.knock_on or line.line.batch or best.score + line.transport_cost >= 0
        return (
            best if pays else next((each for each in ranked if each.knock_on <= -each.transition_cost), None)
        )

    def otherwise(
        self, line: Auctioneer, candidates: Sequence[Candidate], floor: FloorView
    ) -> dict[str, float]:
        if len(candidates) == 1 and not candidates[0].knock_on:
            return {}
        head = head_of(line, floor)
        openings = self.openings(line, head[0], floor) if head and not line.line.batch else None
        return openings.starts_if_lost(candidates) if openings else {}

    def openings(self, line: Auctioneer, head: Slot, floor: FloorView) -> Openings | None:
        """The other lots that the line could begin, where the floor has left the plan."""
        return Openings.of(line, head, floor)

    def _fillers(
        self, line: Auctioneer, first: Sequence[Candidate], ranked: Sequence[Candidate], floor: FloorView
    ) -> list[Candidate]:
        """Coils that may take the places of those that an overdue batch no longer waits for."""
        head = head_of(line, floor)
        if len(first) == len(head) or floor.now < head[0].start + OVERDUE:
            return []
        kind = line.line.batch_kind(first[0].coil)
        spare = [each for each in ranked if each not in first and line.line.batch_kind(each.coil) == kind]
        for filler in spare:
            filler.knock_on = SPARE_PLACE
        return spare[: self.invited]
