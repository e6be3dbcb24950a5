"""Work rolls wear out. A change lifts the rule set's steps, except those marked `despite_rolls`."""

import math
from dataclasses import dataclass

from coilflow.model.clock import Hours
from coilflow.model.counters import Counter
from coilflow.model.rules.strip import StripRule

WEAR = "the wear of the rolls"


@dataclass(frozen=True, kw_only=True)
class Rolls(StripRule):
    KEY = "rolls"
    max_t: float = math.inf
    max_km: float = math.inf
    time: Hours = 0.0
    cost: float = 0.0
    rolled_t: float = 0.0  # at the start
    rolled_km: float = 0.0

    def __post_init__(self) -> None:
        if min(self.max_t, self.max_km) <= 0:
            raise ValueError("`max_t` and `max_km` must be above 0")

    def counters(self) -> tuple[Counter, ...]:
        tonnes = Counter(WEAR, most=self.max_t, opening=self.rolled_t)
        length = Counter(WEAR, "km", self.km, self.max_km, opening=self.rolled_km)
        return (tonnes, length) if self.max_km < math.inf else (tonnes,)

    def terms(self) -> dict[str, float]:
        return {"roll_cost": self.cost, "roll_hours": self.time}

    def numbers(self) -> tuple[str, ...]:
        return (self.width, self.thickness) if self.max_km < math.inf else ()
