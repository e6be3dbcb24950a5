"""An English and a Dutch clock. Each runs on the line's profit, so a coil is asked that plus its costs.

coilflow run coating-outage --policy examples/mechanisms/clocks.py:English --levels short
"""

from coilflow import Mechanism


class Clock(Mechanism):
    rounds = 200
    step = 50.0

    def bid(self, bidder):
        return 0.0  # the first round only says who takes part


class English(Clock):
    """The price rises until one coil is left."""

    def asking(self, line, candidate):
        if candidate.bid < candidate.asked:
            return None  # it has dropped out
        return max(0.0, line.cost_of(candidate) + self.step * line.round - self._head_start(line))

    def closes(self, line, ranked):
        return sum(each.bid >= each.asked for each in ranked) < 2

    def _head_start(self, line):
        return min(map(line.cost_of, line.found))


class Dutch(Clock):
    """The price falls until a coil takes it."""

    start = 2000.0
    shading = 0.8

    def asking(self, line, candidate):
        return max(0.0, line.cost_of(candidate) + self.start - self.step * line.round)

    def counterbid(self, bidder):
        return bidder.asking if bidder.asking <= self.shading * bidder.value else 0.0

    def closes(self, line, ranked):
        return line.round > 1 and any(each.bid >= each.asked for each in ranked)
