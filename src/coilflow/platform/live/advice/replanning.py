"""The upper levels beside a running plant: they plan from a copy of the floor, while that moves on."""

import logging
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.look_ahead import LookAhead
from coilflow.model.clock import day_of
from coilflow.model.floor.facts import Fact, Planned
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.state import FloorState, floor_from, state_of
from coilflow.model.long_term import Target
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.live.advice import frozen_window
from coilflow.platform.planning import UpperLevels

log = logging.getLogger("coilflow.live")
Targets = dict[int, list[Target]]


class PlanRequest(NamedTuple):
    """All that a plan needs, so that any process can make it."""

    scenario: Scenario
    state: FloorState
    levels: Levels
    targets: Targets
    with_long_term: bool


class Plan(NamedTuple):
    facts: list[Fact]
    targets: Targets


class Replanner(UpperLevels):
    def __init__(self, floor: Floor, levels: Levels, policy: Policy, background: Executor | None) -> None:
        super().__init__(floor, levels, policy)
        self.planning: Future[Plan] | None = None
        self.failure = ""
        self._background, self._waits = background, False

    def begin_if_due(self, floor: Floor, wait: bool) -> list[Fact]:
        """Returns the plan only if it was waited for."""
        self.floor, self._waits = floor, wait
        return [] if self.planning else self.replan_if_due()

    def finished(self) -> list[Fact]:
        """The plan that has become ready in the background, if any."""
        if not self.planning or not self.planning.done():
            return []
        done, self.planning = self.planning, None
        if failure := done.exception():
            self.failure = f"The last replanning failed, so the plan before it stands: {failure}"
            log.error("replanning failed", extra={"cause": str(failure)})
            self._next_round = 0.0  # it is tried again at the next look at the drift
            return []
        return self._taken(done.result())

    def replan(self, with_long_term: bool = True) -> list[Fact]:
        scenario, yesterday = replace(self.floor.scenario, coils=()), day_of(self.floor.now) - 1
        targets = {day: rows for day, rows in self._targets.items() if day >= yesterday}
        job = PlanRequest(scenario, state_of(self.floor), self.levels, targets, with_long_term)
        if self._waits or not self._background:
            return self._taken(make_plan(job))
        self.planning = self._background.submit(make_plan, job)
        return []

    def _taken(self, plan: Plan) -> list[Fact]:
        self._targets, self.failure = plan.targets, ""
        self._planned = next((fact for fact in plan.facts if isinstance(fact, Planned)), None)
        return plan.facts


def make_plan(job: PlanRequest) -> Plan:
    floor = floor_from(job.scenario, job.state)
    for stage, agenda in enumerate(floor.agendas):
        agenda.kept = frozen_window.kept(floor, stage)
    levels = UpperLevels(floor, job.levels, LookAhead())
    levels._targets = job.targets
    return Plan(levels.replan(job.with_long_term), levels._targets)
