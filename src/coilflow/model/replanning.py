"""How a run renews its plans."""

from dataclasses import dataclass

from coilflow.model.clock import Hours


@dataclass(frozen=True, slots=True)
class ReplanningSettings:
    """A scenario's `planning.replan`."""

    every: Hours = 24.0
