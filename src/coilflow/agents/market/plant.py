"""A plant agent in the market: it clears bids for future places, and auctions a gap when a contract fails."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from coilflow.agents.auction import Auction
from coilflow.agents.base import Outbox
from coilflow.agents.market.messages import Bids, Enquiry
from coilflow.agents.messages import LOTS, Envelope, Notice
from coilflow.agents.plant import PlantAgent
from coilflow.agents.policies.base import Policy
from coilflow.model.floor.floor import Floor

if TYPE_CHECKING:
    from coilflow.agents.market.clearing import StageClearing


class _SpotAuction(Auction):
    def consider(self, names: Iterable[str]) -> None:
        """A plant does not know the coils' dates, so they break no tie."""
        super().consider(names)
        for candidate in self.candidates.values():
            candidate.slack = math.inf


class MarketPlant(PlantAgent):
    """The agent of a stage's first line clears for all its lines."""

    def __init__(self, line: str, floor: Floor, policy: Policy) -> None:
        super().__init__(line, floor, policy)
        self._clearing: StageClearing | None = None

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        if type(message) is Enquiry and sender == LOTS:
            from coilflow.agents.market.clearing import StageClearing  # which loads the search

            self._clearing = self._clearing or StageClearing(self.floor, self.status.stage)
            self._clearing.open(self.floor, message)
            return ()
        if type(message) is Bids and sender == LOTS:
            if not self._clearing or self._clearing.negotiation != message.negotiation:
                return self.complain(envelope, "that negotiation was not opened")
            return [self.tell(LOTS, self._clearing.clear(message))]
        outbox = super().receive(envelope)
        if type(message) is Notice and not self.auction and not self.alarm:
            super()._look_at(self.floor.now)
        return outbox

    def _look_at(self, moment: float) -> None:
        """It holds one auction for each notice. Its contracts are called off without it."""
        self.alarm = None

    def _terms(self) -> tuple[Policy, type[Auction]]:
        return self.policy, _SpotAuction
