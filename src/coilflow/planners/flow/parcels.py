"""The tonnes to be planned: open coils and the forecast, in one form."""

import math
from typing import NamedTuple

from coilflow.model.coils import Coil
from coilflow.model.routes import Route
from coilflow.model.situation import Situation


class Parcel(NamedTuple):
    coil: Coil  # itself, or the typical coil of a forecast
    steps: Route
    tonnes: float
    arrives: float
    ready: float
    due: float
    ordered: bool

    @property
    def stuck(self) -> bool:
        return not all(step.lines for step in self.steps)


def parcels_of(situation: Situation, firm_until: float) -> list[Parcel]:
    """Forecast tonnes come no earlier than `firm_until`, and lapse if they were due by then."""
    parcels = [
        Parcel(each.coil, each.steps, each.coil.weight, each.arrives, each.ready, each.coil.due, True)
        for each in situation.coils
    ]
    scenario, fence = situation.scenario, max(firm_until, situation.now)
    for demand in scenario.forecast:
        # Without a date of its own, a day's forecast lapses once that day has begun without the order.
        lapsed = demand.due <= fence if demand.due < math.inf else demand.release < fence
        if not lapsed and (steps := scenario.routes.of(demand.typical)):
            comes = max(demand.release, fence)
            parcels.append(Parcel(demand.typical, steps, demand.tonnes, comes, comes, demand.due, False))
    return [parcel for parcel in parcels if parcel.tonnes > 0]
