"""The auction of Iannino et al. (2022): the line looks one coil ahead."""

from dataclasses import dataclass
from typing import ClassVar

from coilflow.agents.policies.base import BUDGET, Policy, Ranges, Search
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.views import Auctioneer, Candidate


@dataclass
class Paper(Policy):
    """The highest counterbid less transition and transport cost, with a bonus for keeping to the plan."""

    name = "paper"
    tuning: ClassVar[Ranges] = (("invited", 4, 60), ("plan_bonus", 10.0, 10_000.0))
    invited: int = 12
    plan_bonus: float = 5 * BUDGET

    def prepare(self, line: Auctioneer, floor: FloorView) -> Search:
        # A batch line must see all that waits to know whether a batch is full.
        return Search(line.planned, None if line.line.batch else self.invited)

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        profit = candidate.bid - candidate.transition_cost - line.transport_cost
        if candidate.coil.name in line.planned:
            return profit + self.plan_bonus * (
                2 - line.planned.index(candidate.coil.name) / len(line.planned)
            )
        return profit
