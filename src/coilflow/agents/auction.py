"""One auction as its line sees it: who is in, how they rank, and which load that makes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count, islice

from coilflow.agents.messages import Bid, Counterbid, Envelope, Invitation, Message, Standing, coil_address
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.guard import (
    Scored,
    checked_choice,
    checked_price,
    checked_ranking,
    checked_starts,
)
from coilflow.agents.policies.views import Auctioneer, Candidate, candidate_for, roll_wear
from coilflow.model.coils import GRAM
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.floor.room import first_without_room
from coilflow.model.running import running_costs, setup_hour_cost
from coilflow.model.schedule import Award

PLANNED_SHOWN = 8
_NO_RIVAL = ("", 0.0, 0.0, 0.0)


def auctioneer(status: LineStatus, free_at: float, floor: Floor, view: FloorView) -> Auctioneer:
    line = status.line
    planned = tuple(islice(floor.agendas[status.stage].by_line[line.name], PLANNED_SHOWN))
    wear = roll_wear(line, status.timer.state)
    return Auctioneer(
        line, floor.now, free_at, status.tail, floor.site.transport.cost, planned, (), wear, view
    )


@dataclass(slots=True)
class Auction:
    name: str
    line: Auctioneer
    floor: Floor
    policy: Policy
    minutes: list[Envelope] = field(default_factory=list)
    candidates: dict[str, Candidate] = field(default_factory=dict)  # by coil, best first once ranked
    vehicles: tuple[str, ...] = ()
    space: dict[int, float] = field(default_factory=dict)  # tonnes booked, by stage
    bids: dict[str, float] = field(default_factory=dict)
    offered: set[str] = field(default_factory=set)
    accepted: set[str] = field(default_factory=set)
    capped: int = 0  # bids that were cut to a budget
    void: str = ""  # why the policy makes no award
    _scored: list[Scored] = field(default_factory=list)

    def consider(self, names: Iterable[str]) -> None:
        """Takes those of the coils that do wait for this line, and would break no hard rule."""
        floor, line = self.floor, self.line.line
        ours = floor.lines[line.name]
        for name in names:
            status = floor.open.get(name)
            if status and status.waits_for(line.name) and not (after := floor.trial(ours, status)).broken:
                self.candidates[name] = candidate_for(line, status, after, self.line.free_at)
        self.line.found = tuple(self.candidates.values())
        if self.floor.scenario.has_running_costs:
            self._add_surcharges()

    def keep(self, candidates: Iterable[Candidate]) -> None:
        self.candidates = {candidate.coil.name: candidate for candidate in candidates}

    def catch_up(self, free_at: float) -> None:
        """Time has passed while answers were on their way, and some coils may have gone elsewhere."""
        coils, line = self.floor.coils, self.line
        line.now = self.floor.now
        line.free_at = free_at
        self.keep(
            candidate
            for name, candidate in self.candidates.items()
            if coils[name].waits_for(line.line.name) and coils[name].onward in (None, *self.space)
        )

    def rank(self) -> list[Candidate]:
        """Scores the candidates at their present bids, and drops those that the line refuses."""
        self._scored = checked_ranking(self.policy, self.line, self.candidates.values(), self.floor)
        if self.candidates and not self._scored:
            self.void = "`score` refused every coil" + (
                "" if self.bids else ", at a bid of 0 before the auction"
            )
        self.candidates = {entry[3]: entry[4] for entry in self._scored}
        return list(self.candidates.values())

    def invitation(self) -> Invitation:
        line = self.line.line.name
        return Invitation(self.name, line, self.line.free_at, tuple(self.floor.lines[line].prices))

    def take_bids(self, answers: Mapping[str, Message]) -> None:
        for name, candidate in self.candidates.items():
            bid = answers.get(coil_address(name))
            if type(bid) is Bid and 0 <= bid.amount < math.inf:
                _, self.bids[name], capped, candidate.parts, _ = bid
                candidate.bid = bid.amount
                self.capped += capped
        if len(self.bids) < len(self.candidates):
            self.keep([self.candidates[name] for name in self.bids])
            self.void = "" if self.bids else "no coil made a bid"

    def take_counterbids(self, answers: Mapping[str, Message]) -> None:
        """A coil that makes none stands by its bid."""
        raised = False
        for name, candidate in self.candidates.items():
            if type(counterbid := answers.get(coil_address(name))) is Counterbid:
                _, amount, capped, parts = counterbid
                self.capped += capped
                if candidate.bid < amount < math.inf:
                    candidate.bid, candidate.parts, raised = amount, parts, True
        self.line.raised = raised

    def next_round(self) -> Standing | None:
        """Ranks the bidders, and calls for counterbids unless the bidding is over."""
        self.line.round += 1
        ranked = self.rank()
        if not ranked or self.line.round >= self.policy.rounds or self._closes(ranked):
            return None
        return self._standing(ranked)

    def space_needed(self) -> dict[int, float]:
        """Per onward warehouse, enough for whichever candidates win."""
        coils, places, weights = self.floor.coils, self.places, defaultdict(list)
        for name in self.candidates:
            if (onward := coils[name].onward) is not None:
                weights[onward].append(self.floor.delivered_weight(coils[name]))
        return {stage: sum(sorted(weights[stage])[-places:]) for stage in sorted(weights)}

    def keep_those_with_space(self) -> None:
        coils, weight = self.floor.coils, self.floor.delivered_weight
        self.keep(
            candidate
            for name, candidate in self.candidates.items()
            if (onward := coils[name].onward) is None or weight(coils[name]) <= self.space[onward] + GRAM
        )

    @property
    def places(self) -> int:
        return self.line.line.batch.max_coils if self.line.line.batch else 1

    def next_offers(self) -> list[Candidate]:
        """The best-ranked candidates, not yet asked, that fill the load beside those who have accepted."""
        if not self.offered and self.candidates and type(self.policy).choose is not Policy.choose:
            self._let_choose()
        places = self.places
        if len(self.accepted) == places:
            return []
        load = [candidate for name, candidate in self.candidates.items() if name in self.accepted]
        settled = len(load)
        for name, candidate in self.candidates.items():
            if name not in self.offered and self._joins(load, candidate):
                load.append(candidate)
                self.offered.add(name)
                if len(load) == places:
                    break
        return load[settled:]

    def awards(self) -> tuple[Award, ...]:
        if not self.accepted:
            return ()
        rival, left = None, len(self.accepted)
        for score, _, _, name, candidate in self._scored:
            candidate.score = -score
            if name in self.accepted:
                left -= 1
            elif not rival and name not in self.offered:
                rival = candidate
            if rival and not left:
                break
        winners = [candidate for name, candidate in self.candidates.items() if name in self.accepted]
        return tuple([self._award(index, winner, rival) for index, winner in enumerate(winners)])

    def _award(self, index: int, winner: Candidate, rival: Candidate | None) -> Award:
        line = self.line
        price = checked_price(self.policy, line, winner, rival, self.floor)
        return Award(
            line.now,
            line.line.name,
            winner.coil.name,
            self.vehicles[index % len(self.vehicles)],
            len(self.bids),
            self.bids[winner.coil.name],
            winner.bid,
            winner.transition_cost,
            price - winner.transition_cost - line.transport_cost,
            self.name,
            price,
            winner.score,
            *((rival.coil.name, rival.bid, rival.transition_cost, rival.score) if rival else _NO_RIVAL),
            winner.new_rolls,
            winner.parts,
            rival.parts if rival else None,
        )

    def _closes(self, ranked: list[Candidate]) -> bool:
        return self.line.round > 1 and not self.line.raised

    def _standing(self, ranked: list[Candidate]) -> Standing | None:
        otherwise = checked_starts(self.policy, self.line, ranked, self.floor)
        return Standing(self.name, dict(zip(self.candidates, count(1))), otherwise, self.line.round + 1)

    def _show_scores(self) -> None:
        for score, *_, candidate in self._scored:
            candidate.score = -score

    def _let_choose(self) -> None:
        self._show_scores()
        if chosen := checked_choice(self.policy, self.line, tuple(self.candidates.values()), self.floor):
            self.candidates = {chosen.coil.name: chosen} | self.candidates
        else:
            self.candidates, self.void = {}, "`choose` made no award"

    def _add_surcharges(self) -> None:
        scenario, line, start = self.floor.scenario, self.line.line, self.line.free_at
        setup_hour = setup_hour_cost(scenario, line, start)
        for name, candidate in self.candidates.items():
            lines = {line.name, *self.floor.coils[name].steps[0].lines}
            costs = running_costs(scenario, lines, candidate.coil, start)
            candidate.surcharge = costs[line.name] - min(costs.values()) + setup_hour * candidate.setup_hours

    def _joins(self, load: list[Candidate], candidate: Candidate) -> bool:
        line, coils = self.line.line, self.floor.coils
        if not load or not line.batch:
            return True
        together = [coils[member.coil.name] for member in (*load, candidate)]
        onward = together[-1].onward
        same_way = sum(self.floor.delivered_weight(each) for each in together if each.onward == onward)
        has_space = onward is None or same_way <= self.space[onward] + GRAM
        if not has_space or not line.takes_together([each.coil for each in together]):
            return False
        # Space that was booked on the strength of the plan is for the planned coils alone.
        names = (each.coil.name for each in together)
        return not first_without_room(self.floor, self.floor.lines[line.name], names)
