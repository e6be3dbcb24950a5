"""The policy interface, with bidding rules after Iannino et al. as its defaults."""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from coilflow.agents.policies.batching import batch_to_run
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.groups import Group, lot
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate

BUDGET = 666.0
RAISE = 0.7  # the share of its remaining budget that a counterbid adds
URGENT_HOURS = 48.0
DISCOURAGED_AFTER = 6  # lost auctions
DELAY = 8.0
PATIENCE = 24.0

Amount = float | Mapping[str, float]
"""Money, or its parts by name."""
Ranges = tuple[tuple[str, float, float], ...]


class Search(NamedTuple):
    """Whom a line asks the browser for: the named coils, and up to `more` others by urgency (None: all)."""

    named: tuple[str, ...] = ()
    more: int | None = None


class Wait(NamedTuple):
    """Hold no auction until then, or until the floor changes."""

    until: float


class Policy:
    """The highest bid less transition, transport and running cost.

    Override any of its methods. Each agent process has its own copy, so a rule should depend on its
    arguments and the policy's parameters alone.
    """

    name = "policy"
    """In results. A subclass that sets none goes by its class's name."""
    invited: int = 12
    """How many coils an auction invites: those that score best before any bid."""
    rounds: int = 2
    """The most rounds of bids. They end sooner once nobody raises. With 1, nobody counterbids."""
    seed = 0
    """The run's seed, for a policy that draws lots."""
    search_seed: int = 0
    """Varies the planners' search, and nothing that happens in the works."""
    bidder_groups: Sequence[Group] = ()
    """Coils that bid by a strategy of their own, or overstate their need."""
    steered = True
    """Whether a new mid-term plan can change what the policy does."""
    searches = False
    """Whether the short term renews and repairs the lines' sequences by search, between the daily plans."""
    effort: float = 1.0
    """Scales the work of that search."""
    tuning: ClassVar[Ranges] = ()
    """The parameters that `coilflow tune` searches unless told, each with its lowest and highest value."""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def budget(self, bidder: Bidder) -> float:
        """The most that the coil may pay at one stage."""
        return BUDGET * bidder.coil.priority

    def bid(self, bidder: Bidder) -> Amount | None:
        """The first round. None passes."""
        return paper_bid(bidder, bidder.budget)

    def counterbid(self, bidder: Bidder) -> Amount:
        """All put in the same share of what they have left, so equal budgets keep their order."""
        return bidder.bid + RAISE * (bidder.budget - bidder.bid)

    def score(self, line: Auctioneer, candidate: Candidate) -> float | None:
        """The highest score wins, and a tie goes to the more urgent coil. None refuses the coil."""
        return candidate.bid - candidate.transition_cost - candidate.surcharge - line.transport_cost

    def choose(self, line: Auctioneer, ranked: Sequence[Candidate]) -> Candidate | None:
        """Who gets the first offer, of the bidders by their final scores. None makes no award."""
        return ranked[0]

    def price(self, line: Auctioneer, winner: Candidate, rival: Candidate | None) -> float:
        """What the winner pays. The rival is the best-ranked bidder that got no offer."""
        return winner.bid

    def private_value(self, bidder: Bidder) -> float:
        """What the slot is truly worth to the coil. Welfare and efficiency are measured in this."""
        return slot_value(bidder, BUDGET, DELAY, PATIENCE)

    def lot(self, *keys: object) -> float:
        """A number from 0 to 1 that depends on the run's seed and these keys alone."""
        return lot(self.seed, *keys)

    def prepare(self, line: Auctioneer, floor: FloorView) -> Search | Wait:
        """The first step of a free line: look for coils, or wait."""
        return Search()

    def shortlist(
        self, line: Auctioneer, ranked: Sequence[Candidate], floor: FloorView
    ) -> Sequence[Candidate] | Wait:
        """Whom to invite, of the coils found."""
        if line.line.batch:
            batch = batch_to_run(line, ranked)
            if isinstance(batch, float):
                return Wait(batch)
            return batch[: max(self.invited, line.line.batch.max_coils)]
        return ranked[: self.invited]

    def otherwise(
        self, line: Auctioneer, candidates: Sequence[Candidate], floor: FloorView
    ) -> dict[str, float]:
        """When each coil can expect to start if it loses, where the line knows."""
        return {}


def slot_value(bidder: Bidder, worth: float, delay: float, patience: float) -> float:
    """A slot's worth and the lateness that it averts, less the surcharge of this line."""
    worry = math.exp(-max(0.0, bidder.slack) / patience)
    costs = bidder.running_costs
    surcharge = costs[bidder.line] - min(costs.values()) if costs else 0.0
    return max(0.0, worth + bidder.lateness_rate * delay * worry - surcharge)


def paper_bid(bidder: Bidder, stake: float) -> float:
    """Half the recent price, plus shares of the stake that grow with lost auctions and with urgency."""
    recent = sum(bidder.prices) / len(bidder.prices) if bidder.prices else 0.0
    lost = 0.16 + 0.24 * within(bidder.lost / DISCOURAGED_AFTER, 0.0, 1.0)
    urgent = 0.16 + 0.07 * within(1 - bidder.slack / URGENT_HOURS, 0.0, 1.0)
    return recent / 2 + (lost + urgent) * stake


def within(value: float, least: float, most: float) -> float:
    """`least` wins where the two cross. It takes a fraction of the time of `min` and `max`."""
    capped = most if most < value else value
    return capped if capped > least else least
