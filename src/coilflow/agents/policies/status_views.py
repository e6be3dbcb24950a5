"""One coil and one line of the floor, as a policy may read them. Stages go by their names."""

import math

from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus, Phase, least_lead
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expected_up
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.site import Line

_WAITING = Phase.WAITING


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
    def stages(self) -> tuple[str, ...]:
        """Those left, its present one first."""
        stages = self._floor.site.stages
        return tuple([stages[step.stage].name for step in self._status.steps])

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

    @property
    def load(self) -> tuple[str, float] | None:
        """The line that has taken it on, and when that should be done with it."""
        if self._status.phase not in (Phase.AWARDED, Phase.RUNNING):
            return None
        line, load = self._floor.load_of(self._status)
        return line.line.name, load.end

    def waits_for(self, line: str) -> bool:
        return self._status.waits_for(line)

    def may_take(self, line: str) -> bool:
        """Now or at a later stage."""
        return line in self._status.lines_at(self._floor.lines[line].stage)

    def ready_for(self, line: str) -> float:
        """`ready`, if it waits in that line's warehouse; else infinite."""
        status = self._status
        here = status.phase is _WAITING and status.steps[0].stage == self._floor.lines[line].stage
        return status.rested if here else math.inf

    def slot_at(self, stage: str) -> Slot | None:
        """Where and when the plan expects it."""
        return self._floor.agendas[self._floor.site.stage_index[stage]].slots.get(self._status.coil.name)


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
    def down_since(self) -> float:
        return self._status.stopped_since if self._status.stops else self._floor.now

    @property
    def expected_up(self) -> float:
        """When it should run again; now, unless it is down."""
        return expected_up(self._floor, self._status) if self._status.stops else self._floor.now

    @property
    def idle_terms(self) -> tuple[float, float, float]:
        """The gap that it can bridge, the cost of a longer one, and that of an idle hour."""
        terms = self._status.line.terms
        return terms.bridge, terms.stop_cost, terms.idle_cost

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
