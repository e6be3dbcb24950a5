"""The upper levels at work: they replan from the floor's real state, each day and when it drifts."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from enum import Enum
from operator import attrgetter

from coilflow.agents.policies.base import Policy
from coilflow.model.clock import DAY, INSTANT, day_of, next_multiple
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Deferred, Fact, Planned, Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import situation_of
from coilflow.model.long_term import Past
from coilflow.model.schedule import Operation
from coilflow.planners.search.request import Effort
from coilflow.platform.chain import Chain
from coilflow.platform.levels import Levels
from coilflow.platform.own_targets import rearranged
from coilflow.platform.sequencing import (
    FEW_COILS,
    FIRST,
    OVERLAP,
    REGULAR,
    RENEW_EVERY,
    REPAIR,
    SLIP,
    Assumptions,
    Sequencer,
    market_of,
    mending,
    near,
    standing,
)

REACTION = 0.25
"""Hours that a stop must have lasted before the plan is repaired for it. Until then the auctions cope."""
REPAIR_EVERY = 4.0
"""The least hours between two repairs for stops, on a floor of many coils."""
SHIFTS_AHEAD = 3 * DAY
"""Within which the shift plan sees releases."""
LITTLE_DONE = 0.2
"""The share of a plan that must be done before it is searched again without news."""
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
        self.sequencer = Sequencer(policy.effort, policy.search_seed, market_of(policy))
        self.settings = floor.scenario.planning.replan
        self.next_time = 0.0 if levels.long or levels.mid or self.searches else math.inf
        self.chain, self._past = Chain(), past
        self._next_round = self._next_renewal = self._next_check = 0.0
        self._planned: Planned | None = None
        self._renewed: Planned | None = None  # the last plan that was no repair
        self._yardstick: Yardstick | None = None
        self._assumptions = Assumptions({})
        self._stops = 0
        self._empty_plans = 0  # in a row

    def replan_if_due(self) -> list[Fact]:
        return self.carry_out(due) if (due := self.due()) else []

    def carry_out(self, due: Due) -> list[Fact]:
        return [self._publish(self._search(REPAIR))] if due is Due.REPAIR else self._replan(due)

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
        if not upset and self._has_nothing_to_plan(daily):
            self.next_time = self._next_round = self._next_renewal = floor.next_release - OVERLAP
            return None
        check = now + REACTION if self._stops and self.searches else next_multiple(now, CHECK_EVERY)
        self.next_time = min(self._next_round, self._next_renewal, check) if self.steered else math.inf
        if daily:
            return Due.DAILY
        if self.searches:
            return Due.RENEWAL if renewal else Due.REPAIR if upset or self._needs_repair() else None
        return Due.DRIFTED if self._drifted() else None

    def _has_nothing_to_plan(self, daily: bool) -> bool:
        """Until the next daily plan: the works is empty, or two plans found no way for its coils."""
        floor = self.floor
        if not self._planned or floor.next_release <= self._next_round + OVERLAP:
            return False
        if daily and self._empty_plans > 1 and not floor.deferred:
            return not any(line.stops or line.running or line.queue for line in floor.lines.values())
        expected = (each.phase is Phase.EXPECTED for each in floor.open.values())
        return bool(floor.releases) and len(floor.open) <= len(floor.releases) and all(expected)

    def _replan(self, due: Due) -> list[Fact]:
        """From the top down: prices, then the orders that enter, then their sequences."""
        floor, levels, past = self.floor, self.levels, self._past()
        if past is None:  # a live service, which runs without end
            self.chain = self.chain.since(day_of(floor.now) - 1)
        self._choose_work(due is Due.DAILY, past)
        facts: list[Fact] = []
        if self.chain.deferred != floor.deferred:
            facts.append(Deferred(floor.now, tuple(sorted(self.chain.deferred))))
        if not levels.mid and not self.searches:
            return facts
        if not facts and self._plan_still_stands():
            return facts
        if due is Due.DAILY:  # drop yesterday's targets, and keep the sequences
            self.chain.aims = ()
        plan = self._search(REGULAR if self._planned and self.searches else FIRST)
        if levels.long and levels.mid and self.steered and floor.scenario.targets:
            plan = self._within_shifts(plan, past)
        self._renewed = plan
        return [*facts, self._publish(plan)]

    def _plan_still_stands(self) -> bool:
        """It holds all the work, has needed no repair, and little of it is done."""
        floor, plan = self.floor, self._renewed
        if not plan or plan is not self._planned or not self.searches or floor.scenario.targets:
            return False
        sizes = [
            (len(agenda.slots), len(each.ahead))
            for agenda, each in zip(floor.agendas, floor.warehouses, strict=True)
        ]
        if any(planned < ahead for planned, ahead in sizes) or any(agenda.upset for agenda in floor.agendas):
            return False
        heads = (
            slot for agenda in floor.agendas for line in agenda.by_line for slot in agenda.next_load(line)
        )
        on_time = all(slot.start > floor.now - SLIP for slot in heads)
        return on_time and sum(planned for planned, _ in sizes) > (1 - LITTLE_DONE) * len(plan.slots)

    def _choose_work(self, daily: bool, past: Past | None) -> None:
        floor, levels, chain = self.floor, self.levels, self.chain
        releasing = levels.mid and self.steered and (daily or bool(chain.deferred))
        if not releasing and not (daily and levels.long):
            return
        situation = situation_of(floor)
        if daily and levels.long:
            chain.plan_long(situation, _operations(standing(floor)), past)
        if releasing:
            renewal = min(self._next_round, self._next_renewal) if self.searches else self._next_round
            chain.plan_release(situation, renewal + OVERLAP, past)
        elif self.steered and any(map(floor.scenario.is_optional, floor.orders.values())):
            chain.defer_by_price(situation)

    def _within_shifts(self, plan: Planned, past: Past | None) -> Planned:
        situation = near(self.floor, self.floor.now + SHIFTS_AHEAD, self.chain.deferred)
        shifts = self.chain.plan_shifts(situation, _operations(plan.slots), past)
        if not shifts.moved or not self.chain.aims:
            return plan
        start = rearranged(shifts, situation, plan.slots)
        return self._search(mending(len(shifts.moved), len(start)), start)

    def _search(self, effort: Effort, start: Sequence[Slot] | None = None) -> Planned:
        return self.sequencer.plan(self.floor, effort, self.chain.steering, self.chain.deferred, start)

    def _publish(self, plan: Planned) -> Planned:
        self._planned, self._assumptions = plan, Assumptions.of(self.floor)
        self._empty_plans = 0 if plan.slots else self._empty_plans + 1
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


def _operations(slots: Sequence[Slot]) -> list[Operation]:
    """Rolls count from the plan's start."""
    rolls, operations = Counter[str](), []
    for slot in sorted(slots, key=attrgetter("start")):
        rolls[slot.line] += slot.new_rolls
        operations.append(Operation(slot.coil, slot.line, slot.start, slot.end, slot.batch, rolls[slot.line]))
    return operations
