"""The disruptions that a scenario can script."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from coilflow.model.coils import Coil

Where = Mapping[str, str]
"""Columns of the coil table, and the value that a coil must have in each."""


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


@dataclass(frozen=True, slots=True)
class Slowdown:
    at: float
    line: str
    duration: float
    speed: float  # the share of its rate at which the line works; set-ups take as long as ever


@dataclass(frozen=True, slots=True)
class Hold:
    """The coils start nothing, and stay in their warehouses."""

    at: float
    where: Where
    duration: float


@dataclass(frozen=True, slots=True)
class Delay:
    """The coils that are not yet released come so much later, which is known from `at`."""

    at: float
    where: Where
    duration: float

    def applied_to(self, coil: Coil) -> Coil:
        return replace(coil, release=coil.release + self.duration) if coil.release > self.at else coil


Event = Breakdown | Maintenance | Rush | Cancel | Reassign | Slowdown | Hold | Delay
