"""What the mid-term level is told, and how it reports on itself."""

from dataclasses import dataclass

from coilflow.model.clock import Hours


@dataclass(frozen=True, slots=True)
class MidTermSettings:
    """A scenario's `planning.mid`."""

    window: Hours | None = None  # how far a plan with the objective `throughput` reaches
    tolerance: float = 0.1  # around the long-term targets


@dataclass(frozen=True, slots=True)
class Objective:
    name: str
    value: float
    bound: float
    status: str
