"""Usage: coilflow run coating-outage --policy examples/lab/thrifty.py:Thrifty"""

from coilflow import Auctioneer, Candidate, Policy


class Thrifty(Policy):
    """The cheapest transition, unless a coil is running out of slack."""

    haste = 0.5  # money per tonne and hour of slack under the margin
    margin = 4.0  # hours

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        pressure = max(0.0, self.margin - candidate.slack)
        return self.haste * candidate.coil.weight * pressure - candidate.transition_cost
