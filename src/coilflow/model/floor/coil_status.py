"""Where one coil stands."""

from dataclasses import dataclass, field, replace
from enum import Enum

from coilflow.model.coils import Coil
from coilflow.model.outcome import CoilRecord
from coilflow.model.routes import Route, RouteStep
from coilflow.model.site import Site


class Phase(Enum):
    EXPECTED = "not yet released"
    WAITING = "waiting"
    AWARDED = "awarded"
    RUNNING = "running"
    HELD = "held"
    GONE = "finished or cancelled"


_WAITING = Phase.WAITING  # looking up a member of an enum takes longer than calling a function


@dataclass(slots=True, eq=False)
class CoilStatus:
    coil: Coil
    steps: Route  # those not finished, so the first is where it waits or runs
    last_line: str
    phase: Phase = Phase.EXPECTED
    done: list[RouteStep] = field(default_factory=list)
    arrived: float = 0.0  # in its present warehouse
    rested: float = 0.0  # from when a vehicle may fetch it
    latest_start: float = 0.0  # at its present stage, to be on time if it never queues again
    turn: int = 0  # counts the times that it began to wait
    cancelled: float | None = None
    known: float = 0.0  # since when: no line sets up for a rush order before it has come

    @property
    def stage(self) -> int:
        return self.steps[0].stage

    @property
    def onward(self) -> int | None:
        """The warehouse that it goes to after its present stage."""
        return self.steps[1].stage if len(self.steps) > 1 else None

    def waits_for(self, line: str) -> bool:
        return self.phase is _WAITING and line in self.steps[0].lines

    def lines_at(self, stage: int) -> tuple[str, ...]:
        for step in self.steps:
            if step.stage == stage:
                return step.lines
        return ()

    def record(self) -> CoilRecord:
        """With the weight that the coil table gives."""
        coil = self.coil
        if coil.lost_t:
            coil = replace(coil, weight=round(coil.listed_weight, 9), lost_t=0.0)
        return CoilRecord(coil, (*self.done, *self.steps), self.cancelled)


def least_lead(site: Site, coil: Coil, steps: Route) -> float:
    """Hours from the start of the first step to the end of the last, on empty lines."""
    total = 0.0
    for index, step in enumerate(steps):
        total += least_hours(site, coil, step) + (site.gap(step.stage) if index else 0.0)
    return total


def least_hours(site: Site, coil: Coil, step: RouteStep) -> float:
    """On the step's quickest line."""
    lines = site.lines
    return min([lines[name].duration(coil) for name in step.lines]) if step.lines else 0.0
