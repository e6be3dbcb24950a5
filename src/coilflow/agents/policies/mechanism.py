"""Policies for the study of auctions: reserve prices, clocks, budgets that run down, and bundles."""

import math
from collections.abc import Mapping, Sequence

from coilflow.agents.policies.base import Amount, Policy
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate
from coilflow.model.coils import Coil

HOLDERS = ("coil", "order")


class Mechanism(Policy):
    """One round. Each coil bids its private value; the highest bid less costs wins, and is paid."""

    rounds: int = 1
    funds_per: str = "coil"
    """Who holds the `funds`: each coil, or each order for all its coils."""
    private_dates: bool = False
    """Whether candidates are shown without their due date, slack and priority."""

    def budget(self, bidder: Bidder) -> float:
        """The balance is a limit in any case."""
        return math.inf

    def bid(self, bidder: Bidder) -> Amount | None:
        return min(bidder.value, bidder.balance)

    def counterbid(self, bidder: Bidder) -> Amount:
        """Meets the asking price for as long as that is within its value."""
        return bidder.asking if bidder.asking <= min(bidder.value, bidder.balance) else bidder.bid

    def funds(self, coil: Coil) -> float:
        """What the coil has to spend on its whole way or, for an order's first coil, what the order has."""
        return math.inf

    def reserve_price(self, line: Auctioneer, candidate: Candidate) -> float:
        """A last bid below this cannot win, and a winner pays no less."""
        return 0.0

    def asking(self, line: Auctioneer, candidate: Candidate) -> float | None:
        """The price that the coil is told in the next round. None leaves it out of that round."""
        return 0.0

    def closes(self, line: Auctioneer, ranked: Sequence[Candidate]) -> bool:
        """Whether the bidding ends here, before all `rounds` are held."""
        return line.round > 1 and not line.raised


class Combinatorial(Mechanism):
    """One round of bids on bundles. The best feasible set of them wins, and pays by the VCG rule."""

    vcg: bool = True
    """Without it, winners pay their bids."""

    def bundles(self, bidder: Bidder) -> Mapping[tuple[str, ...], float]:
        """Further bids, each on all or none of some of the `invited` coils, in their running order."""
        return {}

    def synergy(self, bidder: Bidder, coils: tuple[str, ...]) -> float:
        """What a bundle is truly worth to the coil that bids on it, beyond its coils' own values."""
        return 0.0

    def bundle_cost(self, line: Auctioneer, bundle: Sequence[Candidate]) -> float | None:
        """What the line sets against a bundle's bid. None refuses the bundle."""
        own = sum(each.surcharge + line.transport_cost for each in bundle)
        if line.line.batch:
            return own
        if len(bundle) == 1:
            return line.cost_of(bundle[0])
        priced = line.floor.price(line.line.name, [each.coil.name for each in bundle])
        return own + priced.line_cost if priced.feasible else None
