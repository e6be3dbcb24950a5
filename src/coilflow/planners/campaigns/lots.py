"""Coils that run back to back as one lot, and what it costs to put one lot behind another."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from coilflow.model.coils import Coil
from coilflow.model.site import Line
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.tables import ARC, Floats, Ints, Records
from coilflow.planners.campaigns.visits import Visit

FEW_COILS = 24
"""Up to this many coils, each is a lot of its own."""
LOT_COILS = 8
LOT_GAP = 2.0
"""Hours between two arrivals that part an order's coils into two lots."""
ORDER_CHANGE = 1e-3
"""Keeps an order together where nothing else decides."""


def _grouped(visits: Sequence[Visit], lines: Sequence[Line]) -> list[list[int]]:
    """Coils of one order that are alike to these lines, and arrive together."""
    if len(visits) <= FEW_COILS:
        return [[index] for index in range(len(visits))]
    attributes = list({rule.attribute: None for line in lines for rule in line.rules.steps})
    groups: dict[tuple[object, ...], list[int]] = {}
    for index, visit in enumerate(visits):
        coil = visit.coil
        kind = (coil.order, coil.product, coil.due, visit.steps[0].lines, *map(coil.value, attributes))
        groups.setdefault(kind, []).append(index)
    ready, lots = [visit.ready for visit in visits], []
    for members in groups.values():
        members.sort(key=ready.__getitem__)
        size = -(-len(members) // -(-len(members) // LOT_COILS))
        lots.append(members[:1])
        for previous, index in pairwise(members):
            if len(lots[-1]) == size or ready[index] > ready[previous] + LOT_GAP:
                lots.append([])
            lots[-1].append(index)
    return lots


class Lots:
    """Arrays per coil are in the order of `members`, in which each lot's coils stand together."""

    def __init__(self, lines: Sequence[Line], visits: Sequence[Visit]) -> None:
        groups = _grouped(visits, lines)
        self.lines, self.count = lines, len(groups)
        self.members = np.array([index for group in groups for index in group])
        self.visits = [visits[index] for group in groups for index in group]
        self.heads = [visits[group[0]] for group in groups]
        self.sizes = np.array([len(group) for group in groups])
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self.lot_of = np.repeat(np.arange(self.count), self.sizes)
        self.able = np.array([[line.name in head.steps[0].lines for head in self.heads] for line in lines])
        able, setups = self.able[:, self.lot_of], np.array([[line.setup] for line in lines])
        self.coil_hours = np.where(
            able, [[line.duration(v.coil) for v in self.visits] for line in lines], 0.0
        )
        spaced = self.coil_hours + setups
        through = np.cumsum(spaced, axis=1) - spaced
        self.offset = through - through[:, self.firsts][:, self.lot_of]  # from the lot's start to the coil's
        self.hours = np.add.reduceat(spaced, self.firsts, axis=1) - setups
        behind = self.hours[:, self.lot_of] - self.offset - self.coil_hours
        self.behind = (behind * able).sum(axis=0) / able.sum(axis=0)  # from the coil's end to the lot's

    def per_lot(self, how: np.ufunc, per_visit: Floats) -> Floats:
        """Reduces the last axis, which is in the order of the visits given, over each lot's coils."""
        return np.asarray(how.reduceat(per_visit[..., self.members], self.firsts, axis=-1))

    def coils_of(self, lots: Ints) -> tuple[Ints, Ints]:
        """The coils of these lots in running order, and where each lot begins among them."""
        sizes = self.sizes[lots]
        begins = np.cumsum(sizes) - sizes
        return np.repeat(self.firsts[lots] - begins, sizes) + np.arange(sizes.sum()), begins

    def arcs(self, lasts: Sequence[Coil | None], setup_prices: Sequence[float]) -> tuple[Records, Ints]:
        """The table of transitions, and each line's rule set in it. Set-up hours are priced per line."""
        keys = [(line.rules, line.setup, price) for line, price in zip(self.lines, setup_prices, strict=True)]
        kinds = list(dict.fromkeys(keys))
        rules = np.array([kinds.index(key) for key in keys])
        arcs = np.zeros((len(kinds), self.count + len(self.lines), self.count), ARC)
        for index, kind in enumerate(kinds):
            # A rule's attribute may be blank on a coil that no line with that rule can take.
            taken = np.flatnonzero(self.able[rules == index].any(axis=0)).tolist()
            started = {self.count + m: last for m, last in enumerate(lasts) if last and rules[m] == index}
            coils = [*(self.heads[lot].coil for lot in taken), *started.values()]
            cost, hours = self.lines[keys.index(kind)].transition_matrices(coils)
            where = np.ix_(np.array([*taken, *started], dtype=int), np.array(taken, dtype=int))
            arcs["cost"][index][where] = (cost + kind[2] * hours)[:, : len(taken)]
            arcs["hours"][index][where] = hours[:, : len(taken)]
        return arcs, rules

    def departures(self, lasts: Sequence[Coil | None], calm: Calm) -> tuple[Floats, Floats]:
        """The price of parting an order or leaving the published plan: per arc, and per line and lot."""
        codes: dict[str, int] = {}
        coils = (*(head.coil for head in self.heads), *lasts)
        orders = np.array([codes.setdefault(coil.order if coil else "", len(codes)) for coil in coils])
        changed = orders[:, None] != orders[None, : self.count]
        prices, moved = np.full(changed.shape, ORDER_CHANGE), np.zeros(self.able.shape)
        if calm.change_cost:
            self._price_departures(lasts, calm.published, calm.change_cost, prices, moved)
        return prices * changed, moved

    def _price_departures(
        self,
        lasts: Sequence[Coil | None],
        published: Mapping[str, tuple[str, str]],
        price: float,
        arcs: Floats,
        moved: Floats,
    ) -> None:
        lot_named = {
            visit.coil.name: lot for visit, lot in zip(self.visits, self.lot_of.tolist(), strict=True)
        }
        planned = [(lot, *published[name]) for name, lot in lot_named.items() if name in published]
        lot_named |= {last.name: self.count + m for m, last in enumerate(lasts) if last}
        arcs[:, [lot for lot, _, _ in planned]] = price
        for lot, line, before in planned:
            moved[:, lot] = [price * (each.name != line) for each in self.lines]
            if before in lot_named:
                arcs[lot_named[before], lot] = ORDER_CHANGE
