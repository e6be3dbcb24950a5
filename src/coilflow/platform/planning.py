"""The upper levels at work: they replan from the floor's real state, each day and when it drifts."""

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean

from coilflow.model.clock import DAY, INSTANT, day_of
from coilflow.model.findings import Finding
from coilflow.model.floor.facts import Fact, Paced, Planned, Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import situation_of
from coilflow.model.long_term import Target
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.platform.levels import Levels

CHECK_EVERY = 1.0
"""Hours between two looks at the drift."""


class UpperLevels:
    def __init__(self, floor: Floor, levels: Levels, steered: bool) -> None:
        """For a policy that no plan steers, they plan once, so that the report can set plan beside actual."""
        self.floor, self.levels, self.steered = floor, levels, steered
        self.settings = floor.scenario.planning.replan
        self.next_time = 0.0 if levels.long or levels.mid else math.inf
        self.findings: list[Finding] = []
        self._targets: dict[int, list[Target]] = {}
        self._next_round = 0.0
        self._planned: Planned | None = None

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
        """Whether the work that was due by now, and is still to do, is far behind, or the plan has run out."""
        if not self._planned or not self.settings.drift:
            return False
        floor = self.floor
        if floor.now < self._planned.at + self.settings.drift:
            return False
        due = [slot for slot in self._planned.slots if slot.start <= floor.now]
        behind = [
            floor.now - slot.start
            if slot.coil in floor.warehouses[floor.lines[slot.line].stage].ahead
            else 0.0
            for slot in due
        ]
        return bool(due) and fmean(behind) * 10 > self.settings.drift

    def _plan_long(self, situation: Situation) -> Paced:
        scenario, today = situation.scenario, day_of(situation.now + INSTANT)
        targets: Iterable[Target] = scenario.targets
        if not targets:
            from coilflow.planners.flow import plan_flow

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
        from coilflow.planners.campaigns.sweep import plan_campaigns

        agendas = self.floor.agendas
        calm = [calm_of(self.floor, stage) for stage in range(len(agendas))]
        return plan_campaigns(situation, [agenda.slots for agenda in agendas], calm, pace)

    def _plan_orders(self, situation: Situation) -> tuple[Slot, ...]:
        from coilflow.planners.orders import plan_orders

        expected = [slot for agenda in self.floor.agendas for slot in agenda.slots.values()]
        start = [Operation(slot.coil, slot.line, slot.start, slot.end, slot.batch) for slot in expected]
        plan = plan_orders(situation, targets=self.targets, start=start)
        if not self._planned:
            self.findings += plan.findings
        return tuple(Slot(op.coil, op.line, op.start, op.end, op.start, op.batch) for op in plan.operations)
