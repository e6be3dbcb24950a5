"""Where one coil stands."""

from dataclasses import dataclass, field
from enum import Enum

from coilflow.model.coils import Coil
from coilflow.model.outcome import CoilRecord
from coilflow.model.routes import Route, Step
from coilflow.model.site import Site


class Phase(Enum):
    EXPECTED = "not yet released"
    WAITING = "waiting"
    AWARDED = "awarded"
    RUNNING = "running"
    HELD = "held"
    GONE = "finished or cancelled"


@dataclass(slots=True, eq=False)
class CoilStatus:
    coil: Coil
    steps: Route  # those not finished, so the first is where it waits or runs
    last_line: str
    phase: Phase = Phase.EXPECTED
    done: list[Step] = field(default_factory=list)
    arrived: float = 0.0  # in its present warehouse
    rested: float = 0.0  # from when a vehicle may fetch it
    latest_start: float = 0.0  # at its present stage, to be on time if it never queues again
    turn: int = 0  # counts the times that it began to wait
    cancelled: float | None = None

    @property
    def stage(self) -> int:
        return self.steps[0].stage

    @property
    def onward(self) -> int | None:
        """The warehouse that it goes to after its present stage."""
        return self.steps[1].stage if len(self.steps) > 1 else None

    def lines_at(self, stage: int) -> tuple[str, ...]:
        for step in self.steps:
            if step.stage == stage:
                return step.lines
        return ()

    def record(self) -> CoilRecord:
        return CoilRecord(self.coil, (*self.done, *self.steps), self.cancelled)


def least_lead(site: Site, coil: Coil, steps: Route) -> float:
    """Hours from the start of the first step to the end of the last, on empty lines."""
    lines = site.lines
    return sum(
        min((lines[name].duration(coil) for name in step.lines), default=0.0)
        + (site.gap(step.stage) if index else 0.0)
        for index, step in enumerate(steps)
    )
