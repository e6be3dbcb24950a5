"""The length of a coil's strip, for the rules that depend on it."""

from dataclasses import dataclass

from coilflow.model.coils import Coil
from coilflow.model.rules.base import LineRule


@dataclass(frozen=True, kw_only=True)
class StripRule(LineRule):
    width: str = "width_mm"  # columns, both in mm
    thickness: str = "thickness_mm"
    density: float = 7.85  # t/m3

    def km(self, coil: Coil) -> float:
        """0 for a coil that lacks a measure, which reading the scenario reports."""
        width, thickness = coil.value(self.width), coil.value(self.thickness)
        if isinstance(width, str) or isinstance(thickness, str) or width * thickness * self.density <= 0:
            return 0.0
        return 1000 * coil.weight / (self.density * width * thickness)
