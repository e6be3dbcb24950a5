"""The chance that a line spoils a coil."""

import math
from dataclasses import dataclass

from coilflow.model.coils import Coil, Value


@dataclass(frozen=True, slots=True)
class Hazard:
    """A risk for the coils whose attribute is one of `values` or, without those, lies in the range."""

    attribute: str
    risk: float
    values: tuple[Value, ...] = ()
    low: float = -math.inf
    high: float = math.inf

    def threatens(self, coil: Coil) -> bool:
        value = coil.value(self.attribute)
        if self.values:
            return value in self.values
        return not isinstance(value, str) and self.low <= value <= self.high


@dataclass(frozen=True, slots=True)
class Quality:
    loss_per_t: float  # money, when a coil is spoilt
    risk: float = 0.0  # for every coil
    hazards: tuple[Hazard, ...] = ()

    def risk_for(self, coil: Coil) -> float:
        """The risks are independent."""
        spared = (1 - hazard.risk for hazard in self.hazards if hazard.threatens(coil))
        return 1 - math.prod(spared, start=1 - self.risk)
