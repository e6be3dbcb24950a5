"""The figures of one order, and of one line."""

from typing import NamedTuple

SECOND = 1 / 3600
"""A coil counts as late from this many hours after its due date."""


class OrderFigures(NamedTuple):
    order: str
    status: str  # on time, short, late, unfinished, unmade or cancelled
    coils: int
    tonnes: float
    due: float  # the earliest of its coils
    finished: float | None
    hours_late: float  # the most of its coils
    cost: float
    short_t: float = 0.0  # what it has lost to other orders, less what it has gained from them
    margin: float = 0.0  # of its finished coils

    @property
    def late(self) -> bool:
        """An unfinished order that is due after the horizon is not."""
        return self.hours_late >= SECOND


class LineFigures(NamedTuple):
    line: str
    stage: str
    coils: int
    tonnes: float
    utilisation: float  # share of the time up to `Figures.end` spent processing, over all bases
    load: float  # the same of its own working period, from its first coil to its last, less downtime
    setup_h: float
    down_h: float
    dummy_coils: int
    transition_cost: float
    roll_changes: int
    stops: int
    standing_h: float = 0.0  # of a continuous line: idle between coils, and after its last while needed
