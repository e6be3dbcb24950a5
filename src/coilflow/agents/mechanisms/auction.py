"""An auction with a stopping rule, asking prices, a reserve price and funds."""

import math
from collections.abc import Iterable
from dataclasses import replace

from coilflow.agents.auction import Auction
from coilflow.agents.coil import ROUNDING
from coilflow.agents.mechanisms.ledger import account_of, balance_of
from coilflow.agents.messages import Standing
from coilflow.agents.plant import PlantAgent
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.guard import checked, checked_number, guarded
from coilflow.agents.policies.mechanism import Mechanism
from coilflow.agents.policies.views import Candidate
from coilflow.model.schedule import Award

BELOW_RESERVE = "no bid met `reserve_price`"


class MechanismAuction(Auction):
    policy: Mechanism

    def consider(self, names: Iterable[str]) -> None:
        super().consider(names)
        for candidate in self.candidates.values() if self.policy.private_dates else ():
            candidate.coil, candidate.slack = replace(candidate.coil, due=math.inf, priority=1.0), math.inf

    def rank(self) -> list[Candidate]:
        """An outside bidder knows of no balance, so the line cuts its bid."""
        for name, candidate in self.candidates.items() if self.bids else ():
            candidate.bid = min(candidate.bid, self._balance(name))
        return super().rank()

    def next_offers(self) -> list[Candidate]:
        if not self.offered and self.candidates:
            enough = [each for each in self.candidates.values() if each.bid >= self._reserve(each)]
            if len(enough) < len(self.candidates):
                self.keep(enough)
                self.void = "" if self.rank() else BELOW_RESERVE
        return super().next_offers()

    def awards(self) -> tuple[Award, ...]:
        """Another line may have charged an order's account since its coil bid here."""
        paying: list[Candidate] = []
        for name, candidate in self.candidates.items():
            if name in self.accepted and self._affords(paying, candidate):
                paying.append(candidate)
        self.accepted = {candidate.coil.name for candidate in paying}
        return super().awards()

    def _closes(self, ranked: list[Candidate]) -> bool:
        self._show_scores()
        return bool(guarded(self.policy, "closes", ranked[0].coil, self.floor, self.line, tuple(ranked)))

    def _standing(self, ranked: list[Candidate]) -> Standing | None:
        asking = {}
        for each in ranked:
            price = checked(self.policy, "asking", each.coil, self.floor, self.line, each)
            if price is not None and math.isfinite(price):
                asking[each.coil.name] = each.asked = price
        standing = super()._standing(ranked)
        return standing._replace(asking=asking) if standing and asking else None

    def _award(self, index: int, winner: Candidate, rival: Candidate | None) -> Award:
        award = super()._award(index, winner, rival)
        return self._charged(award, max(award.price, self._reserve(winner) or -math.inf), winner.coil.name)

    def _charged(self, award: Award, price: float, payer: str) -> Award:
        price, account = min(price, self._balance(payer)), self._account(payer)
        return award._replace(price=price, profit=award.profit + (price - award.price), account=account)

    def _joins(self, load: list[Candidate], candidate: Candidate) -> bool:
        return super()._joins(load, candidate) and self._affords(load, candidate)

    def _affords(self, load: list[Candidate], candidate: Candidate) -> bool:
        name = candidate.coil.name
        owed = sum(each.bid for each in load if self._account(each.coil.name) == self._account(name))
        return owed + candidate.bid <= self._balance(name) + ROUNDING

    def _reserve(self, candidate: Candidate) -> float:
        return checked_number(self.policy, "reserve_price", candidate.coil, self.floor, self.line, candidate)

    def _account(self, coil: str) -> str:
        return account_of(self.policy, self.floor.coils[coil].coil)

    def _balance(self, coil: str) -> float:
        return balance_of(self.policy, self.floor.coils[coil].coil, self.floor)


class MechanismPlant(PlantAgent):
    def _terms(self) -> tuple[Policy, type[Auction]]:
        return self.policy, MechanismAuction
