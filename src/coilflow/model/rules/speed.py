"""A line's rate from its strip speed. Thin, narrow strip takes longer per tonne."""

import math
from dataclasses import dataclass

from coilflow.model.coils import Coil
from coilflow.model.rules.strip import StripRule


@dataclass(frozen=True, kw_only=True)
class Speed(StripRule):
    KEY = "speed"
    m_per_min: float

    def __post_init__(self) -> None:
        if self.m_per_min <= 0:
            raise ValueError("`m_per_min` must be above 0")

    def duration(self, coil: Coil, hours: float) -> float:
        """Where the line also has `tonnes_per_hour`, the slower of the two holds."""
        at_speed = 1000 * self.km(coil) / (60 * self.m_per_min)
        return max(at_speed, hours) if hours < math.inf else at_speed

    def numbers(self) -> tuple[str, ...]:
        return (self.width, self.thickness)
