"""The mid-term plan for least cost: all stages in turn, each against its neighbours, while cooling."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coilflow.model.floor.facts import Paced, Slot
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners.campaigns.anneal import Cooling
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.pace import paced_finish
from coilflow.planners.campaigns.stage import StagePlan
from coilflow.planners.campaigns.tables import Ints
from coilflow.planners.campaigns.visits import Leads, Visit

MOST_COILS = 4000
FIRST_SWEEPS, SWEEPS = 12, 4
EFFORT, HOT, COLD = 2500, 0.15, 0.015


class Steering(NamedTuple):
    """What a replan starts from and owes; one entry per stage."""

    expected: Sequence[Mapping[str, Slot]]
    calm: Sequence[Calm]
    pace: Paced | None = None


class Link(NamedTuple):
    """Visits of an earlier stage, and the same coils' next visits at a later one."""

    earlier: StagePlan
    sources: Ints
    later: StagePlan
    targets: Ints


def plan_campaigns(
    situation: Situation,
    steering: Steering | None = None,
    *,
    window: float = np.inf,
    leads: Leads | None = None,
) -> tuple[Slot, ...]:
    """A rough plan for the coils released within the window. It heeds no stock limit and no vehicle.

    The work is fixed, so the same situation gives the same plan.
    """
    stages = len(situation.scenario.site.stages)
    steering = steering or Steering([{}] * stages, [Calm(situation.now)] * stages)
    sweep = Sweep(situation, _in_window(situation, window), steering, leads or Leads(situation.scenario))
    sweep.cool(SWEEPS if any(steering.expected) else FIRST_SWEEPS, round(situation.now * 3600))
    return tuple(slot for plan in sweep.stages for slot in plan.slots())


def _in_window(situation: Situation, window: float) -> list[OpenCoil]:
    def turn(each: OpenCoil) -> tuple[float, str]:
        return max(each.arrives, situation.now) + min(
            each.coil.due, situation.scenario.horizon
        ), each.coil.order

    coils = [each for each in situation.coils if each.delivered or each.arrives <= situation.now + window]
    return coils if len(coils) <= MOST_COILS else sorted(coils, key=turn)[:MOST_COILS]


class Sweep:
    def __init__(
        self, situation: Situation, coils: Sequence[OpenCoil], steering: Steering, leads: Leads
    ) -> None:
        """Builds the stages in flow order, each with a first sequence, which gives the next its arrivals."""
        self.site = site = situation.scenario.site
        self.stages: list[StagePlan] = []
        self.links: list[Link] = []
        ahead: list[list[Visit]] = [[] for _ in site.stages]
        for each in coils:
            stage = each.steps[0].stage
            slot = steering.expected[stage].get(each.coil.name)
            ahead[stage].append(Visit(each.coil, each.steps, each.ready, slot, min(each.ready, each.arrives)))
        came: dict[str, tuple[StagePlan, int]] = {}
        for stage, visits in enumerate(ahead):
            if not visits:
                continue
            plan = StagePlan(situation.scenario, stage, situation.lines, visits, leads, steering.calm[stage])
            if len(coils) < len(situation.coils):
                self._leave_time_for_the_rest(plan, situation, steering.pace, len(coils) == MOST_COILS)
            self._link(plan, came)
            self._pass_on(plan)
            plan.improve(Cooling(EFFORT, 3 * COLD, COLD, stage))
            for index, (visit, end) in enumerate(zip(visits, plan.times.end.tolist(), strict=True)):
                if steps := visit.steps[1:]:
                    came[visit.coil.name], ready = (plan, index), end + site.gap(steps[0].stage)
                    slot = steering.expected[steps[0].stage].get(visit.coil.name)
                    ahead[steps[0].stage].append(Visit(visit.coil, steps, ready, slot, ready))

    def cool(self, sweeps: int, seed: int) -> None:
        heat = np.geomspace(HOT, COLD, sweeps + 1)
        for sweep in range(sweeps):
            self._time_backwards()
            for plan in self.stages:
                self._pass_on(plan)
                last = sweep == sweeps - 1
                plan.improve(
                    Cooling(EFFORT, heat[sweep], heat[sweep + 1], seed + 97 * sweep + plan.stage, last)
                )
        self._time_backwards()

    def _leave_time_for_the_rest(
        self, plan: StagePlan, situation: Situation, pace: Paced | None, crowded: bool
    ) -> None:
        tonnes = sum(visit.coil.weight for visit in plan.visits)
        tolerance = situation.scenario.planning.mid.tolerance
        paced = paced_finish(pace, plan.stage, situation.now, tonnes, tolerance)
        plan.finish_by[:] = situation.now if crowded else paced

    def _link(self, plan: StagePlan, came: Mapping[str, tuple[StagePlan, int]]) -> None:
        pairs: dict[StagePlan, list[tuple[int, int]]] = {}
        for target, visit in enumerate(plan.visits):
            if visit.coil.name in came:
                earlier, source = came[visit.coil.name]
                pairs.setdefault(earlier, []).append((source, target))
        for earlier, linked in pairs.items():
            sources, targets = np.array(linked).T
            self.links.append(Link(earlier, sources, plan, targets))
        self.stages.append(plan)

    def _pass_on(self, plan: StagePlan) -> None:
        """Tells a stage when its coils come, and from where."""
        for earlier, sources, later, targets in self.links:
            if later is plan:
                plan.ready[targets] = earlier.times.end[sources] + self.site.gap(plan.stage)
                plan.comes_from[targets] = earlier.numbers[earlier.times.line[sources]]

    def _time_backwards(self) -> None:
        """Tells each stage when its coils are wanted, and where."""
        for plan in reversed(self.stages):
            for earlier, sources, later, targets in self.links:
                if earlier is plan:
                    plan.wanted[sources] = later.times.latest[targets] - self.site.gap(later.stage)
                    plan.goes_to[sources] = later.numbers[later.times.line[targets]]
            plan.retime()
