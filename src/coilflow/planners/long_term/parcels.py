"""The tonnes to be planned: open coils and the forecast, in one form."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from coilflow.model.coils import Coil
from coilflow.model.routes import Route
from coilflow.model.site import Stage
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners.long_term.periods import Periods


class Parcel(NamedTuple):
    coil: Coil  # a typical one, of the mean weight
    steps: Route
    tonnes: float  # as listed, before any yield loss
    arrives: float
    ready: float
    due: float
    ordered: bool
    margin_per_t: float = 0.0
    optional: bool = False  # it may stay unmade

    @property
    def stuck(self) -> bool:
        return not all(step.lines for step in self.steps)

    @property
    def weight(self) -> float:
        """What is left of its tonnes now."""
        return self.tonnes * self.coil.weight / self.coil.listed_weight

    def after(self, stage: Stage) -> "Parcel":
        return self._replace(coil=stage.deliver(self.coil)) if stage.yield_loss else self


def parcels_of(situation: Situation, firm_until: float, periods: Periods) -> list[Parcel]:
    """Forecast tonnes come no earlier than `firm_until`, and lapse if they were due by then."""
    lines = situation.scenario.site.lines.values()
    qualities = [line.quality for line in lines if line.quality]
    each_has_its_risk = any(h.attribute in ("coil", "weight_t") for each in qualities for h in each.hazards)
    # Where only weight tells coils apart, far weeks need no orders, and a long order book stays quick.
    by_weight = not qualities and not any(rule.numbers() for line in lines for rule in line.line_rules)
    far = periods.far if by_weight else math.inf
    starting, ending = cache(periods.starting), cache(periods.ending)
    alike: dict[object, list[OpenCoil]] = defaultdict(list)
    for each in situation.coils:
        coil, own = each.coil, each.coil.hours or each_has_its_risk
        if each.arrives >= far and not own:
            key: object = coil.product, starting(each.arrives), starting(each.ready), ending(coil.due)
        else:
            key = coil.name if own else (coil.order, coil.product, *coil.attributes.items())
            key = key, coil.due, each.arrives, each.ready
        price = coil.margin_per_t if situation.may_stay_unmade(coil) else "ordered"
        alike[key, coil.priority, price, each.steps].append(each)
    parcels = [_together(situation, coils) for coils in alike.values()]
    scenario, fence = situation.scenario, max(firm_until, situation.now)
    for demand in scenario.forecast:
        # Without a date of its own, a day's forecast lapses once that day has begun without the order.
        lapsed = demand.due <= fence if demand.due < math.inf else demand.release < fence
        if not lapsed and (steps := scenario.routes.of(demand.typical)):
            comes = max(demand.release, fence)
            parcel = Parcel(demand.typical, steps, demand.tonnes, comes, comes, demand.due, False)
            parcels.append(_priced(situation, parcel))
    return [parcel for parcel in parcels if parcel.tonnes > 0]


def _priced(situation: Situation, parcel: Parcel) -> Parcel:
    margin = situation.scenario.margin_of(parcel.coil)
    return parcel._replace(margin_per_t=margin, optional=situation.may_stay_unmade(parcel.coil))


def _together(situation: Situation, coils: Sequence[OpenCoil]) -> Parcel:
    """The first coil stands for all, with their mean weight, first arrival and last date."""
    first, typical = coils[0], coils[0].coil
    tonnes, lost = sum([each.coil.weight for each in coils]), sum([each.coil.lost_t for each in coils])
    if len(coils) > 1:
        typical = replace(typical, weight=tonnes / len(coils), lost_t=lost / len(coils))
    arrives, ready = min([each.arrives for each in coils]), min([each.ready for each in coils])
    due = max([each.coil.due for each in coils])
    return _priced(situation, Parcel(typical, first.steps, tonnes + lost, arrives, ready, due, True))
