"""Plans beside a running plant: a quick repair at once, and all other searches on a copy of the floor."""

import logging
import math
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import Any, NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.market import Market
from coilflow.model.floor.facts import Fact, Planned, Slot, Upset
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.state import FloorState, floor_from, state_of
from coilflow.model.scenario import Scenario
from coilflow.planners.search.request import Effort, Lock, Steering
from coilflow.platform.levels import Levels
from coilflow.platform.live.advice import frozen_window
from coilflow.platform.live.advice.given_plan import GivenPlan
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.planning import Due, UpperLevels
from coilflow.platform.sequencing import FEW_COILS, Sequencer, market_of

log = logging.getLogger("coilflow.live")
QUICK = 0.05
"""The share of a repair's work that the advice waits for, on a floor of many coils."""
RETRY_AFTER = 1.0
"""Hours of the floor's time."""
_LOCAL = ("floor", "sequencer", "_past")
"""Of `UpperLevels`, what does not travel between processes."""


class SteadySequencer(Sequencer):
    """Leaves each line's imminent coils in place, but on the `free` lines."""

    free: frozenset[str] = frozenset()
    share = 1.0  # of the work
    locks: tuple[Lock, ...] = ()

    def plan(
        self, floor: Floor, effort: Effort, steering: Steering | None = None, *more: Any, **named: Any
    ) -> Planned:
        steering, kept = steering or Steering(), frozen_window.kept(floor, self.free)
        steering = replace(steering, kept=kept, locks=(*self.locks, *steering.locks))
        return super().plan(floor, replace(effort, work=effort.work * self.share), steering, *more, **named)


class PlanRequest(NamedTuple):
    """All that a plan needs, so that any process can make it."""

    scenario: Scenario
    state: FloorState
    memory: dict[str, Any]  # of the upper levels
    effort: float
    seed: int
    locks: tuple[Lock, ...]
    free: frozenset[str]
    due: Due
    market: Market | None = None


class Plan(NamedTuple):
    facts: list[Fact]
    memory: dict[str, Any]


class Replanner:
    def __init__(self, floor: Floor, levels: Levels, policy: Policy, background: Executor | None) -> None:
        """Without a `background`, the advice waits for every plan."""
        self.levels, self.sequencer = (
            UpperLevels(floor, levels, policy),
            SteadySequencer(policy.effort, policy.search_seed, market_of(policy)),
        )
        self.levels.sequencer = self.sequencer
        self.planning: Future[Plan] | None = None
        self.failure, self.plans = "", 0
        self._background = background
        self._request: PlanRequest | None = None
        self._retry: tuple[float, Due] | None = None
        self._unrefined: frozenset[str] | None = None  # after a quick repair, the lines that it had free

    @property
    def next_time(self) -> float:
        """When a plan may be due though nothing happens."""
        retry = self._retry[0] if self._retry else math.inf
        return math.inf if self.planning else min(self.levels.next_time, retry)

    @property
    def steering(self) -> Steering:
        """All that a repair heeds now."""
        own = self.levels.chain.steering
        return replace(own, locks=(*self.sequencer.locks, *own.locks))

    def follow(self, live: LiveFloor, plan: tuple[Slot, ...]) -> None:
        """It takes the place of the repair for the news that has come."""
        self.levels.floor = live.floor
        if self.planning:
            self._unrefined = frozenset(live.unsettled).union(self._unrefined or ())
        frozen_window.follow(live, plan)
        self.levels._publish(Planned(live.floor.now, plan))

    def start_from(self, live: LiveFloor, plan: GivenPlan, resumed: bool) -> None:
        """It takes the place of the first plan. Coils that it lacks are put in, and nothing is searched."""
        self.levels.floor, self.sequencer.locks = live.floor, plan.locks
        self.levels.due()
        if not resumed:
            self._adopt(live, [Planned(live.floor.now, plan.slots)], Due.DAILY)
            live.unsettled.clear()
            if self.levels.searches:
                live.record_all(self._carry_out(Due.REPAIR, frozenset(), 0.0))

    def update(self, live: LiveFloor, first: bool) -> None:
        """Brings the agendas up to date with the floor. The `first` plan is waited for."""
        floor = self.levels.floor = live.floor
        if self.planning and self.planning.done():
            self._collect(live, self.planning)
        free = frozenset(live.unsettled)
        news = self.levels.searches and bool(free or any(agenda.upset for agenda in floor.agendas))
        due = None if self.planning else self._due()
        if first or not self._background:
            if due := due or (Due.REPAIR if news else None):
                self._adopt(live, self._carry_out(due, free), due)
            return
        if news or (due is Due.REPAIR and len(floor.open) <= FEW_COILS):
            self.repair(live)
            due = None if due is Due.REPAIR else due
        if not self.planning and (due or self._unrefined is not None):
            self._begin(due or Due.REPAIR, self._background)

    def repair(self, live: LiveFloor) -> None:
        self.levels.floor, free, many = (
            live.floor,
            frozenset(live.unsettled),
            len(live.floor.open) > FEW_COILS,
        )
        live.record_all(self._carry_out(Due.REPAIR, free, QUICK if many else 1.0))
        if many or self.planning:
            self._unrefined = free.union(self._unrefined or ())

    def _due(self) -> Due | None:
        due = self.levels.due()
        if self._retry and self.levels.floor.now >= self._retry[0]:
            (_, failed), self._retry = self._retry, None
            return due if due is Due.DAILY else failed
        return due

    def _carry_out(self, due: Due, free: frozenset[str], share: float = 1.0) -> list[Fact]:
        self.sequencer.free, self.sequencer.share = free, share
        return self.levels.carry_out(due)

    def _begin(self, due: Due, background: Executor) -> None:
        floor, own, free = self.levels.floor, self.sequencer, self._unrefined or frozenset()
        scenario, memory = replace(floor.scenario, coils=()), _memory(self.levels)
        self._request = PlanRequest(
            scenario, state_of(floor), memory, own.effort, own.seed, own.locks, free, due, own.market
        )
        self.planning, self._unrefined = background.submit(make_plan, self._request), None

    def _collect(self, live: LiveFloor, done: Future[Plan]) -> None:
        request, self.planning, floor = self._request, None, live.floor
        assert request
        if failure := done.exception():
            self.failure = f"The last replanning failed, so the plan before it stands: {failure}"
            log.error("replanning failed", extra={"cause": str(failure)})
            self._retry = (floor.now + RETRY_AFTER, request.due)
            return
        self.failure, overtaken = "", self._unrefined is not None or any(each.upset for each in floor.agendas)
        if overtaken and request.due is Due.REPAIR:
            return  # a later repair knows more
        vars(self.levels).update(done.result().memory)
        shown = frozen_window.imminent(floor, request.free | live.unsettled)
        self._adopt(live, done.result().facts, request.due)
        self._restore(live, shown, overtaken)

    def _adopt(self, live: LiveFloor, facts: list[Fact], due: Due) -> None:
        live.record_all(facts)
        self.plans += due is not Due.REPAIR and any(isinstance(fact, Planned) for fact in facts)

    def _restore(self, live: LiveFloor, shown: dict[str, list[Slot]], overtaken: bool) -> None:
        """The floor has moved on while the plan was made, so what is imminent now is put first again."""
        floor = live.floor
        moved = [*frozen_window.put_first(floor, shown)]
        live.record_all(moved)
        stages = range(len(floor.agendas)) if overtaken else [fact.stage for fact in moved]
        live.record_all(Upset(floor.now, stage) for stage in stages)


def make_plan(request: PlanRequest) -> Plan:
    levels = UpperLevels(floor_from(request.scenario, request.state), Levels(), Policy())
    vars(levels).update(request.memory)
    levels.sequencer = sequencer = SteadySequencer(request.effort, request.seed, request.market)
    sequencer.free, sequencer.locks = request.free, request.locks
    return Plan(levels.carry_out(request.due), _memory(levels))


def _memory(levels: UpperLevels) -> dict[str, Any]:
    return {name: value for name, value in vars(levels).items() if name not in _LOCAL}
