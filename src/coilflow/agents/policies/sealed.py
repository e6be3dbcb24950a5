"""Auctions of one round, in which a coil bids from what the slot is worth to it."""

import math
from dataclasses import dataclass

from coilflow.agents.policies.base import BUDGET
from coilflow.agents.policies.paper import Paper
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate


@dataclass
class SealedBids(Paper):
    rounds = 1
    worth: float = BUDGET  # of any slot to any coil
    delay: float = 8.0  # hours that a coil expects to wait if it loses
    patience: float = 24.0  # hours of slack over which its worry falls by a factor of e

    def __post_init__(self) -> None:
        if self.delay < 0 or self.patience <= 0:
            raise ValueError("delay must be at least 0, and patience above 0")

    def budget(self, bidder: Bidder) -> float:
        """The slot's worth and the lateness that it averts, less the surcharge of this line."""
        worry = math.exp(-max(0.0, bidder.slack) / self.patience)
        costs = bidder.running_costs
        surcharge = costs[bidder.line] - min(costs.values()) if costs else 0.0
        return max(0.0, self.worth + bidder.lateness_rate * self.delay * worry - surcharge)


@dataclass
class FirstPrice(SealedBids):
    """One round. The highest bid less transition cost wins, and pays its bid."""

    name = "first-price"
    tuning = (("delay", 0.5, 50.0), ("patience", 2.0, 200.0), ("shading", 0.1, 1.0))
    shading: float = 0.8  # the share of the slot's worth that a coil bids

    def bid(self, bidder: Bidder) -> float:
        return self.shading * bidder.budget


@dataclass
class SecondPrice(SealedBids):
    """One round. The highest bid less transition cost wins, and pays the least that would have won."""

    name = "second-price"
    tuning = (("delay", 0.5, 50.0), ("patience", 2.0, 200.0))

    def bid(self, bidder: Bidder) -> float:
        return bidder.budget

    def price(self, line: Auctioneer, winner: Candidate, rival: Candidate | None) -> float:
        return max(0.0, winner.bid - (winner.score - rival.score)) if rival else 0.0
