"""The floor as a policy may read it. Nothing here changes it, and it holds no future breakdown."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from coilflow.agents.policies.status_views import CoilView, LineView
from coilflow.model.clock import INSTANT
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import least_lead
from coilflow.model.floor.facts import Contract, Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import situation_of
from coilflow.model.running import running_cost
from coilflow.model.site import Stage
from coilflow.model.step import step_cost

if TYPE_CHECKING:
    from coilflow.planners.search import Catalogue


@dataclass(frozen=True, slots=True)
class Priced:
    """Coils in a given order on one line, after the work that it has taken on."""

    starts: tuple[float, ...]
    ends: tuple[float, ...]
    line_cost: float  # transitions, roll changes, short runs and idle time
    feasible: bool  # no hard rule of the line is broken
    _asked: tuple[Floor, str, Sequence[str]] = field(repr=False, compare=False)

    @property
    def lateness_cost(self) -> float:
        """If no coil ever queues again."""
        (floor, line, names), total = self._asked, 0.0
        for status, start in zip(map(floor.coils.__getitem__, names), self.starts, strict=True):
            steps = tuple(step for step in status.steps if step.stage >= floor.lines[line].stage)
            late = start + least_lead(floor.site, status.coil, steps) - status.coil.due
            total += max(0.0, late) * floor.scenario.lateness_rate(status.coil)
        return total


class Improved(NamedTuple):
    """A plan for all lines."""

    sequences: dict[str, tuple[Slot, ...]]  # by line
    cost: float


class FloorView:
    """Coils, lines and stages go by their names."""

    __slots__ = ("_catalogue", "_floor")

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._catalogue: Catalogue | None = None

    def __deepcopy__(self, _: object) -> "FloorView":
        return self

    @property
    def now(self) -> float:
        return self._floor.now

    @property
    def horizon(self) -> float:
        return self._floor.scenario.horizon

    @property
    def trip(self) -> float:
        """Hours from a warehouse to a line."""
        return self._floor.site.transport.trip

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self._floor.site.stages

    @property
    def has_running_costs(self) -> bool:
        return self._floor.scenario.has_running_costs

    @property
    def heaviest_load(self) -> float:
        """Tonnes; no coil or batch needs more room."""
        return self._floor.heaviest_load

    @property
    def frozen(self) -> float:
        """Hours ahead within which the scenario wants the plan kept."""
        return self._floor.scenario.planning.replan.frozen

    @property
    def change_cost(self) -> float:
        """What the scenario wants a departure from the plan to save."""
        return self._floor.scenario.planning.replan.change_cost

    def stage(self, name: str) -> Stage:
        site = self._floor.site
        return site.stages[site.stage_index[name]]

    def coil(self, name: str) -> CoilView:
        return CoilView(self._floor.coils[name], self._floor)

    def line(self, name: str) -> LineView:
        return LineView(self._floor.lines[name], self._floor)

    def waiting(self, line: str) -> Iterator[CoilView]:
        """The coils in the line's warehouse that may take it and are not awarded, most urgent first."""
        floor = self._floor
        return (CoilView(each, floor) for each in floor.warehouses[floor.lines[line].stage].waiting[line])

    def bound_for(self, line: str) -> Iterator[Coil]:
        """Every coil that may still take the line, whether it is here, upstream or yet to be released."""
        stage = self._floor.lines[line].stage
        ahead = self._floor.warehouses[stage].ahead.values()
        return (status.coil for status in ahead if line in status.lines_at(stage))

    def agenda(self, line: str) -> Iterator[Slot]:
        """The slots that the plan has for the line, in order."""
        floor = self._floor
        return iter(floor.agendas[floor.lines[line].stage].by_line[line].values())

    def contract(self, slot: Slot) -> Contract | None:
        """The terms of a slot, under the policy `market`."""
        floor = self._floor
        return floor.agendas[floor.lines[slot.line].stage].contracts.get(slot.coil)

    def unplanned(self, line: str) -> list[str]:
        """Coils that are ready for the line, and have no slot that they can take."""
        floor = self._floor
        stage = floor.lines[line].stage
        slots, now = floor.agendas[stage].slots, floor.now + INSTANT
        return [
            status.coil.name
            for status in floor.warehouses[stage].waiting[line]
            if status.rested <= now
            and status.coil.order not in floor.deferred
            and (not (slot := slots.get(status.coil.name)) or slot.line not in status.steps[0].lines)
        ]

    def bars(self, line: str, coil: str) -> bool:
        """Whether the coil would break a hard rule, or end after the horizon, as the line's next."""
        floor = self._floor
        after = floor.trial(floor.lines[line], floor.coils[coil])
        return bool(after.broken) or after.end > floor.scenario.horizon + INSTANT

    def room(self, stage: str) -> float:
        """Tonnes that can still be sent to the warehouse in front of the stage."""
        return self._floor.warehouses[self._floor.site.stage_index[stage]].room

    def lateness_rate(self, coil: Coil) -> float:
        """Money per hour late."""
        return self._floor.scenario.lateness_rate(coil)

    def holding_rate(self, coil: Coil) -> float:
        """Money per hour in the works."""
        return self._floor.scenario.holding_rate(coil)

    def running_cost(self, line: str, coil: Coil, start: float) -> float:
        """Energy, CO2 and quality."""
        return running_cost(self._floor.scenario, self._floor.site.lines[line], coil, start)

    def price(self, line: str, coils: Sequence[str], ready: Sequence[float] | None = None) -> Priced:
        """On a batch line they are one batch. `ready` is when each can be at the line.

        Without it, a coil that is not yet in the warehouse counts as there.
        """
        floor, ours = self._floor, self._floor.lines[line]
        timer = replace(ours.timer, bases=[*ours.timer.bases], hoods=[*ours.timer.hoods], trials={})
        setup_from, entering = 0.0 if ready else ours.setup_from, [floor.coils[name].coil for name in coils]
        ready = ready or [self._at_line(name, line) for name in coils]
        loads = [([coil], moment) for coil, moment in zip(entering, ready, strict=True)]
        starts, ends, cost, feasible = list[float](), list[float](), 0.0, True
        for load, moment in [(entering, max(ready))] if ours.line.batch and loads else loads:
            after = timer.trial(load, moment, setup_from=setup_from)
            timer.append(load, after)
            cost += step_cost(after)
            feasible = feasible and not after.broken and ours.line.takes_together(load)
            starts += [after.start] * len(load)
            ends += [after.end] * len(load)
        return Priced(tuple(starts), tuple(ends), cost, feasible, (floor, line, tuple(coils)))

    def improve(
        self, sequences: Mapping[str, Sequence[str]] | None = None, effort: float = 0.1, seed: int = 0
    ) -> Improved:
        """Searches all lines together, from the plan, with these lines' sequences in place of its own."""
        from coilflow.planners.search import Catalogue, Effort, Goal, improve

        floor, given = self._floor, sequences or {}
        own = [Slot(coil, line, n, n, n) for line, coils in given.items() for n, coil in enumerate(coils)]
        taken = {(slot.coil, floor.lines[slot.line].stage) for slot in own}
        planned = (slot for line in floor.lines if line not in given for slot in self.agenda(line))
        start = [*own, *(slot for slot in planned if (slot.coil, floor.lines[slot.line].stage) not in taken)]
        situation, self._catalogue = situation_of(floor), self._catalogue or Catalogue(floor.scenario)
        self._catalogue.keep_only(situation.coils)
        goal, work = Goal(until=self.horizon), Effort(effort)
        plan = improve(situation, start, goal=goal, effort=work, seed=seed, catalogue=self._catalogue)
        found = {line: tuple(slot for slot in plan.slots if slot.line == line) for line in floor.lines}
        return Improved(found, plan.cost)

    def _at_line(self, coil: str, line: str) -> float:
        view = self.coil(coil)
        ready = view.ready_for(line)
        return max(self.now, view.coil.release if ready == math.inf else ready) + self.trip
