"""What a running plant and its operators report."""

from typing import NamedTuple

from coilflow.model.coils import Coil
from coilflow.model.events import Where

OPERATOR_TYPES = ("accept", "reject", "pin", "unpin", "hold", "release", "confirm")
"""Decisions, as against news from the floor."""
RUNNING_ON = "running_on"
"""The column in which a snapshot may name the line that a coil is on."""


class BadRow(NamedTuple):
    coil: str
    cause: str


class LiveEvent(NamedTuple):
    """It may name anything: whether it fits the floor shows when it is applied."""

    id: str
    type: str
    at: float
    line: str = ""
    coil: str = ""
    order: str = ""
    duration: float | None = None
    batch: str = ""
    coils: tuple[Coil, ...] = ()  # of a rush or a snapshot, a split's pieces, or an update's values
    columns: tuple[str, ...] = ()  # those that `coils` were given with; a known coil keeps the others
    bad_rows: tuple[BadRow, ...] = ()  # left out of `coils`
    stage: str = ""
    target: str = ""  # the id of the event that it voids, confirms or replaces
    reason: str = ""
    doubt: str = ""  # what was implausible on arrival
    action: str = ""  # the id of the operator's action that it is a part of
    speed: float = 0.0  # of a slowdown
    where: Where | None = None  # in place of `coil`
