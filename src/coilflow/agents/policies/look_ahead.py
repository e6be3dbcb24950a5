"""The default policy: a line values a bid by the sequence that it opens."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from coilflow.agents.policies.base import Search, Wait, paper_bid
from coilflow.agents.policies.follow_plan import (
    OVERDUE,
    FollowPlan,
    in_view,
    rested_at,
    unplanned,
)
from coilflow.agents.policies.openings import challengers
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate
from coilflow.model.clock import LOOK_AGAIN
from coilflow.model.floor.agenda import Agenda
from coilflow.model.floor.facts import Foreseen
from coilflow.model.floor.floor import Floor

if TYPE_CHECKING:
    from coilflow.planners.campaigns.outlook import Lookout

RENEW_EVERY = 6.0
BUDGET_HOURS = 48.0
STAKE_HOURS = 0.25
"""A coil's budget, and its stake in the first round, in hours of its own lateness."""


@dataclass
class LookAhead(FollowPlan):
    """The highest counterbid, less the transition and its knock-on cost to the line's sequence."""

    name = "look-ahead"
    effort: float = 1.0  # scales the search for each outlook
    _lookout: "Lookout | None" = field(default=None, init=False, repr=False, compare=False)

    def budget(self, bidder: Bidder) -> float:
        return BUDGET_HOURS * bidder.lateness_rate

    def bid(self, bidder: Bidder) -> float:
        stake = STAKE_HOURS * bidder.lateness_rate
        return min(stake, paper_bid(bidder, stake))

    def counterbid(self, bidder: Bidder) -> float:
        """Adds the lateness that winning now would save it."""
        if bidder.slack_if_lost is None:
            return bidder.bid
        saved = max(0.0, -bidder.slack_if_lost) - max(0.0, -bidder.slack)
        return bidder.bid + bidder.lateness_rate * saved

    def prepare(self, line: Auctioneer, floor: Floor) -> Search | Wait | Foreseen:
        if not _stale(line, floor):
            return self._search(line, floor)
        if not self._lookout or self._lookout.floor is not floor:
            from coilflow.planners.campaigns.outlook import Lookout

            self._lookout = Lookout(floor, self.effort)
        stage = floor.lines[line.line.name].stage
        return Foreseen(floor.now, stage, self._lookout.outlook(stage))

    def shortlist(
        self, line: Auctioneer, ranked: Sequence[Candidate], floor: Floor
    ) -> Sequence[Candidate] | Wait:
        first = self._next_up(line, ranked, floor)
        if isinstance(first, Wait):
            return first
        return [*first, *challengers(line, first, ranked, in_view(line, floor), floor)]

    def otherwise(self, line: Auctioneer, candidates: Sequence[Candidate], floor: Floor) -> dict[str, float]:
        slots = floor.agendas[floor.lines[line.line.name].stage].slots
        return {
            c.coil.name: slots[c.coil.name].start for c in candidates if c.knock_on and c.coil.name in slots
        }


def _stale(line: Auctioneer, floor: Floor) -> bool:
    name, stage = line.line.name, floor.lines[line.line.name].stage
    agenda = floor.agendas[stage]
    age = floor.now - agenda.foreseen
    if agenda.upset or age >= RENEW_EVERY:
        return True
    if age < LOOK_AGAIN:
        return False
    head = next(iter(agenda.by_line[name].values()), None)
    if head and name not in floor.coils[head.coil].lines_at(stage):
        return True
    if age >= OVERDUE and _repair_drags_on(agenda, floor):
        return True
    if head is None:
        return bool(unplanned(line, floor))
    if (
        line.line.product_stops
        and line.line.open_to(floor.coils[head.coil].coil, line.free_at) > line.free_at
    ):
        return head.start <= line.free_at
    return age >= OVERDUE and floor.now > head.start + OVERDUE and rested_at(head, floor) == math.inf


def _repair_drags_on(agenda: Agenda, floor: Floor) -> bool:
    """A line of the stage is still down when the outlook has it start a coil."""
    return any(
        floor.lines[name].stops and slots and next(iter(slots.values())).start <= floor.now
        for name, slots in agenda.by_line.items()
    )
