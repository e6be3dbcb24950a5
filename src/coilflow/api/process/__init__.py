"""What `coilflow.process` offers."""

from coilflow.api.process.cascade_run import CascadeResult, cascade
from coilflow.api.process.cyclic_run import CyclicResult, cyclic
from coilflow.api.process.fed_batch_run import FedBatchResult, fed_batch
from coilflow.api.process.furnace_table import FurnaceResult, furnace
from coilflow.api.process.rto_plan import RtoResult, rto
from coilflow.planners.process.cascade.loops import Cascade, Disturbance
from coilflow.planners.process.mld.expressions import Condition, Expression
from coilflow.planners.process.mld.model import Model

__all__ = [
    "Cascade",
    "CascadeResult",
    "Condition",
    "CyclicResult",
    "Disturbance",
    "Expression",
    "FedBatchResult",
    "FurnaceResult",
    "Model",
    "RtoResult",
    "cascade",
    "cyclic",
    "fed_batch",
    "furnace",
    "rto",
]
