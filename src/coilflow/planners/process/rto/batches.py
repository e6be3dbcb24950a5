"""The paper's heuristic for batches: what is needed first is made first, on the first reactor in time."""

from collections.abc import Iterable
from typing import NamedTuple

from coilflow.formats.cases.measured import Batch, Opening
from coilflow.formats.cases.site import Sale, Site


class BatchPlan(NamedTuple):
    batches: list[Batch]  # those already running too
    unmet: list[Sale]


class _Reactors:
    def __init__(self, site: Site, opening: Opening) -> None:
        self._spec, self._inbound = site.spec, [each for each in site.inbound if each.hour > opening.hour]
        self.batches = list(opening.running)
        self.free = dict.fromkeys(site.spec.reactors, opening.hour) | {
            b.reactor: b.end_h for b in self.batches
        }

    def made(self, product: str, by: int) -> float:
        """With what is delivered to the site."""
        made = sum(batch.tonnes for batch in self.batches if batch.product == product and batch.end_h <= by)
        return made + sum(
            each.tonnes for each in self._inbound if each.product == product and each.hour <= by
        )

    def add(self, name: str, start: int | None, by: int, reactors: Iterable[str]) -> bool:
        """On the first of `reactors` that ends it by that hour. Without a `start`, as soon as it is free."""
        product = self._spec.batch_products[name]
        for reactor in reactors:
            begin = self.free[reactor] if start is None else start
            if self.free[reactor] <= begin <= by - product.duration:
                self.free[reactor] = begin + product.duration
                self.batches.append(Batch(reactor, name, begin, self.free[reactor], product.size_t))
                return True
        return False


def first_needed_first(site: Site, opening: Opening) -> BatchPlan:
    """Of one hour's sales the largest goes first. A batch that cannot be in time is made at the earliest."""
    spec, reactors, unmet = site.spec, _Reactors(site, opening), []
    needed = {name: each.stock.min_t - opening.stocks[name] for name, each in spec.batch_products.items()}
    sales = [s for s in site.sales if s.product in needed and opening.hour < s.hour <= opening.end]
    for sale in sorted(sales, key=lambda sale: (sale.hour, -sale.tonnes)):
        name = sale.product
        needed[name] += sale.tonnes
        least = needed[name] - 1e-9
        while reactors.made(name, sale.hour) < least and reactors.add(name, None, sale.hour, spec.reactors):
            pass
        if reactors.made(name, sale.hour) < least:
            unmet.append(sale)
        while reactors.made(name, opening.end) < least:
            if not reactors.add(
                name, None, opening.end, sorted(spec.reactors, key=reactors.free.__getitem__)
            ):
                break
    return BatchPlan(reactors.batches, unmet)


def on_reactors(site: Site, opening: Opening, starts: Iterable[tuple[int, str]]) -> list[Batch]:
    """Gives each (hour, product) the first free reactor, which succeeds if no hour has too many batches."""
    reactors = _Reactors(site, opening)
    for hour, product in sorted(starts):
        if not reactors.add(product, hour, opening.end, site.spec.reactors):
            raise ValueError(f"no reactor is free at hour {hour}")
    return reactors.batches
