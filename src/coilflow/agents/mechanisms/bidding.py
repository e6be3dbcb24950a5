"""The agent of a coil that has a private value, a group's strategy, funds or bundles."""

from dataclasses import replace

from coilflow.agents.coil import CoilAgent
from coilflow.agents.mechanisms.ledger import balance_of, followers
from coilflow.agents.messages import Bid, Bundle
from coilflow.agents.policies.base import Policy, within
from coilflow.agents.policies.groups import group_of
from coilflow.agents.policies.guard import checked_bundles, checked_value
from coilflow.agents.policies.mechanism import Combinatorial, Mechanism
from coilflow.agents.policies.views import Bidder


class _Follower(Policy):
    """Its slot is paid for."""

    def bid(self, bidder: Bidder) -> float:
        return 0.0


class StrategicCoil(CoilAgent):
    __slots__ = ()

    def _strategy(self, bidder: Bidder) -> Policy:
        policy, coil = self.policy, bidder.coil
        if coil.name in followers(self.floor, bidder.line):
            return _Follower()
        bidder.value = checked_value(policy, bidder, self.floor)
        if isinstance(policy, Mechanism):
            bidder.balance = balance_of(policy, coil, self.floor)
        if not policy.bidder_groups or not (group := group_of(policy.bidder_groups, coil, policy.seed)):
            return policy
        if group.claim != 1:
            bidder.coil = replace(coil, priority=coil.priority * group.claim)
            bidder.value *= group.claim
            bidder.lateness_rate *= group.claim
        strategy: Policy = group.strategy or policy
        vars(strategy)["seed"] = policy.seed
        return strategy

    def _first_bid(self, auction: str, strategy: Policy, bidder: Bidder) -> Bid | None:
        bidder.budget = min(bidder.budget, bidder.balance)
        bid = super()._first_bid(auction, strategy, bidder)
        if bid and bid.amount >= bidder.balance < bidder.value:  # its rule has kept to the balance itself
            bid = bid._replace(capped=True)
        if not bid or not bidder.invited or not isinstance(strategy, Combinatorial):
            return bid
        wanted = checked_bundles(strategy, bidder, self.floor)
        bundles = tuple(Bundle(coils, within(amount, 0.0, bidder.budget)) for coils, amount in wanted.items())
        capped = bid.capped or any(amount > bidder.budget for amount in wanted.values())
        return bid._replace(bundles=bundles, capped=capped)
