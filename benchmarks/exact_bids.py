"""A second design of the bids, for `chain.py`: each contest retimes and prices the whole plan.

A line asks the exact change of its own costs. A lot bids the exact change of all others, over every stage and
every other coil. That is the most a bid could know of the plan, and far too slow for a default.
"""

from dataclasses import dataclass

from coilflow import LookAhead
from coilflow.agents.policies.follow_plan import head_of
from coilflow.agents.policies.openings import STEADINESS, Openings
from coilflow.model.floor.forecast import situation_of
from coilflow.planners.search import Catalogue, Goal, Retimer
from coilflow.planners.search.coil_table import CoilTable
from coilflow.platform.sequencing import standing

LINE_TERMS = ("transition_cost", "roll_cost", "idle_cost", "short_run_cost")


@dataclass
class ExactBids(LookAhead):
    def __post_init__(self):
        self._worth, self._catalogue = {}, None

    def bid(self, bidder):
        return self._worth.get((bidder.line, bidder.coil.name), 0.0) * self.bids

    def counterbid(self, bidder):
        return bidder.bid

    def shortlist(self, line, ranked, floor):
        invited, name = super().shortlist(line, ranked, floor), line.line.name
        self._worth = {key: worth for key, worth in self._worth.items() if key[0] != name}
        head = head_of(line, floor) if isinstance(invited, list) and not line.line.batch else []
        openings = Openings.of(line, head[0], floor) if head else None
        rivals = [each for each in invited if each.coil.name in openings.challengers] if openings else []
        if not rivals:
            return invited
        price = self._pricer(floor._floor, name)
        (own, rest), harm = price([]), {}
        for rival in rivals:
            own_then, rest_then = price(openings.challengers[rival.coil.name])
            steady = STEADINESS * floor.lateness_rate(rival.coil) + floor.change_cost
            rival.knock_on = steady + own_then - own - rival.transition_cost
            harm[rival.coil.name] = rest_then - rest
        # The planned coil defends its place with the most harm that a rival would do.
        stake = max(0.0, *harm.values()) if len(rivals) < len(invited) else 0.0
        for each in invited:
            self._worth[name, each.coil.name] = max(0.0, stake - harm.get(each.coil.name, 0.0))
            each.knock_on += max(0.0, harm.get(each.coil.name, 0.0) - stake) * self.bids
        return invited

    def _pricer(self, floor, line):
        """For a lot that goes first: the line's costs, and all others."""
        situation, slots = situation_of(floor), standing(floor)
        self._catalogue = self._catalogue or Catalogue(floor.scenario)
        planned = {slot.coil for slot in slots}
        table = CoilTable(situation, self._catalogue, [c for c in situation.coils if c.coil.name in planned])
        retimer = Retimer(situation, Goal(hands_on=False), table)
        holds = {(slot.coil, slot.line): slot.not_before for slot in slots if slot.not_before}

        def price(lot):
            first, moved = [slot._replace(line=line, new_rolls=False) for slot in lot], set(lot)
            plan = retimer.time([*first, *(slot for slot in slots if slot not in moved)], holds)
            own = sum(sum(plan.steps(term)[line]) for term in LINE_TERMS)
            return own + 1e9 * len(plan.broken), plan.cost + plan.unfinished_cost - own

        return price
