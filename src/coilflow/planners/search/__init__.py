"""The one search: simulated annealing over all stages together, on `step`, compiled with numba."""

from coilflow.planners.search.catalogue import Catalogue
from coilflow.planners.search.engine import Retimer, improve
from coilflow.planners.search.request import Aim, Caution, Effort, Goal, Lock, Stay, Steering
from coilflow.planners.search.result import SearchPlan

__all__ = [
    "Aim",
    "Catalogue",
    "Caution",
    "Effort",
    "Goal",
    "Lock",
    "Retimer",
    "SearchPlan",
    "Stay",
    "Steering",
    "improve",
]
