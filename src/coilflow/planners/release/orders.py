"""The open orders, each with the hours that it needs of every line."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coilflow.model.coils import Coil
from coilflow.model.routes import Route
from coilflow.model.site import Line, Site
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners.experience import Experience
from coilflow.planners.long_term.paces import pace_of
from coilflow.planners.long_term.parcels import Parcel

ByLine = NDArray[np.float64]


class Way(NamedTuple):
    """A typical coil's way through the works, by the scenario's own figures."""

    hours_per_t: ByLine  # of a line or a base, per tonne as it is now; NaN where it cannot run
    leads: tuple[float, ...]  # least hours until its start at each step, and then until its end
    fee_per_t: float  # on its cheapest lines
    kept: float  # the share that yield loss leaves


class Part(NamedTuple):
    """The coils of an order that have the same steps ahead and come in the same shift."""

    coil: Coil  # a typical one
    steps: Route
    tonnes: float
    ready: float
    way: Way


@dataclass(eq=False)
class Order:
    name: str
    optional: bool  # it may stay unmade
    parts: list[Part] = field(default_factory=list)
    margin: float = 0.0  # less its processing cost
    due: float = math.inf
    lateness_rate: float = 0.0

    @property
    def tonnes(self) -> float:
        return sum([part.tonnes for part in self.parts])

    @property
    def ready(self) -> float:
        return min([part.ready for part in self.parts])

    def price_of_hours(self, prices: ByLine, site: Site) -> float:
        """What it takes from other orders, on the cheapest line of each step."""
        return sum([money for money, _ in self._prices_by_step(prices, site)])

    def dearest_stage(self, prices: ByLine, site: Site) -> str:
        return site.stages[max(self._prices_by_step(prices, site))[1]].name

    def _prices_by_step(self, prices: ByLine, site: Site) -> Iterator[tuple[float, int]]:
        for part in self.parts:
            money = (part.way.hours_per_t * prices).tolist()
            for step in part.steps:
                yield part.tonnes * min([money[site.line_index[name]] for name in step.lines]), step.stage


class OrderBook:
    """Keeps each coil's way from plan to plan, as a deep backlog changes little."""

    def __init__(self) -> None:
        self._ways: dict[tuple[str, Route], tuple[Coil, Way]] = {}

    def orders(self, situation: Situation) -> list[Order]:
        """By name. Coils that have no way through the site are left out."""
        scenario, shift = situation.scenario, situation.scenario.planning.mid.shift
        alike: dict[tuple[str, Route, float], list[OpenCoil]] = defaultdict(list)
        for each in situation.coils:
            alike[each.coil.order, each.steps, each.ready // shift].append(each)
        known, self._ways = self._ways, {}
        orders: dict[str, Order] = {}
        for (name, steps, _), members in sorted(alike.items(), key=lambda item: item[0]):
            if not all(step.lines for step in steps):
                continue
            coils = [each.coil for each in members]
            typical = min(coils, key=lambda coil: coil.name)
            seen, way = known.get((typical.name, steps), (None, None))
            if way is None or (seen is not typical and seen != typical):
                way = _way_of(scenario.site, typical, steps)
            self._ways[typical.name, steps] = typical, way
            tonnes = sum([coil.weight for coil in coils])
            order = orders.setdefault(name, Order(name, optional=True))
            order.parts.append(Part(typical, steps, tonnes, min([each.ready for each in members]), way))
            order.optional &= all(map(situation.may_stay_unmade, coils))
            order.margin += sum([coil.weight * scenario.margin_of(coil) for coil in coils]) * way.kept
            order.margin -= tonnes * way.fee_per_t
            order.due = min(order.due, *[coil.due for coil in coils])
            order.lateness_rate += sum(map(scenario.lateness_rate, coils))
        return list(orders.values())


def by_line(site: Site, values: Mapping[str, float]) -> ByLine:
    return np.array([values.get(name, 0.0) for name in site.lines])


def _way_of(site: Site, coil: Coil, steps: Route) -> Way:
    hours_per_t = np.full(len(site.lines), np.nan)
    leads, fee, weight = [0.0], 0.0, coil.weight
    for index, step in enumerate(steps):
        lines = [site.lines[name] for name in step.lines]
        for line in lines:
            hours_per_t[site.line_index[line.name]] = _hours(line, coil, steps) / weight
        rest = site.gap(steps[index + 1].stage) if index + 1 < len(steps) else 0.0
        leads.append(leads[-1] + min([line.duration(coil) for line in lines]) + rest)
        fee += min([line.fee(coil) for line in lines])
        coil = site.stages[step.stage].deliver(coil)
    return Way(hours_per_t, tuple(leads), fee / weight, coil.weight / weight)


def _hours(line: Line, coil: Coil, steps: Route) -> float:
    """In a furnace, its share of a full batch."""
    if not line.batch:
        return line.duration(coil) + line.setup
    parcel = Parcel(coil, steps, coil.listed_weight, 0.0, 0.0, math.inf, True)
    return pace_of(line, [parcel], 0.0, Experience()).hours_per_t * coil.listed_weight


def usable_share(line: Line, seen: Experience, hours_per_t: float) -> float:
    """Of a line's working time, what breakdowns, changeovers and half-empty batches leave for work."""
    if batch := line.batch:
        hoods = min(1.0, batch.hoods / (batch.heating * batch.bases)) if batch.hoods else 1.0
        return seen.availability * hoods * seen.coils_per_batch(batch.max_coils) / batch.max_coils
    return seen.availability * hours_per_t / (seen.slowness * hours_per_t + seen.change_h_per_t(0.0))


def mean_margin_per_t(orders: Sequence[Order]) -> float:
    earning = [each for each in orders if each.margin > 0]
    return sum(each.margin for each in earning) / sum(each.tonnes for each in earning) if earning else 1.0
