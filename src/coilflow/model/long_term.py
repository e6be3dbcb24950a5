"""What the long-term level is told, and what it hands down."""

import math
from dataclasses import dataclass

from coilflow.model.clock import Hours
from coilflow.model.coils import Coil


@dataclass(frozen=True, slots=True)
class LongTermSettings:
    """A scenario's `planning.long`."""

    horizon: Hours = 30 * 24.0


@dataclass(frozen=True, slots=True)
class Demand:
    """Forecast tonnes of a product, beyond the coil table."""

    typical: Coil  # stands for the product: its name, route, coil weight, times and attributes
    tonnes: float
    release: float
    due: float = math.inf


@dataclass(frozen=True, slots=True)
class Target:
    day: int
    stage: str
    line: str  # empty: the stage as a whole
    product: str  # empty: coils of no product or, in a scenario's own targets, of any
    tonnes: float
