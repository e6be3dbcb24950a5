"""An auction of bundles, and the slots that a winning lot then takes one by one."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from coilflow.agents.auction import Auction
from coilflow.agents.mechanisms.auction import BELOW_RESERVE, MechanismAuction
from coilflow.agents.mechanisms.ledger import followers, promised_elsewhere
from coilflow.agents.mechanisms.loads import Loading
from coilflow.agents.mechanisms.winners import Package, vcg_payments, winners
from coilflow.agents.messages import Bid, Bundle, Invitation, Message, coil_address
from coilflow.agents.plant import PlantAgent
from coilflow.agents.policies.base import Policy, Search
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.guard import checked
from coilflow.agents.policies.mechanism import Combinatorial
from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.model.schedule import Award

MOST_BUNDLES = 64
"""Of one coil in one auction, so that no bidder can make the solver run for ever."""


@dataclass
class BundleAuction(MechanismAuction):
    policy: Combinatorial
    _bundles: dict[str, tuple[Bundle, ...]] = field(default_factory=dict)  # by the coil that bid
    _packages: list[Package] | None = None
    _chosen: list[Package] = field(default_factory=list)

    def consider(self, names: Iterable[str]) -> None:
        taken = promised_elsewhere(self.floor, self.line.line.name)
        super().consider(name for name in names if name not in taken)

    def invitation(self) -> Invitation:
        return super().invitation()._replace(invited=tuple(self.candidates))

    def take_bids(self, answers: Mapping[str, Message]) -> None:
        super().take_bids(answers)
        for name in self.bids:
            if type(bid := answers[coil_address(name)]) is Bid:
                self._bundles[name] = bid.bundles[:MOST_BUNDLES]

    def next_offers(self) -> list[Candidate]:
        """The winners are found anew after each answer, without the coils that have gone elsewhere."""
        if self._packages is None:
            self._packages = list(self._valid_packages())
            if self.candidates and not self._packages:
                self.void = f"{BELOW_RESERVE}, or `bundle_cost` refused it"
        line = self.line.line
        gone = (self.offered - self.accepted) | promised_elsewhere(self.floor, line.name)
        gone |= {name for name in self.candidates if not self.floor.coils[name].waits_for(line.name)}
        gone |= self.bids.keys() - self.candidates.keys()
        self._packages = [each for each in self._packages if gone.isdisjoint(each.coils)]
        self._chosen = winners(self._packages, self._limits())
        wanted = {name: each for each in self._chosen for name in self._entering(each)}
        if unasked := [name for name in wanted if name not in self.offered]:
            self.offered.update(unasked)
        else:
            self.accepted &= wanted.keys()
        for name, package in wanted.items():
            self.candidates[name].bid = package.bid / len(self._entering(package))
        return [self.candidates[name] for name in unasked]

    def awards(self) -> tuple[Award, ...]:
        if not self.accepted:
            return ()
        packages, awards = self._packages or [], list[Award]()
        bids = [package.bid for package in self._chosen]
        payments = vcg_payments(packages, self._limits(), self._chosen) if self.policy.vcg else bids
        others = [each for each in packages if all(each.bidder != won.bidder for won in self._chosen)]
        rival = self._as_candidate(max(others, key=lambda each: each.surplus)) if others else None
        for package, payment in zip(self._chosen, payments, strict=True):
            entering, price = self._entering(package), max(payment, self._reserve_for(package.coils))
            for name in entering:
                self.candidates[name].score = package.surplus
                award = Auction._award(self, len(awards), self.candidates[name], rival)
                award = self._charged(award, price / len(entering), package.payer)
                awards.append(award._replace(followers=package.coils[len(entering) :]))
        return tuple(awards)

    def _valid_packages(self) -> Iterator[Package]:
        line, loading = self.line.line, Loading(self.floor, self.line.line.name, self.space)
        for name, candidate in self.candidates.items():
            for coils, amount in (Bundle((name,), candidate.bid), *self._bundles.get(name, ())):
                members = [self.candidates[each] for each in dict.fromkeys(coils) if each in self.candidates]
                if not 0 < len(members) == len(coils) or not self._reserve_for(coils) <= amount < math.inf:
                    continue
                if line.batch and not line.takes_together([each.coil for each in members]):
                    continue
                cost = checked(self.policy, "bundle_cost", candidate.coil, self.floor, self.line, members)
                if cost is not None and math.isfinite(cost) and amount >= 0:
                    package = loading.package(candidate.coil.order, coils, amount, cost)
                    yield package._replace(uses={**package.uses, self._account(name): amount}, payer=name)

    def _limits(self) -> dict[Hashable, float]:
        funds: dict[Hashable, float] = {self._account(name): self._balance(name) for name in self.candidates}
        return {**Loading(self.floor, self.line.line.name, self.space).limits, **funds}

    def _entering(self, package: Package) -> Sequence[str]:
        return package.coils if self.line.line.batch else package.coils[:1]

    def _reserve_for(self, coils: Iterable[str]) -> float:
        return sum(self._reserve(self.candidates[name]) for name in coils)

    def _as_candidate(self, package: Package) -> Candidate:
        coil = self.candidates[package.coils[0]].coil
        return Candidate(coil, transition_cost=package.cost, bid=package.bid, score=package.surplus)


@dataclass
class _NextOfLot(Policy):
    coil: str
    rounds = 1

    def prepare(self, line: Auctioneer, floor: FloorView) -> Search:
        return Search((self.coil,), 0)

    def price(self, line: Auctioneer, winner: Candidate, rival: Candidate | None) -> float:
        return 0.0


class _PromisedSlot(Auction):
    def _award(self, index: int, winner: Candidate, rival: Candidate | None) -> Award:
        rest = (name for name in followers(self.floor, self.line.line.name) if name != winner.coil.name)
        return super()._award(index, winner, rival)._replace(followers=tuple(rest))


class BundlePlant(PlantAgent):
    def _terms(self) -> tuple[Policy, type[Auction]]:
        if promised := followers(self.floor, self.status.line.name):
            return _NextOfLot(promised[0]), _PromisedSlot
        return self.policy, BundleAuction
