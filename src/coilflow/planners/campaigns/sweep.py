"""The mid-term plan for least cost: all stages in turn, each against its neighbours, while cooling."""

from collections.abc import Mapping, Sequence

import numpy as np

from coilflow.model.floor.facts import Slot
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.stage import StagePlan
from coilflow.planners.campaigns.tables import Ints
from coilflow.planners.campaigns.tune import T
from coilflow.planners.campaigns.visits import Leads, Visit

MOST_COILS = 2000
Link = tuple[int, Ints, int, Ints]
"""Visits of an earlier stage, and the same coils' next visits at a later one."""


def in_window(situation: Situation) -> list[OpenCoil]:
    coils = [
        each for each in situation.coils if each.delivered or each.arrives <= situation.now + T["window"]
    ]
    if len(coils) > MOST_COILS:
        coils = sorted(
            coils,
            key=lambda each: (
                not each.delivered,
                max(each.arrives, situation.now) + min(each.coil.due, situation.scenario.horizon),
                each.coil.order,
            ),
        )[:MOST_COILS]
    return coils


class Sweep:
    def __init__(
        self, situation: Situation, expected: Sequence[Mapping[str, Slot]], calm: Sequence[Calm]
    ) -> None:
        scenario, site = situation.scenario, situation.scenario.site
        self.site, leads = site, Leads(scenario)
        coils = in_window(situation)
        ready = {each.coil.name: each.ready for each in coils}
        came: dict[str, tuple[int, int]] = {}
        self.stages: dict[int, StagePlan] = {}
        self.links: list[Link] = []
        ahead: list[list[tuple[OpenCoil, int]]] = [[] for _ in site.stages]
        for each in coils:
            for index, step in enumerate(each.steps):
                ahead[step.stage].append((each, index))
        for stage, here in enumerate(ahead):
            if not here:
                continue
            visits = [
                Visit(e.coil, e.steps[i:], ready[e.coil.name], expected[stage].get(e.coil.name))
                for e, i in here
            ]
            plan = self.stages[stage] = StagePlan(
                scenario, stage, situation.lines, visits, leads, calm[stage]
            )
            plan.dates.fair = plan.dates.fair_end(
                np.array(
                    [
                        min(e.ready, e.arrives + site.stages[stage].wait) if i == 0 else v.ready
                        for (e, i), v in zip(here, visits)
                    ]
                )
            )
            pairs = np.array(
                [(*came[v.coil.name], i) for i, v in enumerate(visits) if v.coil.name in came]
            ).reshape(-1, 3)
            for earlier in np.unique(pairs[:, 0]).tolist():
                _, sources, targets = pairs[pairs[:, 0] == earlier].T
                self.links.append((earlier, sources, stage, targets))
            self._pass_on(stage)
            plan.improve(T["effort"], T["cold"] * 3, T["cold"], stage)
            for index, (visit, end) in enumerate(zip(visits, plan.times.end.tolist(), strict=True)):
                came[visit.coil.name] = (stage, index)
                if len(visit.steps) > 1:
                    ready[visit.coil.name] = end + site.gap(visit.steps[1].stage)

    def _pass_on(self, stage: int) -> None:
        """Tells a stage when its coils come, and from where."""
        plan = self.stages[stage]
        for earlier, sources, later, targets in self.links:
            if later == stage:
                before = self.stages[earlier]
                plan.ready[targets] = before.times.end[sources] + self.site.gap(stage)
                plan.comes_from[targets] = before.numbers[before.times.line[sources]]

    def _pass_back(self, stage: int) -> None:
        """Tells a stage when its coils are wanted, and where."""
        plan = self.stages[stage]
        for earlier, sources, later, targets in self.links:
            if earlier == stage:
                after = self.stages[later]
                plan.wanted[sources] = after.times.latest[targets] - self.site.gap(later) - T["margin"]
                plan.goes_to[sources] = after.numbers[after.times.line[targets]]
                plan.link_cost = T["link"] * 50

    def backward(self) -> None:
        for stage, plan in reversed(self.stages.items()):
            self._pass_back(stage)
            plan.retime()

    def cool(self, sweeps: int, effort: float, hot: float, seed: int) -> None:
        temperatures = np.geomspace(hot, T["cold"], sweeps + 1)
        for sweep in range(sweeps):
            if T["alt"] and sweep % 2 == sweeps % 2:
                for stage, plan in reversed(self.stages.items()):
                    self._pass_back(stage)
                    plan.improve(
                        effort, temperatures[sweep], temperatures[sweep + 1], seed + 97 * sweep + stage, False
                    )
                continue
            self.backward()
            for stage, plan in self.stages.items():
                self._pass_on(stage)
                plan.improve(
                    effort,
                    temperatures[sweep],
                    temperatures[sweep + 1],
                    seed + 97 * sweep + stage,
                    sweep == sweeps - 1,
                )
        self.backward()


def plan_campaigns(
    situation: Situation,
    expected: Sequence[Mapping[str, Slot]] = (),
    calm: Sequence[Calm] = (),
    pace: object = None,
    effort: float = 1.0,
) -> tuple[Slot, ...]:
    stages = len(situation.scenario.site.stages)
    sweep = Sweep(situation, expected or [{}] * stages, calm or [Calm(situation.now)] * stages)
    first = T["first"] if not any(expected) else 1
    sweep.cool(int(T["sweeps"] * first), T["effort"] * effort, T["mhot"], round(situation.now * 3600))
    return tuple(slot for plan in sweep.stages.values() for slot in plan.slots())
