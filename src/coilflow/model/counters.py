"""What a line remembers from coil to coil: sums that a rule limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter

from coilflow.model.coils import Coil

MOST_COUNTERS = 6
"""Per line. The compiled search keeps them in arrays of a fixed size."""


@dataclass(frozen=True, slots=True)
class Counter:
    """It sums `amount` over consecutive coils, and returns to 0 with a new batch or a roll change.

    With `run_of` it returns to 0 when that attribute changes instead, whatever the rolls.
    """

    what: str  # completes "would bring ... to 950 t", as in "the wear of the rolls"
    unit: str = "t"
    amount: Callable[[Coil], float] = attrgetter("weight")
    most: float = math.inf  # no coil may take it higher
    least: float = 0.0
    price: float = 0.0  # per unit by which a run ends below `least`
    run_of: str = ""
    opening: float = 0.0  # at the start

    def explain(self, level: float) -> str:
        """Why a coil may not take the counter to this level."""
        reached, most = (f"{round(figure, 1):,g} {self.unit}".strip() for figure in (level, self.most))
        return f"it would bring {self.what} to {reached}, and the limit is {most}"
