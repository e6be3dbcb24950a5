"""What `coilflow.process` offers."""

from coilflow.api.process.cascade_run import CascadeResult, cascade
from coilflow.api.process.rto_plan import RtoResult, rto
from coilflow.planners.process.cascade.loops import Cascade, Disturbance
from coilflow.planners.process.mld.expressions import Condition, Expression
from coilflow.planners.process.mld.model import Model

__all__ = [
    "Cascade",
    "CascadeResult",
    "Condition",
    "Disturbance",
    "Expression",
    "Model",
    "RtoResult",
    "cascade",
    "rto",
]
