"""What a planner may know at one moment. It holds no future breakdown, rush order or cancellation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.events import Maintenance
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation


@dataclass(frozen=True, slots=True)
class OpenCoil:
    """A coil with steps that no line has taken on yet."""

    coil: Coil
    steps: Route  # never empty; the first step's lines already respect the previous line's `feeds`
    arrives: float  # when it entered, or will enter, the warehouse of its first step
    ready: float  # its earliest start there
    delivered: bool = False  # it arrives from a line, not by release


@dataclass(frozen=True, slots=True)
class LineState:
    last: Coil | None  # the coil before the next transition
    free: tuple[float, ...]  # when each base ends the work that it has taken on
    calendar: Calendar  # planned downtime, and a present breakdown to its expected end


@dataclass(frozen=True, slots=True)
class Situation:
    scenario: Scenario  # of its coils and events, only maintenance is left
    now: float
    coils: tuple[OpenCoil, ...]
    lines: Mapping[str, LineState]
    # Work that lines have taken on, with expected times. A coil fills its warehouse until it starts.
    underway: tuple[tuple[Coil, Operation], ...] = ()


def without_future(scenario: Scenario) -> Scenario:
    known = tuple(event for event in scenario.events if isinstance(event, Maintenance))
    return replace(scenario, coils=(), events=known)
