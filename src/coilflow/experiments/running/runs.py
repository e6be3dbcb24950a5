"""One run as it travels to a worker, and what comes back."""

import pickle
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.formats.problems import refusal
from coilflow.model.findings import InputError
from coilflow.model.floor.facts import Planned
from coilflow.model.schedule import Operation
from coilflow.platform.garbage import rare_collection
from coilflow.platform.levels import Levels

if TYPE_CHECKING:
    from coilflow.analysis.figures import OrderFigures

Steps = Sequence[tuple[float, float]]
"""Times, and the tonnes from then on."""
DIED = "the worker's process died during this run"


class RunRequest(NamedTuple):
    """Scenario and policy are packed, so that each run unpacks its own and none can affect another."""

    scenario: bytes
    policy: bytes
    levels: Levels
    seed: int
    detailed: bool = False
    economics: bool = False
    own_figures: bytes = b""  # by name, each a function of the outcome
    search: int = 0  # what is added to the policy's `search_seed`
    known_plans: tuple[Planned, ...] = ()  # the run's first searches, where another run has made them
    keep_until: float = 0.0  # hand back the searches made before this time


@dataclass(frozen=True)
class Run:
    figures: Mapping[str, Any] = field(default_factory=dict)  # the numbers of `kpis.json`
    error: str = ""
    orders: "tuple[OrderFigures, ...]" = ()  # this and the next three only from a detailed job
    operations: tuple[Operation, ...] = ()
    output: Steps = ()  # tonnes finished so far
    stocks: Mapping[str, Steps] = field(default_factory=dict)  # by stage
    plans: tuple[Planned, ...] = field(default=(), compare=False)  # as far as the job asked for them

    @property
    def cost(self) -> float:
        return float(self.figures["cost"])

    @property
    def contribution(self) -> float:
        """Without margins it is minus the cost, so more is better on any site."""
        return float(self.figures["contribution"])

    @property
    def late_orders(self) -> set[str]:
        return {order.order for order in self.orders if order.late}


def packed(thing: object, place: str = "scenario") -> bytes:
    try:
        return bytes(cloudpickle.dumps(thing))
    except (pickle.PicklingError, TypeError) as failure:
        place = f"policy {thing.name}" if isinstance(thing, Policy) else place
        remedy = "Open files and connections when they are first used, not in the constructor."
        raise refusal(place, f"it cannot be sent to a worker ({failure})", remedy) from None


def perform(job: RunRequest) -> Run:
    try:
        with rare_collection(), redirect_stdout(sys.stderr):  # what a policy prints must not spoil --json
            return _simulate(job)
    except InputError as refused:
        return Run(error="; ".join(f"{each.place}: {each.cause}" for each in refused.findings))
    except (Exception, SystemExit) as failure:  # noqa: BLE001 (whatever ends one run must not end the rest)
        return Run(error=f"{type(failure).__name__}: {failure}")


def _simulate(job: RunRequest) -> Run:
    from coilflow.analysis.conclusion import concluded, keep_bids
    from coilflow.analysis.figures import Figures
    from coilflow.experiments.running.recollection import Recollection
    from coilflow.platform.simulation.works import Works

    given = pickle.loads(job.policy)
    policy = given if job.levels.short else FollowPlan()
    vars(policy)["search_seed"] = given.search_seed + job.search
    works = Works(pickle.loads(job.scenario), policy, job.levels, job.seed)
    searches = works.planners.sequencer = Recollection(
        works.planners.sequencer, job.known_plans, job.keep_until
    )
    book = keep_bids(works) if job.economics else None
    while works.running:
        works.step()
    outcome = concluded(works, book)
    figures = Figures(outcome)
    numbers = {name: value for name, value in figures.kpis.items() if isinstance(value, int | float | None)}
    del numbers["format"]
    for name, figure in pickle.loads(job.own_figures).items() if job.own_figures else ():
        if name in numbers:
            raise refusal(f"figure {name}", "runs.csv has a column of this name already")
        numbers[name] = figure(outcome)
    if not job.detailed:
        return Run(numbers)
    details = (tuple(figures.orders), outcome.operations, figures.output, figures.stocks)
    return Run(numbers, "", *details, tuple(searches.kept))
