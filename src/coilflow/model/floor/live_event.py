"""What a running plant and its operators report."""

from typing import NamedTuple

from coilflow.model.coils import Coil

OPERATOR_TYPES = ("accept", "reject", "pin", "unpin", "hold", "release")
"""Decisions about the advice, as against news from the floor."""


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
    coils: tuple[Coil, ...] = ()
