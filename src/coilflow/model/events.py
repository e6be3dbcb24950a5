"""The disruptions that a scenario can script."""

from dataclasses import dataclass

from coilflow.model.coils import Coil


@dataclass(frozen=True, slots=True)
class Breakdown:
    at: float
    line: str
    duration: float


@dataclass(frozen=True, slots=True)
class Maintenance:
    """The one event that planners know in advance."""

    at: float
    line: str
    duration: float


@dataclass(frozen=True, slots=True)
class Rush:
    at: float
    coils: tuple[Coil, ...]  # none is released before `at`


@dataclass(frozen=True, slots=True)
class Cancel:
    at: float
    order: str


@dataclass(frozen=True, slots=True)
class Reassign:
    """After a quality failure the coil joins another order, and takes its route and due date."""

    at: float
    coil: str
    order: str


Event = Breakdown | Maintenance | Rush | Cancel | Reassign
