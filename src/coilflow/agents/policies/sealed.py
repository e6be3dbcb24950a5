"""Auctions of one round, in which a coil bids from what the slot is worth to it."""

from dataclasses import dataclass

from coilflow.agents.policies.base import BUDGET, DELAY, PATIENCE, Amount, Policy, slot_value
from coilflow.agents.policies.mechanism import Mechanism
from coilflow.agents.policies.paper import Paper
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate


@dataclass
class SealedBids(Paper, Mechanism):
    worth: float = BUDGET  # of any slot to any coil
    delay: float = DELAY  # hours that a coil expects to wait if it loses
    patience: float = PATIENCE  # hours of slack over which its worry falls by a factor of e
    spread: float = 0.0  # each coil's value is off by up to this share, by lot

    def __post_init__(self) -> None:
        if self.delay < 0 or self.patience <= 0 or not 0 <= self.spread <= 1:
            raise ValueError("delay must be at least 0, patience above 0, and spread from 0 to 1")

    def private_value(self, bidder: Bidder) -> float:
        value = slot_value(bidder, self.worth, self.delay, self.patience)
        return (
            value * (1 + self.spread * (2 * self.lot("value", bidder.coil.name) - 1))
            if self.spread
            else value
        )

    def budget(self, bidder: Bidder) -> float:
        return bidder.value

    def counterbid(self, bidder: Bidder) -> Amount:
        """With more `rounds` than one, as in the paper."""
        return Policy.counterbid(self, bidder)


@dataclass
class FirstPrice(SealedBids):
    """One round. The highest bid less transition cost wins, and pays its bid."""

    name = "first-price"
    tuning = (("delay", 0.5, 50.0), ("patience", 2.0, 200.0), ("shading", 0.1, 1.0))
    shading: float = 0.8  # the share of the slot's worth that a coil bids

    def bid(self, bidder: Bidder) -> float:
        return min(self.shading * bidder.value, bidder.balance)


@dataclass
class SecondPrice(SealedBids):
    """One round. The highest bid less transition cost wins, and pays the least that would have won."""

    name = "second-price"
    tuning = (("delay", 0.5, 50.0), ("patience", 2.0, 200.0))

    def bid(self, bidder: Bidder) -> float:
        return min(bidder.value, bidder.balance)

    def price(self, line: Auctioneer, winner: Candidate, rival: Candidate | None) -> float:
        return max(0.0, winner.bid - (winner.score - rival.score)) if rival else 0.0
