"""The upper levels at work: they replan from the floor's real state, each day and when it drifts."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum
from operator import attrgetter

from coilflow.agents.policies.base import Policy
from coilflow.model.clock import INSTANT, day_of, next_multiple
from coilflow.model.floor.facts import Fact, Planned, Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import situation_of
from coilflow.model.long_term import Past
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.planners.rough_cut import AHEAD, ending_soon, kept_running
from coilflow.planners.search.request import Effort
from coilflow.platform.chain import Chain
from coilflow.platform.levels import Levels
from coilflow.platform.sequencing import (
    FEW_COILS,
    FIRST,
    HANDFUL,
    REGULAR,
    REPAIR,
    Assumptions,
    Sequencer,
    in_window,
    mending,
    near,
    reach_of,
)

RENEW_EVERY = 12.0
"""Hours between two regular searches of the short term."""
REACTION = 0.25
"""Hours that a stop must have lasted before the plan is repaired for it. Until then the auctions cope."""
REPAIR_EVERY = 4.0
"""The least hours between two repairs for stops, on a floor of many coils."""
CHECK_EVERY = 1.0
"""Hours between two looks at the drift."""


class Due(Enum):
    DAILY = "all levels"
    DRIFTED = "the mid term, for a policy that does not search"
    RENEWAL = "the short term's regular search"
    REPAIR = "a quick search after a disruption"


class Yardstick:
    """A plan's coils and starts per stage, to measure the floor's drift against."""

    def __init__(self, plan: Planned, floor: Floor) -> None:
        self.plan = plan
        self.coils, self.starts = defaultdict[int, list[str]](list), defaultdict[int, list[float]](list)
        for slot in sorted(plan.slots, key=attrgetter("start")):
            stage = floor.lines[slot.line].stage
            self.coils[stage].append(slot.coil)
            self.starts[stage].append(slot.start)

    def exceeded(self, floor: Floor, drift: float) -> bool:
        """Whether a stage is too far behind the plan, or has run through most of it."""
        for stage, coils in self.coils.items():
            ahead = floor.warehouses[stage].ahead
            left = sum(map(ahead.__contains__, coils))
            # Counted in coils, so that running them in another order is no drift.
            if left and floor.now - self.starts[stage][-left] > drift:
                return True
            if 2 * left < min(len(coils), len(ahead)) and floor.now >= self.plan.at + drift:
                return True
        return False


class UpperLevels:
    def __init__(
        self, floor: Floor, levels: Levels, policy: Policy, past: Callable[[], Past | None] = lambda: None
    ) -> None:
        """For a policy that no plan steers, they plan once, so that the report can set plan beside actual."""
        self.floor, self.levels, self.steered = floor, levels, policy.steered
        self.searches = levels.short and policy.searches
        self.sequencer = Sequencer(policy.effort, policy.search_seed)
        self.settings = floor.scenario.planning.replan
        self.next_time = 0.0 if levels.long or levels.mid or self.searches else math.inf
        self.chain, self._past = Chain(), past
        self._next_round = self._next_renewal = self._next_check = 0.0
        self._planned: Planned | None = None
        self._yardstick: Yardstick | None = None
        self._assumptions = Assumptions({})
        self._stops = 0

    def replan_if_due(self) -> list[Fact]:
        return self.carry_out(due) if (due := self.due()) else []

    def carry_out(self, due: Due) -> list[Fact]:
        # A scenario's own targets owe nothing to the search's plan, and need a closer watch.
        watched = due is Due.RENEWAL and self.levels.long and self.levels.mid and self.floor.scenario.targets
        if due in (Due.DAILY, Due.DRIFTED) or watched:
            return self.replan(due is Due.DAILY)
        effort = REGULAR if due is Due.RENEWAL else REPAIR
        return [self._publish(self._search(effort))]

    def due(self) -> Due | None:
        """Ask at every instant, and carry out the answer: it is given once."""
        floor, now = self.floor, self.floor.now
        upset = self.searches and any(agenda.upset for agenda in floor.agendas)
        if (
            self.searches
            and (stops := sum([bool(line.stops) for line in floor.lines.values()])) != self._stops
        ):
            wait = REACTION if stops > self._stops else 0.0
            self._stops, self.next_time = stops, min(self.next_time, now + wait)
        if now < self.next_time - INSTANT and not upset:
            return None
        daily, renewal = now >= self._next_round - INSTANT, now >= self._next_renewal - INSTANT
        self._next_round, self._next_renewal = (
            next_multiple(now, every) for every in (self.settings.every, RENEW_EVERY)
        )
        check = now + REACTION if self._stops and self.searches else next_multiple(now, CHECK_EVERY)
        self.next_time = min(self._next_round, self._next_renewal, check) if self.steered else math.inf
        if daily:
            return Due.DAILY
        if self.searches:
            return Due.RENEWAL if renewal else Due.REPAIR if upset or self._needs_repair() else None
        return Due.DRIFTED if self._drifted() else None

    def replan(self, with_long_term: bool = True) -> list[Fact]:
        """The search comes first, since the upper levels plan from what it would do."""
        situation, past = near(self.floor, self.floor.now + AHEAD), self._past()
        if past is None:  # a live service, which runs without end
            self.chain = self.chain.since(day_of(situation.now) - 1)
        plan = None
        if self.levels.mid or self.searches:
            effort = REGULAR if self._planned and self.searches else FIRST
            # Yesterday's shift plan is spent, but what it has set in motion stays in the agendas.
            if with_long_term:
                self.chain = replace(self.chain, aims=())
                self._renew_locks(situation)
            plan = self._search(effort, situation)
        if self.levels.long and with_long_term:
            self.chain.plan_long(situation_of(self.floor), _operations(plan), past)
            self.chain.prices = {} if self._search_knows_all() else self.chain.prices
        if plan and self.levels.mid and self.steered:
            plan = self._within_shifts(situation, plan, past)
        return [self._publish(plan)] if plan else []

    def _search_knows_all(self) -> bool:
        """Then the coarser levels could only steer it off its optimum."""
        scenario, site = self.floor.scenario, self.floor.site
        wishes = (stage.stock.min_t or any(line.cost_per_t for line in stage.lines) for stage in site.stages)
        return len(self.floor.coils) <= HANDFUL and not (scenario.targets or scenario.forecast or any(wishes))

    def _renew_locks(self, situation: Situation) -> None:
        """A line that was kept running yesterday is weighed before the search, to save a second one."""
        chain, planned = self.chain, {each.coil.name for each in in_window(situation)}
        chain.weighed = frozenset(lock.line for lock in chain.locks)
        chain.locks = tuple(kept_running(situation, chain.weighed, planned)) if chain.weighed else ()

    def _within_shifts(self, situation: Situation, plan: Planned, past: Past | None) -> Planned:
        if not self.chain.plan_mid(situation, _operations(plan), past):
            return plan
        if self._search_knows_all():
            self.chain.aims = ()
            return plan
        assert self.chain.shifts
        start = self.chain.rearranged(situation, plan.slots)
        return self._search(mending(len(self.chain.shifts.moved), len(start)), situation, start)

    def _search(
        self, effort: Effort, situation: Situation | None = None, start: Sequence[Slot] | None = None
    ) -> Planned:
        """Once more, if a continuous line would stop for good although later orders need it."""
        floor, chain, reach = self.floor, self.chain, reach_of(self.floor.scenario, self.floor.now)
        plan = self.sequencer.plan(floor, effort, chain.steering, situation, start)
        if not (ending := ending_soon(floor.scenario, plan.slots, reach) - chain.weighed):
            return plan
        situation, planned = situation or near(floor, floor.now + AHEAD), {slot.coil for slot in plan.slots}
        locks = tuple(kept_running(situation, ending, planned))
        chain.locks, chain.weighed = chain.locks + locks, chain.weighed | ending
        if not locks:
            return plan
        return self.sequencer.plan(
            floor, mending(len(locks), len(plan.slots)), chain.steering, situation, plan.slots
        )

    def _publish(self, plan: Planned) -> Planned:
        self._planned, self._assumptions = plan, Assumptions.of(self.floor)
        return plan

    def _needs_repair(self) -> bool:
        floor = self.floor
        if (
            self._planned
            and len(floor.open) > FEW_COILS
            and floor.now < self._planned.at + REPAIR_EVERY - INSTANT
        ):
            return False
        fresh = any(
            line.stops and floor.now < line.stopped_since + REACTION - INSTANT
            for line in floor.lines.values()
        )
        return not fresh and (self._assumptions.overtaken(floor) or self._drifted())

    def _drifted(self) -> bool:
        floor, drift = self.floor, self.settings.drift
        if not self._planned or not drift:
            return False
        if not self._yardstick or self._yardstick.plan is not self._planned:
            self._yardstick = Yardstick(self._planned, floor)
        return self._yardstick.exceeded(floor, drift)


def _operations(plan: Planned | None) -> list[Operation]:
    """Rolls count from the plan's start."""
    rolls, operations = Counter[str](), []
    for slot in sorted(plan.slots, key=attrgetter("start")) if plan else ():
        rolls[slot.line] += slot.new_rolls
        operations.append(Operation(slot.coil, slot.line, slot.start, slot.end, slot.batch, rolls[slot.line]))
    return operations
