"""The floor as a policy may read it. Nothing here changes it, and it holds no future breakdown."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus, Phase, least_lead
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.running import running_cost
from coilflow.model.site import Line, Stage


class Priced(NamedTuple):
    """Coils in a given order on one line, after the work that it has taken on."""

    starts: tuple[float, ...]
    ends: tuple[float, ...]
    line_cost: float  # transitions, roll changes, short runs and idle time
    lateness_cost: float  # if no coil ever queues again
    feasible: bool  # no hard rule is broken


class CoilView:
    __slots__ = ("_floor", "_status")

    def __init__(self, status: CoilStatus, floor: Floor) -> None:
        self._status, self._floor = status, floor

    @property
    def coil(self) -> Coil:
        return self._status.coil

    @property
    def phase(self) -> str:
        """expected, waiting, awarded, running, held or gone."""
        return self._status.phase.name.lower()

    @property
    def route(self) -> tuple[tuple[str, ...], ...]:
        """The lines that it may take at each stage left, its present one first."""
        return tuple([step.lines for step in self._status.steps])

    @property
    def arrived(self) -> float:
        """In its present warehouse."""
        return self._status.arrived

    @property
    def ready(self) -> float:
        """From when a vehicle may fetch it there."""
        return self._status.rested

    @property
    def latest_start(self) -> float:
        """At its present stage, to be on time if it never queues again."""
        return self._status.latest_start

    @property
    def least_lead(self) -> float:
        """Hours from its next start to its last end, on empty lines."""
        return least_lead(self._floor.site, self._status.coil, self._status.steps)

    def waits_for(self, line: str) -> bool:
        return self._status.waits_for(line)


class LineView:
    __slots__ = ("_floor", "_status")

    def __init__(self, status: LineStatus, floor: Floor) -> None:
        self._status, self._floor = status, floor

    @property
    def line(self) -> Line:
        return self._status.line

    @property
    def down(self) -> bool:
        """By an unplanned stop."""
        return bool(self._status.stops)

    @property
    def free_at(self) -> float:
        return self._status.free_at

    @property
    def last(self) -> Coil | None:
        """The coil that its next award will follow."""
        return self._status.tail

    @property
    def running(self) -> tuple[Coil, ...]:
        return tuple([coil for load in self._status.running for coil in load.entering])

    @property
    def awarded(self) -> tuple[Coil, ...]:
        """Taken on, and not yet started."""
        return tuple([coil for load in self._status.queue for coil in load.entering])

    def next_up(self, moment: float) -> float:
        """The first time from then on outside its planned downtime."""
        return self._status.calendar.next_up(moment)


class FloorView:
    """Coils, lines and stages go by their names."""

    __slots__ = ("_floor",)

    def __init__(self, floor: Floor) -> None:
        self._floor = floor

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

    def agenda(self, line: str, count: int | None = None) -> tuple[Slot, ...]:
        """The next slots that the plan has for the line."""
        floor = self._floor
        return tuple(islice(floor.agendas[floor.lines[line].stage].by_line[line].values(), count))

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

    def price(self, line: str, coils: Sequence[str]) -> Priced:
        """On a batch line they are one batch. A coil that is not yet in the warehouse counts as ready."""
        floor, ours = self._floor, self._floor.lines[line]
        timer = replace(ours.timer, bases=[*ours.timer.bases], hoods=[*ours.timer.hoods], trials={})
        statuses = [floor.coils[name] for name in coils]
        starts, ends, cost, lateness, feasible = [], [], 0.0, 0.0, True
        for load in [statuses] if ours.line.batch and statuses else ([each] for each in statuses):
            entering, ready = [each.coil for each in load], max(self._rested(each, ours) for each in load)
            after = timer.trial(entering, ready + self.trip, setup_from=ours.setup_from)
            timer.append(entering, after)
            cost += after.transition_cost + after.roll_cost + after.short_run_cost + after.idle_cost
            feasible &= not after.broken and ours.line.takes_together(entering)
            for status in load:
                feasible &= line in status.lines_at(ours.stage)
                steps = tuple(step for step in status.steps if step.stage >= ours.stage)
                late = after.start + least_lead(floor.site, status.coil, steps) - status.coil.due
                lateness += max(0.0, late) * self.lateness_rate(status.coil)
                starts.append(after.start)
                ends.append(after.end)
        return Priced(tuple(starts), tuple(ends), cost, lateness, feasible)

    def _rested(self, status: CoilStatus, line: LineStatus) -> float:
        here = status.phase is Phase.WAITING and status.stage == line.stage
        return max(self._floor.now, status.rested if here else status.coil.release)
