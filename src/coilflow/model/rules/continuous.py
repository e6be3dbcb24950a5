"""A line that should never run dry, such as a continuous annealing furnace."""

from dataclasses import dataclass

from coilflow.model.clock import Hours
from coilflow.model.rules.base import LineRule


@dataclass(frozen=True, kw_only=True)
class Continuous(LineRule):
    KEY = "continuous"
    bridge: Hours = 0.0  # the gap that loopers and slowing down can cover
    stop_cost: float = 0.0  # for a longer one
    idle_cost: float = 0.0  # per hour

    def terms(self) -> dict[str, float]:
        return {"bridge": self.bridge, "stop_cost": self.stop_cost, "idle_cost": self.idle_cost}
