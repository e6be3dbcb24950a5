"""What the mid-term level is told, and how it reports on itself."""

from dataclasses import dataclass
from typing import NamedTuple

from coilflow.model.clock import Hours

OBJECTIVES = ("throughput", "completion", "makespan", "cost")
DEFAULT_OBJECTIVES = ("throughput", "completion")
METHODS = ("auto", "milp", "search")
RANKS = ("due_dates", "quotas", "priorities", "stocks", "changes", "throughput", "completion", "campaigns")
"""The objectives of a run's shift plan, in their default order."""


@dataclass(frozen=True, slots=True)
class MidTermSettings:
    """A scenario's `planning.mid`."""

    window: Hours | None = None  # how far a plan with the objective `throughput` reaches
    tolerance: float = 0.1  # around the long-term targets
    objectives: tuple[str, ...] = ()  # in order of rank; empty: the planner's default
    method: str | None = None
    forced_priority: float | None = None  # coils of this priority or more go as far as they can
    jobs_per_batch: int | None = None  # how many the MILP takes at a time on a large case; None: by size
    shift: Hours = 8.0  # the periods of a run's shift plan
    ranks: tuple[str, ...] = ()  # its objectives; empty: RANKS
    first: str | None = None  # quotas or due_dates. None: the scenario's own targets, or else the dates
    shortfall_cost: float | None = None  # in `plan mid`, per tonne below a target; None: targets come first

    def __post_init__(self) -> None:
        if not 1 <= self.shift <= 24:
            raise ValueError(f"shift is {self.shift:g} h, and must be from 1 h to 24 h")


@dataclass(frozen=True, slots=True)
class Objective:
    """The bound holds for every plan that is at least as good in the objectives of higher rank."""

    name: str
    value: float
    bound: float
    status: str  # optimal or feasible


class MidTarget(NamedTuple):
    """Tonnes of an order that are to start at a stage within a period."""

    planned_at: float
    order: str
    stage: str
    line: str  # empty: any that the order may take
    start: float
    end: float
    tonnes: float
    coils: tuple[str, ...] = ()


class LeftOut(NamedTuple):
    """An order that the upper levels have not let into the works."""

    order: str
    tonnes: float
    margin: float
    price_of_hours: float  # what the line hours that it needs are worth to other orders
    why: str


class Concession(NamedTuple):
    """A quota or a due date that the shift plan does not keep."""

    gave_way: str  # quota or due date
    what: str
    tonnes: float
    why: str


@dataclass(frozen=True, slots=True)
class MidSolve:
    """One solve of a run's MILP, as `mid_term` in kpis.json lists it."""

    planned_at: float
    solver: str
    integer_variables: int
    objectives: tuple[Objective, ...]
    concessions: tuple[Concession, ...] = ()
    moved: int = 0  # operations that it placed otherwise than its start plan
    orders_let_in: int = 0
    orders_deferred: int = 0
