"""Fills numba's cache, in a process of its own, by planning the smallest possible site."""

from datetime import datetime
from zoneinfo import ZoneInfo

from coilflow.model.clock import Clock
from coilflow.model.coils import Coil
from coilflow.model.opening import opening_situation
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line, Site, Stage
from coilflow.planners.mid_term.bounds import Bounds
from coilflow.planners.mid_term.budget import budget_for
from coilflow.planners.mid_term.flow_shop.mirrored import flow_shop_of
from coilflow.planners.mid_term.flow_shop.walks import least_makespan
from coilflow.planners.mid_term.jobs import single_jobs
from coilflow.planners.mid_term.problem import Goals, Problem
from coilflow.planners.mid_term.request import Limits
from coilflow.planners.mid_term.search.searcher import Searcher


def climbing() -> None:
    problem = _smallest()
    with budget_for(Limits()) as budget:
        Searcher(problem, Bounds(problem), budget, 1e6, 0).run()


def sweeping() -> None:
    if shop := flow_shop_of(_smallest()):
        with budget_for(Limits()) as budget:
            least_makespan(shop, 0.0, budget, 1, 0)


def _smallest() -> Problem:
    site = Site((Stage("stage", (Line("line", "stage", 1.0),)),))
    clock = Clock(datetime(2000, 1, 1), ZoneInfo("UTC"))
    situation = opening_situation(Scenario("warm-up", clock, 1.0, site, (Coil("coil", "order", 1.0),)))
    return Problem(situation, Goals(("makespan",)), single_jobs(situation.coils))
