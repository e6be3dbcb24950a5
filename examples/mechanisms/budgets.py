"""Each order has one purse for all its coils and stages, so an early win weakens its later bids.

coilflow run coating-outage --policy examples/mechanisms/budgets.py --levels short
"""

from coilflow import Mechanism


class Budgets(Mechanism):
    """The highest bid less the line's costs wins, and is paid from its order's funds."""

    funds_per = "order"
    purse = 1500.0
    stake = 0.5  # the most of its balance that a coil bids at once

    def funds(self, coil):
        return self.purse * coil.priority

    def bid(self, bidder):
        return min(bidder.value, self.stake * bidder.balance)
