"""The book of bids, kept from the log's minutes by an observer who also knows the private values."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

from coilflow.agents import messages as say
from coilflow.agents.auction import Auction, auctioneer
from coilflow.agents.coil import bidder_for
from coilflow.agents.log import Entry
from coilflow.agents.mechanisms.ledger import followers
from coilflow.agents.mechanisms.loads import Loading
from coilflow.agents.mechanisms.winners import surplus_of, winners
from coilflow.agents.messages import COIL, WAREHOUSE
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.groups import OTHERS, group_of
from coilflow.agents.policies.guard import checked_number, checked_value
from coilflow.agents.policies.mechanism import Combinatorial
from coilflow.agents.policies.views import Bidder
from coilflow.model.bids import BidRow
from coilflow.model.coils import Coil
from coilflow.model.floor.facts import Awarded
from coilflow.model.floor.floor import Floor
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Award


@dataclass
class Said:
    """One auction's minutes, by coil."""

    invitation: say.Invitation | None = None
    invited: list[str] = field(default_factory=list)
    space: dict[str, float] = field(default_factory=dict)  # by stage
    bids: dict[str, list[float]] = field(default_factory=dict)
    capped: Counter[str] = field(default_factory=Counter)
    declined: set[str] = field(default_factory=set)
    bundles: list[tuple[str, say.Bundle]] = field(default_factory=list)  # each with the coil that bid
    awards: dict[str, Award] = field(default_factory=dict)

    @classmethod
    def of(cls, entry: Entry) -> "Said":
        said = cls()
        for sender, to, message in entry.envelopes:
            coil = sender.removeprefix(COIL)
            if type(message) is say.Bid or type(message) is say.Counterbid:
                said.bids.setdefault(coil, []).append(message.amount)
                said.capped[coil] += message.capped
                said.bundles += [(coil, bundle) for bundle in getattr(message, "bundles", ())]
            elif type(message) is say.Invitation and not said.invitation:  # a repeat goes to fewer
                said.invitation, said.invited = message, [each.removeprefix(COIL) for each in to]
            elif type(message) is say.SpaceBooked:
                said.space[sender.removeprefix(WAREHOUSE)] = message.tonnes
            elif type(message) is say.Offer:
                said.declined.add(to[0].removeprefix(COIL))
            elif type(message) is say.Accept:
                said.declined.discard(coil)
            elif type(message) is say.Report and type(message.fact) is Awarded:
                said.awards = {award.coil: award for award in message.fact.awards}
        return said

    def result(self, coil: str) -> str:
        if coil in self.awards:
            return "won"
        return "declined" if coil in self.declined else "lost" if coil in self.bids else "passed"

    def has_won(self, bundle: say.Bundle, as_batch: bool) -> bool:
        """The coils that enter together share their bundle's bid evenly."""
        entering = bundle.coils if as_batch else bundle.coils[:1]
        awards = [self.awards[name] for name in entering if name in self.awards]
        return 0 < len(awards) == len(entering) and all(
            math.isclose(award.counterbid * len(entering), bundle.amount)
            and award.followers == bundle.coils[len(entering) :]
            for award in awards
        )


class BidBook:
    """Minutes reach the log before their award reaches the floor, which is still as the bidders saw it."""

    def __init__(self, floor: Floor, policy: Policy) -> None:
        self.floor, self.policy, self._view = floor, policy, FloorView(floor)
        self._rows: list[BidRow] = []
        self._lost: Counter[tuple[str, int]] = Counter()
        self._slack_at_release: dict[str, float] = {}
        self._lot_synergies: dict[str, dict[str, float]] = {}  # by line, the shares of its last winners

    def read(self, entry: Entry) -> None:
        said = Said.of(entry)
        if not said.invitation:
            return
        floor, invitation = self.floor, said.invitation
        line = auctioneer(floor.lines[invitation.line], invitation.start, floor, self._view)
        auction = Auction(entry.auction, line, floor, self.policy)
        auction.consider(said.invited)
        costs = {name: line.cost_of(candidate) for name, candidate in auction.candidates.items()}
        bidders = {name: self._bidder(name, invitation) for name in costs}
        shares = self._synergy_shares(said, invitation.line, bidders)
        values = {name: self._value(bidders[name]) + shares.get(name, 0.0) for name in costs}
        best = self._best(said, invitation.line, values, costs)
        for name, cost in costs.items():
            status, bids, award = floor.coils[name], said.bids.get(name), said.awards.get(name)
            who = (name, status.coil.order, self._group(status.coil), said.result(name))
            last_bid = award.counterbid if award else max(bids) if bids else None
            money = (values[name], bids[0] if bids else None, last_bid, cost)
            undelayed = self._value(self._undelayed(bidders[name])) + shares.get(name, 0.0)
            outcome = (award.price if award else None, said.capped[name], name in best, undelayed)
            self._rows.append(BidRow(entry.at, entry.auction, invitation.line, *who, *money, *outcome))
            self._lost[name, status.turn] += bool(said.awards and bids and not award)

    def rows(self, outcome: Outcome) -> tuple[BidRow, ...]:
        """An auction none of whose awards was carried out has no best allocation either."""
        done = {(award.auction, award.coil) for award in outcome.awards}
        undone = {(r.auction, r.coil) for r in self._rows if r.result == "won"} - done
        void = {auction for auction, _ in undone} - {auction for auction, _ in done}
        rows = (row._replace(best=False) if row.auction in void else row for row in self._rows)
        return tuple(
            row._replace(result="taken back", price=None) if (row.auction, row.coil) in undone else row
            for row in rows
        )

    def groups(self) -> dict[str, list[str]]:
        """Each group's coils; empty if the policy has no groups."""
        if not self.policy.bidder_groups:
            return {}
        members = {name: list[str]() for name in (*(g.name for g in self.policy.bidder_groups), OTHERS)}
        for name, status in self.floor.coils.items():
            members[self._group(status.coil)].append(name)
        return members

    def _group(self, coil: Coil) -> str:
        if not (groups := self.policy.bidder_groups):
            return ""
        group = group_of(groups, coil, self.policy.seed)
        return group.name if group else OTHERS

    def _bidder(self, coil: str, invitation: say.Invitation) -> Bidder:
        status = self.floor.coils[coil]
        return bidder_for(status, invitation, self._lost[coil, status.turn], self.floor, self._view)

    def _value(self, bidder: Bidder) -> float:
        return checked_value(self.policy, bidder, self.floor)

    def _undelayed(self, bidder: Bidder) -> Bidder:
        """As at its release. A value that grows with waiting would count a delay as a gain."""
        name, release = bidder.coil.name, max(0.0, bidder.coil.release)
        slack = self._slack_at_release.setdefault(name, self.floor.coils[name].latest_start - release)
        return replace(bidder, now=release, slack=slack, lost=0)

    def _synergy_shares(self, said: Said, line: str, bidders: dict[str, Bidder]) -> dict[str, float]:
        """By coil, an even share of its winning bundle's synergy. A lot's coils get theirs one by one."""
        floor, policy = self.floor, self.policy
        if not isinstance(policy, Combinatorial):
            return {}
        if followers(floor, line):
            return self._lot_synergies.get(line, {})
        shares = self._lot_synergies[line] = {}
        for name, bundle in said.bundles:
            won = said.has_won(bundle, bool(floor.site.lines[line].batch))
            if won and name in bidders and shares.keys().isdisjoint(bundle.coils):
                bidder = replace(bidders[name], value=self._value(bidders[name]))
                synergy = checked_number(policy, "synergy", bidder.coil, floor, bidder, bundle.coils)
                shares.update(dict.fromkeys(bundle.coils, synergy / len(bundle.coils)))
        return shares

    def _best(self, said: Said, line: str, values: dict[str, float], costs: dict[str, float]) -> set[str]:
        """Of the invited coils that did not go elsewhere. No award is best only where none was made."""
        stages = self.floor.site.stage_index
        loading = Loading(self.floor, line, {stages[name]: tonnes for name, tonnes in said.space.items()})
        free = [name for name in values if name not in said.declined]
        best = winners([loading.package(n, (n,), values[n], costs[n]) for n in free], loading.limits)
        return {each.coils[0] for each in best} if said.awards or surplus_of(best) > 0 else set()
