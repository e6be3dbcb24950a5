"""A line that would rather stand idle than sell a slot cheaply.

coilflow run coating-outage --policy examples/mechanisms/reserve.py --levels short
"""

from coilflow import SecondPrice


class Reserve(SecondPrice):
    """The second price, with a reserve that falls for as long as a coil waits."""

    reserve = 1200.0
    fall = 200.0  # per hour

    def reserve_price(self, line, candidate):
        return max(0.0, self.reserve - self.fall * (line.now - candidate.ready_since))
