"""Dispatching rules as baselines. Coils bid as ever, but the line heeds neither bids nor the plan."""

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
        return self.lot(line.line.name, round(line.now * 3600), candidate.coil.name)
