"""The agent of one coil: it bids, counterbids, and accepts one offer per stage."""

from coilflow.agents.base import Agent, Alarm, Outbox, Turn
from coilflow.agents.messages import (
    COIL,
    LAUNCHER,
    PLANT,
    Accept,
    Bid,
    Counterbid,
    Envelope,
    Invitation,
    Launch,
    Lost,
    Offer,
    Pass,
    Standing,
)
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.guard import checked
from coilflow.agents.policies.views import Bidder
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.floor import Floor
from coilflow.model.running import running_costs


class CoilAgent(Agent):
    __slots__ = ("bids", "lost", "offers", "policy", "promised", "status", "turn")

    def __init__(self, name: str, floor: Floor, policy: Policy) -> None:
        super().__init__(COIL + name, floor)
        self.status, self.policy = floor.coils[name], policy
        self.turn = self.status.turn
        self.lost = 0  # auctions, at this stage
        self.bids: dict[str, tuple[str, Bidder]] = {}  # by plant, which holds one auction at a time
        self.offers: dict[str, Offer] = {}
        self.promised: tuple[str, float] | None = None  # the auction that it accepted, and when

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        if self.turn != self.status.turn:
            self.turn, self.lost, self.promised = self.status.turn, 0, None
        if type(message) is Invitation and sender == PLANT + message.line:
            return self._bid(sender, message)
        if type(message) is Launch and sender == LAUNCHER:
            self.lost = 0
            return ()
        entered = self.bids.get(sender)
        if not entered or entered[0] != getattr(message, "auction", None):
            return self.complain(envelope, "this coil has no bid in that auction")
        if type(message) is Standing:
            return self._counterbid(sender, message, entered[1])
        if type(message) is Lost:
            self._lose(sender, message)
            return ()
        if type(message) is Offer:
            self.offers[sender] = message
            self.alarm = Alarm(self.floor.now, Turn.DECIDE)
            return ()
        return super().receive(envelope)

    def wake(self) -> Outbox:
        """Takes the offer that ends soonest, then the cheapest to run and to win, and turns down the rest."""
        answers = []
        for plant in sorted(self.offers, key=self._preference):
            offer = self.offers[plant]
            if self._free():
                self.promised = (offer.auction, self.floor.now)
            accepted = self.promised == (offer.auction, self.floor.now)
            answers.append(self.tell(plant, Accept(offer.auction) if accepted else Pass(offer.auction)))
        self.offers.clear()
        return answers

    def start_over(self) -> None:
        self.alarm, self.bids, self.offers, self.promised = None, {}, {}, None

    def _preference(self, plant: str) -> tuple[float, float, float, str]:
        offer, costs = self.offers[plant], self.bids[plant][1].running_costs or {}
        return offer.end, costs.get(plant.removeprefix(PLANT), 0.0), offer.price, plant

    def _free(self) -> bool:
        # A promise that the floor has not recorded by the next instant is void: its plant has failed.
        return self.status.phase is Phase.WAITING and not (
            self.promised and self.promised[1] == self.floor.now
        )

    def _bid(self, plant: str, invitation: Invitation) -> Outbox:
        status, policy = self.status, self.policy
        amount = None
        if self._free() and invitation.line in status.steps[0].lines:
            coil = status.coil
            bidder = Bidder(
                coil,
                invitation.line,
                self.floor.now,
                status.latest_start - invitation.start,
                self.floor.scenario.lateness_rate(coil),
                self.lost,
                invitation.prices,
            )
            if self.floor.scenario.has_running_costs:
                lines = status.steps[0].lines
                bidder.running_costs = running_costs(self.floor.scenario, lines, coil, invitation.start)
            bidder.budget = checked(policy, "budget", coil, self.floor, bidder) or 0.0
            amount = checked(policy, "bid", coil, self.floor, bidder)
        if amount is None:
            return (Envelope(self.address, (plant,), Pass(invitation.auction)),)
        bidder.bid = max(0.0, min(amount, bidder.budget))
        self.bids[plant] = (invitation.auction, bidder)
        return (Envelope(self.address, (plant,), Bid(invitation.auction, bidder.bid)),)

    def _counterbid(self, plant: str, standing: Standing, bidder: Bidder) -> Outbox:
        name = bidder.coil.name
        bidder.rank = standing.ranks.get(name, len(standing.ranks))
        if name in standing.otherwise:
            bidder.slack_if_lost = self.status.latest_start - standing.otherwise[name]
        amount = checked(self.policy, "counterbid", bidder.coil, self.floor, bidder) or 0.0
        amount = max(bidder.bid, min(amount, bidder.budget))
        return (Envelope(self.address, (plant,), Counterbid(standing.auction, amount)),)

    def _lose(self, plant: str, lost: Lost) -> None:
        del self.bids[plant]
        self.offers.pop(plant, None)
        self.lost += lost.price is not None
        if self.promised and self.promised[0] == lost.auction:
            self.promised = None
