"""Apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo, 1997)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from coilflow.agents.policies.base import Ranges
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
    tuning: ClassVar[Ranges] = (("k1", 0.5, 500.0), ("k2", 0.02, 5.0))
    k1: float = 50.0  # scales slack, in mean processing times
    k2: float = 0.1  # scales the transition, in mean transitions
    _line: Auctioneer | None = field(default=None, init=False, repr=False, compare=False)
    _discounts: tuple[float, ...] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if min(self.k1, self.k2) <= 0:
            raise ValueError("k1 and k2 must be above 0")

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        """The index's logarithm, which does not vanish for distant dates."""
        if line is not self._line:
            self._line, self._discounts = line, self._discounts_for(line.found or [candidate])
        per_slack, per_setup, per_cost = self._discounts
        coil, slack = candidate.coil, candidate.slack
        return (
            math.log((coil.weight * coil.priority or TINY) / (candidate.hours or TINY))
            - per_slack * (0.0 if slack < 0 else slack if slack < NO_DATE else NO_DATE)
            - per_setup * candidate.setup_hours
            - per_cost * candidate.transition_cost
        )

    def _discounts_for(self, found: Sequence[Candidate]) -> tuple[float, ...]:
        """A transition may take time, money or both. Each counts against its own mean."""
        hours = sum([each.hours for each in found]) or TINY
        totals = sum([each.setup_hours for each in found]), sum([each.transition_cost for each in found])
        kinds = sum(total > 0 for total in totals)
        transition = (len(found) / (total * kinds * self.k2) if total else 0.0 for total in totals)
        return len(found) / (hours * self.k1), *transition
