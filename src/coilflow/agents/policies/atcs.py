"""Apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo, 1997)."""

import math
from dataclasses import dataclass, field

from coilflow.agents.policies.rules import Rule
from coilflow.agents.policies.views import Auctioneer, Candidate

TINY = 1e-9
NO_DATE = 1e5
"""The slack, in hours, of a coil without a due date."""


@dataclass
class Atcs(Rule):
    """The most weight per hour of work, discounted for slack and for the transition."""

    name = "atcs"
    rounds = 1
    tuning = (("k1", 0.5, 200.0), ("k2", 0.02, 5.0))
    k1: float = 10.0  # scales slack, in mean processing times
    k2: float = 0.2  # scales the transition, in mean transitions
    _line: Auctioneer | None = field(default=None, init=False, repr=False, compare=False)
    _means: tuple[float, ...] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if min(self.k1, self.k2) <= 0:
            raise ValueError("k1 and k2 must be above 0")

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        """The index's logarithm, which does not vanish for distant dates."""
        if line is not self._line:
            found = [(c.hours, c.setup_hours, c.transition_cost) for c in line.found or [candidate]]
            self._line, self._means = line, tuple(sum(each) / len(found) for each in zip(*found, strict=True))
        hours, setup, cost = self._means
        # A transition may take time, money or both. Each counts against its own mean.
        parts = ((candidate.setup_hours, setup), (candidate.transition_cost, cost))
        shares = [own / mean for own, mean in parts if mean > 0]
        weight = candidate.coil.weight * candidate.coil.priority
        return (
            math.log(max(weight, TINY) / max(candidate.hours, TINY))
            - min(max(candidate.slack, 0.0), NO_DATE) / (self.k1 * max(hours, TINY))
            - (sum(shares) / len(shares) / self.k2 if shares else 0.0)
        )
