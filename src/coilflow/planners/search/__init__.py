"""The one search: simulated annealing over all stages together, on `step`, compiled with numba."""

from coilflow.planners.search.catalogue import Catalogue
from coilflow.planners.search.engine import Retimer, improve
from coilflow.planners.search.request import Caution, Effort, Goal, Lock, Stay, Steering, Target
from coilflow.planners.search.result import SearchPlan

__all__ = [
    "Catalogue", "Caution", "Effort", "Goal", "Lock", "Retimer", "SearchPlan", "Stay", "Steering", "Target", "improve",
]  # fmt: skip
