"""How a run renews its plans, and how calmly."""

from dataclasses import dataclass

from coilflow.model.clock import Hours


@dataclass(frozen=True, slots=True)
class ReplanningSettings:
    """A scenario's `planning.replan`."""

    every: Hours = 24.0
    drift: Hours = 6.0  # replan early once a stage is this far behind the plan; 0: never
    frozen: Hours = 0.0  # what is to start within this time keeps its line and place
    change_cost: float = 0.0  # what a departure from the published sequence must save

    def __post_init__(self) -> None:
        if self.every <= 0:
            raise ValueError("`every` must be above 0")
