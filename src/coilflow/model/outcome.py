"""All that a run or a planner produced."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from coilflow.model.bids import BidRow
from coilflow.model.coils import Coil
from coilflow.model.findings import Finding
from coilflow.model.long_term import LinePrice, Target
from coilflow.model.mid_term import LeftOut, MidSolve, MidTarget, Objective
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Award, Downtime, Operation, Plan


@dataclass(frozen=True, slots=True)
class CoilRecord:
    """A coil as it ended up: after any reassignment, with the steps of its whole way."""

    coil: Coil
    steps: Route
    cancelled: float | None = None


@dataclass(frozen=True, repr=False)
class Outcome:
    scenario: Scenario
    kind: str  # run, plan long, plan mid or check
    coils: Mapping[str, CoilRecord] = field(default_factory=dict)  # rush coils too
    operations: tuple[Operation, ...] = ()  # by start
    downtime: tuple[Downtime, ...] = ()
    awards: tuple[Award, ...] = ()
    targets: tuple[Target, ...] = ()  # in a run, each day's as planned that morning
    planned_stock: Mapping[str, tuple[float, ...]] = field(
        default_factory=dict
    )  # plan long: at each day's end
    plans: tuple[Plan, ...] = ()  # a run's mid-term plans; each holds until the next
    objectives: tuple[Objective, ...] = ()
    findings: tuple[Finding, ...] = ()
    details: Mapping[str, object] = field(
        default_factory=dict
    )  # further entries of kpis.json, such as the seed
    rule: str = ""  # how a run's policy chooses, in its own words
    mid_targets: tuple[MidTarget, ...] = ()  # of every shift plan of a run; each holds until the next
    mid_solves: tuple[MidSolve, ...] = ()
    bids: tuple[BidRow, ...] = ()  # only where they were asked for
    line_prices: tuple[LinePrice, ...] = ()  # of each day's flow model
    left_out: tuple[LeftOut, ...] = ()  # at the end of a run
