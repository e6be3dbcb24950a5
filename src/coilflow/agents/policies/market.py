"""The default policy: a market for future places, and a spot auction for a gap that a contract leaves."""

from dataclasses import dataclass

from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.look_ahead import LookAhead
from coilflow.agents.policies.openings import STEADINESS, Lot, Openings
from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.model.floor.facts import Slot


class ContractOpenings(Openings):
    """What a delay costs other lots, the line knows from their contracts alone."""

    def _steadiness(self, candidate: Candidate, lot: Lot) -> float:
        contract = self.floor.contract(lot[0])
        return STEADINESS * contract.late_price / len(contract.coils) if contract else 0.0

    def _delay_cost(self, lot: Lot, start: float) -> float:
        if not (contract := self.floor.contract(lot[0])):
            return 0.0
        return contract.own_hour_price * start + contract.late_price * max(0.0, start - contract.latest_start)


@dataclass
class Market(LookAhead):
    """The place goes to the lot whose bid, less the line's changeovers, makes the best sequence."""

    name = "market"
    rounds: int = 40  # the most; with 1, no lot hears a quote before it bids, so none counterbids

    def openings(self, line: Auctioneer, head: Slot, floor: FloorView) -> Openings | None:
        return ContractOpenings.of(line, head, floor)
