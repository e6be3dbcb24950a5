"""A mixed population under private values: some coils overstate their urgency, and some shade their bids.

coilflow experiment coating-outage --policy examples/mechanisms/liars.py --policy second-price --levels short
"""

from coilflow import FirstPrice, Group, SecondPrice


class Liars(SecondPrice):
    """The second price. The line sees no due date, and has only the bids to go by."""

    private_dates = True
    bidder_groups = (
        Group("liars", share=0.3, claim=3.0),
        Group("shaders", FirstPrice(shading=0.6), orders=["O1", "O2"]),
    )

    def private_value(self, bidder):
        """Up to twice the usual value, by a lot that only the coil knows."""
        return 2 * self.lot(bidder.coil.name) * super().private_value(bidder)
