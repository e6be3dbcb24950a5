"""What the mid-term level is told, and how it reports on itself."""

from dataclasses import dataclass

from coilflow.model.clock import Hours

OBJECTIVES = ("throughput", "completion", "makespan", "cost")
DEFAULT_OBJECTIVES = ("throughput", "completion")
METHODS = ("auto", "milp", "search")


@dataclass(frozen=True, slots=True)
class MidTermSettings:
    """A scenario's `planning.mid`."""

    window: Hours | None = None  # how far a plan with the objective `throughput` reaches
    tolerance: float = 0.1  # around the long-term targets
    objectives: tuple[str, ...] = ()  # in order of rank; empty: the planner's default
    method: str | None = None
    forced_priority: float | None = None  # coils of this priority or more go as far as they can
    jobs_per_batch: int | None = None  # how many the MILP takes at a time on a large case; None: by size


@dataclass(frozen=True, slots=True)
class Objective:
    """The bound holds for every plan that is at least as good in the objectives of higher rank."""

    name: str
    value: float
    bound: float
    status: str  # optimal or feasible
