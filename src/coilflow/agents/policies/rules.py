"""Dispatching rules as baselines. Coils bid as ever, but the line heeds neither bids nor the plan."""

from hashlib import blake2b

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.views import Auctioneer, Candidate


class Rule(Policy):
    steered = False


class Fifo(Rule):
    """The coil that has been ready for longest."""

    name = "fifo"

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        return -candidate.ready_since


class Edd(Rule):
    """The earliest due date."""

    name = "edd"

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        return -candidate.coil.due


class Nearest(Rule):
    """The cheapest transition."""

    name = "nearest"

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        return -candidate.transition_cost


class Random(Rule):
    """By lot."""

    name = "random"
    rounds = 1

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        # No generator is kept, so the lot is the same whichever process draws it, and however often.
        key = repr((self.seed, line.line.name, round(line.now * 3600), candidate.coil.name))
        return int.from_bytes(blake2b(key.encode(), digest_size=6).digest()) / 2**48
