"""What the long-term level is told, and what it hands down."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from coilflow.model.clock import Hours, day_of
from coilflow.model.coils import Coil, Value
from coilflow.model.schedule import Downtime, Operation

RANGE = ".."


@dataclass(frozen=True, slots=True)
class LongTermSettings:
    """A scenario's `planning.long`."""

    horizon: Hours = 60 * 24.0
    utilisation: float = 1.0  # the share of a line's working time that a plan may fill
    forecast_includes_orders: bool = False  # then the coil table is taken off the forecast
    demand_weight: float = 1.0  # times the lateness cost
    machine_weight: float = 1.0  # times a line's `cost_per_t`
    use_cost: float = 1.0  # per hour that a line works
    holding_cost: float = 1.0  # per tonne and day, where a warehouse names none
    low_stock_cost: float = 5.0  # per tonne and day below `min_t`
    change_cost: float = 0.01  # per tonne by which a product's daily amount on a line rises or falls
    departure_cost: float | None = None  # in a run, per tonne that today's quota leaves the standing plan
    reserve: float = 0.04  # in a run, the share of later days that is kept free, so that nothing is put off

    def __post_init__(self) -> None:
        if not 0 <= self.reserve < 1:
            raise ValueError(f"reserve is {self.reserve:g}, and must be below 1")
        if not 0 < self.utilisation <= 1:
            raise ValueError(f"utilisation is {self.utilisation:g}, and must be above 0 and at most 1")


@dataclass(frozen=True, slots=True)
class Demand:
    """Forecast tonnes of a product, beyond the coil table."""

    typical: Coil  # stands for the product: its name, route, coil weight, times and attributes
    tonnes: float
    release: float
    due: float = math.inf


@dataclass(frozen=True, slots=True)
class Target:
    """Tonnes whose operation at a stage ends on a day."""

    day: int
    stage: str
    line: str  # empty: the stage as a whole
    product: str  # empty: coils of no product or, in a scenario's own targets, of any
    tonnes: float  # as they enter the stage
    attribute: str = ""  # only coils whose value in this column is `value`
    value: Value = ""
    up_to: float | None = None  # makes `value` the start of a range, which includes both ends
    share: float | None = None  # in place of `tonnes`: of all that the stage, or the line, ends that day

    @property
    def values(self) -> str:
        """As a scenario writes them."""
        shown = self.value if isinstance(self.value, str) else f"{self.value:.15g}"
        return shown if self.up_to is None else f"{shown}{RANGE}{self.up_to:.15g}"

    @property
    def subject(self) -> str:
        mix = self.attribute and f"{self.attribute} {self.values}"
        return ", ".join(filter(None, (self.line or self.stage, self.product, mix)))

    def counts(self, coil: Coil) -> bool:
        if self.product not in ("", coil.product):
            return False
        if not self.attribute:
            return True
        own = coil.value(self.attribute)
        if self.up_to is None or isinstance(own, str):
            return own == self.value
        return float(self.value) <= own <= self.up_to


@dataclass(frozen=True, slots=True)
class Past:
    """What the floor has done so far."""

    done: Sequence[tuple[Coil, Operation]] = ()  # finished work, with each coil as it entered the line
    downtime: Sequence[Downtime] = ()


ShadowPrices = Mapping[tuple[str, str], float]
"""By stage and product: what it is worth that a tonne is ready for that stage an hour earlier, or else 0."""


class LinePrice(NamedTuple):
    """What one more hour of a line, or of one base of a furnace, would add to the contribution."""

    day: int  # on which the flow model said so
    line: str
    per_hour: float


def beyond_orders(forecast: Sequence[Demand], coils: Iterable[Coil]) -> tuple[Demand, ...]:
    """Takes each coil off its product's forecast: on its day of release, else on the nearest days.

    A coil that is already in progress belongs to the time before the forecast.
    """
    ordered: dict[tuple[str, int], float] = defaultdict(float)
    for coil in coils:
        if not coil.next_stage:
            ordered[coil.product, day_of(max(0.0, coil.release))] += coil.weight
    left = [demand.tonnes for demand in forecast]
    claims = sorted(
        (abs(day_of(demand.release) - day), row, day)
        for product, day in ordered
        for row, demand in enumerate(forecast)
        if demand.typical.product == product
    )
    for _, row, day in claims:
        key = forecast[row].typical.product, day
        taken = min(left[row], ordered[key])
        left[row] -= taken
        ordered[key] -= taken
    return tuple(replace(each, tonnes=rest) for each, rest in zip(forecast, left, strict=True) if rest > 0)
