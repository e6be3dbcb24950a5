"""The agent of one coil: it bids, counterbids, and accepts one offer per stage."""

from coilflow.agents.base import Agent, Alarm, Outbox, Turn
from coilflow.agents.messages import (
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
    coil_address,
)
from coilflow.agents.policies.base import Policy, within
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.guard import checked_amount
from coilflow.agents.policies.views import Bidder
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.floor import Floor
from coilflow.model.running import running_costs

ROUNDING = 1e-6
CUT = "cut to the budget"
"""The part that makes the named parts of a capped bid add up."""


class CoilAgent(Agent):
    __slots__ = ("bids", "lost", "offers", "policy", "promised", "status", "turn", "view")

    def __init__(self, name: str, floor: Floor, policy: Policy) -> None:
        super().__init__(coil_address(name), floor)
        self.status, self.policy, self.view = floor.coils[name], policy, FloorView(floor)
        self.turn = self.status.turn
        self.lost = 0  # auctions, at this stage
        self.bids: dict[str, tuple[str, Bidder, Policy]] = {}  # by plant, which holds one auction at a time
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
            if not self.status.waits_for(entered[1].line):  # the call was long on its way
                return (self.tell(sender, Pass(message.auction)),)
            return self._counterbid(sender, message, entered[1], entered[2])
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
        for plant in sorted(self.offers, key=self._preference) if len(self.offers) > 1 else self.offers:
            offer = self.offers[plant]
            if self.status.phase is Phase.WAITING and not self._is_promised():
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

    def _is_promised(self) -> bool:
        # A promise that the floor has not recorded by the next instant is void: its plant has failed.
        return self.promised is not None and self.promised[1] == self.floor.now

    def _bid(self, plant: str, invitation: Invitation) -> Outbox:
        auction, status, floor = invitation.auction, self.status, self.floor
        if status.waits_for(invitation.line) and not self._is_promised():
            bidder = bidder_for(status, invitation, self.lost, floor, self.view)
            strategy = self._strategy(bidder)
            bidder.budget = checked_amount(strategy, "budget", bidder, floor) or 0.0
            if bid := self._first_bid(auction, strategy, bidder):
                self.bids[plant] = (auction, bidder, strategy)
                return (self.tell(plant, bid),)
        return (self.tell(plant, Pass(auction)),)

    def _strategy(self, bidder: Bidder) -> Policy:
        """Whose rules the coil bids by. A subclass also tells the bidder what only the coil knows."""
        return self.policy

    def _first_bid(self, auction: str, strategy: Policy, bidder: Bidder) -> Bid | None:
        if (amount := checked_amount(strategy, "bid", bidder, self.floor)) is None:
            return None
        bid = bidder.bid = within(amount, 0.0, bidder.budget)
        if capped := amount > bid + ROUNDING:
            _cut(bidder, amount)
        return tuple.__new__(Bid, (auction, bid, capped, bidder.parts, ()))  # as in `tell`

    def _counterbid(self, plant: str, standing: Standing, bidder: Bidder, strategy: Policy) -> Outbox:
        (auction, ranks, otherwise, bidder.round, asking), name = standing, bidder.coil.name
        bidder.rank, bidder.parts = ranks.get(name, len(ranks)), None
        if name in otherwise:
            bidder.start_if_lost = otherwise[name]
            bidder.slack_if_lost = self.status.latest_start - otherwise[name]
        if asking:
            bidder.asking = asking.get(name, 0.0)
        amount = checked_amount(strategy, "counterbid", bidder, self.floor) or 0.0
        bid = bidder.bid = within(amount, bidder.bid, bidder.budget)
        if capped := amount > bid + ROUNDING:
            _cut(bidder, amount)
        return (self.tell(plant, tuple.__new__(Counterbid, (auction, bid, capped, bidder.parts))),)

    def _lose(self, plant: str, lost: Lost) -> None:
        del self.bids[plant]
        self.offers.pop(plant, None)
        self.lost += lost.price is not None
        if self.promised and self.promised[0] == lost.auction:
            self.promised = None


def bidder_for(
    status: CoilStatus, invitation: Invitation, lost: int, floor: Floor, view: FloorView
) -> Bidder:
    _, line, start, prices, invited, _ = invitation
    coil, scenario = status.coil, floor.scenario
    bidder = Bidder(
        coil, line, floor.now, status.latest_start - start, scenario.lateness_rate(coil), lost, prices
    )
    bidder.floor, bidder.invited = view, invited
    if scenario.has_running_costs:
        bidder.running_costs = running_costs(scenario, status.steps[0].lines, coil, start)
    return bidder


def _cut(bidder: Bidder, wanted: float) -> None:
    if bidder.parts:
        bidder.parts = {**bidder.parts, CUT: bidder.bid - wanted}
