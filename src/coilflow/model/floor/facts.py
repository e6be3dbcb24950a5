"""What can happen on the floor."""

from dataclasses import dataclass
from typing import NamedTuple

from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.schedule import Award


class Slot(NamedTuple):
    """Where and when a plan or an outlook expects a coil."""

    coil: str
    line: str
    start: float
    end: float
    latest: float  # the last start that makes nothing else later than it need be
    batch: str = ""


@dataclass(frozen=True, slots=True)
class Awarded:
    """A line has taken on a coil or a batch, and the vehicles are on their way."""

    at: float
    line: str
    awards: tuple[Award, ...]


@dataclass(frozen=True, slots=True)
class Started:
    at: float
    line: str
    coils: tuple[str, ...]
    batch: str = ""


@dataclass(frozen=True, slots=True)
class Finished:
    at: float
    line: str
    coils: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Stopped:
    """An unplanned stop. Planned ones are in the line's calendar."""

    at: float
    line: str
    cause: str = "breakdown"
    until: float | None = None  # somebody's estimate


@dataclass(frozen=True, slots=True)
class Resumed:
    at: float
    line: str
    cause: str = "breakdown"


@dataclass(frozen=True, slots=True)
class Planned:
    """The mid-term level publishes a plan for all stages."""

    at: float
    slots: tuple[Slot, ...]


@dataclass(frozen=True, slots=True)
class Foreseen:
    """A line publishes its outlook: how it expects its stage to run in the next hours."""

    at: float
    stage: int
    slots: tuple[Slot, ...]


@dataclass(frozen=True, slots=True)
class Paced:
    """The long-term level publishes tonnes per stage and day, from the present day on."""

    at: float
    tonnes: tuple[tuple[float, ...], ...]


Fact = (
    Awarded | Started | Finished | Stopped | Resumed | Planned | Foreseen | Paced | Rush | Cancel | Reassign
)
