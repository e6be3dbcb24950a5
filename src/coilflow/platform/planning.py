"""The upper levels at work: they replan from the floor's real state, each day and when it drifts."""

import math
from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter
from typing import TYPE_CHECKING

from coilflow.model.clock import DAY, INSTANT, day_of
from coilflow.model.findings import Finding
from coilflow.model.floor.facts import Fact, Paced, Planned, Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import situation_of
from coilflow.model.long_term import Target
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.platform.levels import Levels

if TYPE_CHECKING:
    from coilflow.planners.campaigns.visits import Leads

WINDOW = 72.0
CHECK_EVERY = 1.0
"""Hours between two looks at the drift."""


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
    def __init__(self, floor: Floor, levels: Levels, steered: bool) -> None:
        """For a policy that no plan steers, they plan once, so that the report can set plan beside actual."""
        self.floor, self.levels, self.steered = floor, levels, steered
        self.settings = floor.scenario.planning.replan
        self.next_time = 0.0 if levels.long or levels.mid else math.inf
        self.findings: list[Finding] = []
        self._targets: dict[int, list[Target]] = {}
        self._next_round = 0.0
        self._leads: Leads | None = None
        self._planned: Planned | None = None
        self._yardstick: Yardstick | None = None

    @property
    def targets(self) -> tuple[Target, ...]:
        """Each day's targets as last planned before it began."""
        return tuple(target for day in sorted(self._targets) for target in self._targets[day])

    def replan_if_due(self) -> list[Fact]:
        now = self.floor.now
        if now < self.next_time - INSTANT:
            return []
        regular = now >= self._next_round - INSTANT
        if regular:
            self._next_round = (math.floor((now + INSTANT) / self.settings.every) + 1) * self.settings.every
        self.next_time = min(self._next_round, now + CHECK_EVERY) if self.steered else math.inf
        return self.replan(regular) if regular or self._drifted() else []

    def replan(self, with_long_term: bool = True) -> list[Fact]:
        situation, facts = situation_of(self.floor), list[Fact]()
        pace = self.floor.pace
        if self.levels.long and with_long_term:
            facts.append(pace := self._plan_long(situation))
        if self.levels.mid:
            self._planned = Planned(situation.now, self._plan_mid(situation, pace))
            facts.append(self._planned)
        return facts

    def _drifted(self) -> bool:
        floor, drift = self.floor, self.settings.drift
        if not self._planned or not drift:
            return False
        if not self._yardstick or self._yardstick.plan is not self._planned:
            self._yardstick = Yardstick(self._planned, floor)
        return self._yardstick.exceeded(floor, drift)

    def _plan_long(self, situation: Situation) -> Paced:
        scenario, today = situation.scenario, day_of(situation.now + INSTANT)
        targets: Iterable[Target] = scenario.targets
        if not targets:
            from coilflow.planners.long_term import plan_flow

            plan = plan_flow(situation, firm_until=today * DAY)
            targets = plan.targets
            if not self._targets:
                self.findings += plan.findings
        days = defaultdict(list)
        for target in targets:
            days[target.day].append(target)
        begun = situation.now > (today - 1) * DAY + INSTANT and today in self._targets
        self._targets |= {day: rows for day, rows in days.items() if day >= today + begun}
        tonnes = (
            tuple(
                sum(t.tonnes for t in days[day] if t.stage == stage.name)
                for day in range(today, max(days, default=0) + 1)
            )
            for stage in scenario.site.stages
        )
        return Paced(situation.now, tuple(tonnes))

    def _plan_mid(self, situation: Situation, pace: Paced | None) -> tuple[Slot, ...]:
        settings = situation.scenario.planning.mid
        if settings.objectives or settings.method:
            return self._plan_orders(situation)
        from coilflow.planners.campaigns.calm import calm_of
        from coilflow.planners.campaigns.sweep import Steering, plan_campaigns
        from coilflow.planners.campaigns.visits import Leads

        agendas = self.floor.agendas
        calm = [calm_of(self.floor, stage) for stage in range(len(agendas))]
        self._leads = self._leads or Leads(situation.scenario)
        steering = Steering([agenda.slots for agenda in agendas], calm, pace)
        window = max(settings.window or WINDOW, 2 * self.settings.every)
        return plan_campaigns(situation, steering, window=window, leads=self._leads)

    def _plan_orders(self, situation: Situation) -> tuple[Slot, ...]:
        from coilflow.planners.mid_term import plan_orders, stage_targets

        expected = [slot for agenda in self.floor.agendas for slot in agenda.slots.values()]
        start = [Operation(slot.coil, slot.line, slot.start, slot.end, slot.batch) for slot in expected]
        plan = plan_orders(situation, targets=stage_targets(self.targets), start=start)
        if not self._planned:
            self.findings += plan.findings
        return tuple(Slot(op.coil, op.line, op.start, op.end, op.start, op.batch) for op in plan.operations)
