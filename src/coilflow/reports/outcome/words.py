"""How the sections put coils, times and values into words."""

import math

from coilflow.model.clock import Clock
from coilflow.model.coils import Value

NO_PRODUCT = "no product"


def when(clock: Clock, hours: float | None) -> str:
    return "–" if hours is None or not math.isfinite(hours) else clock.label(hours)


def shown(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"
