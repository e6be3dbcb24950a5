"""Synthetic orders for the tinplate works."""

from datetime import datetime
from random import Random
from typing import NamedTuple

from coilflow.scenarios.files import Row, stamp
from coilflow.scenarios.tinplate_site import NARROW_MM, STAGES

START = datetime(2026, 5, 4, 6)
ANNEALING = STAGES.index("annealing")
HOURS_PER_STAGE, BATCH_HOURS = 6.0, 44.0  # what a promised date allows for
ORDER_SIZES = (1, 2, 2, 3, 3, 3, 4, 4, 5, 6)  # coils


class Product(NamedTuple):
    name: str
    share: float
    route: str
    anneal_codes: tuple[str, ...]
    coatings: tuple[float, ...]  # g/m²

    @property
    def in_batch(self) -> bool:
        return "BA" in self.route


TIN = (1.0, 2.0, 2.8, 2.8, 2.8, 5.6, 5.6, 8.4, 11.2)
PRODUCTS = (
    Product("tinplate-CA", 0.53, "P1;CR.;D[3-5];CA.;TR.;CO[1-4]", ("TH415", "TH435", "TH550"), TIN),
    Product("tinplate-BA", 0.26, "P1;CR.;D[12];BA.;TR.;CO[1-4]", ("TS245", "TS275"), TIN),
    Product("chromium-CA", 0.17, "P1;CR.;D[3-5];CA.;TR.;CO5", ("TH415", "TH550"), (0.1,)),
    Product("blackplate-CA", 0.04, "P1;CR.;D[3-5];CA.;TR.;-", ("TH415",), (0.0,)),
)


class OrderBook:
    """Draws orders of one to six like coils, and numbers them."""

    def __init__(self, chance: Random) -> None:
        self._chance = chance
        self._count = 0

    def orders(self, tonnes: float, stage: int, release: float, needed: float) -> list[Row]:
        """About so many tonnes in front of a stage, promised as if work on them began at `needed`."""
        rows: list[Row] = []
        while tonnes > 0:
            product = self._product()
            if product.route.split(";")[stage] != "-":
                weights = self._weights(self._chance.choice(ORDER_SIZES))
                due = needed + _lead(product, stage) + self._chance.triangular(-14, 60, 12)
                priority = self._priority()
                rows += self._order(product, weights, stage, release, max(due, release + 4), priority)
                tonnes -= sum(weights)
        return rows

    def hot_strip(self, tonnes: float, release: float, dated: bool) -> list[Row]:
        """About so many tonnes in front of pickling, due three to six days later or never."""
        rows: list[Row] = []
        while tonnes > 0:
            product = self._product()
            weights = self._weights(self._chance.choice(ORDER_SIZES))
            if dated:
                notice = self._chance.uniform(108 if product.in_batch else 72, 144)
                rows += self._order(product, weights, 0, release, release + notice, self._priority())
            else:
                rows += self._order(product, weights, 0, release, None, 1)
            tonnes -= sum(weights)
        return rows

    def rush(self, at: float) -> list[Row]:
        return self._order(PRODUCTS[0], self._weights(6), 0, at, at + 26, 5)

    def _product(self) -> Product:
        return self._chance.choices(PRODUCTS, [each.share for each in PRODUCTS])[0]

    def _priority(self) -> int:
        return self._chance.choices([1, 2, 3], [0.86, 0.1, 0.04])[0]

    def _weights(self, coils: int) -> list[float]:
        return [round(self._chance.triangular(10, 25, 16), 1) for _ in range(coils)]

    def _order(
        self,
        product: Product,
        weights: list[float],
        stage: int,
        release: float,
        due: float | None,
        priority: int,
    ) -> list[Row]:
        chance = self._chance
        self._count += 1
        width = 5 * round(chance.triangular(800, 1200, 940) / 5)
        degreasers = ["D1", "D2"] if product.in_batch else ["D3", "D4", "D5"][: 2 + (width <= NARROW_MM)]
        shared = {
            "width_mm": width,
            "thickness_mm": round(chance.triangular(0.10, 0.38, 0.19), 2),
            "anneal_code": chance.choice(product.anneal_codes),
            "finish": chance.choice(["stone", "stone", "stone", "bright", "matt"]),
            "coating_gsm": chance.choice(product.coatings),
            "route": product.route,
            "next_stage": STAGES[stage] if stage else "",
            "last_line": chance.choice(degreasers) if stage == ANNEALING else "",
            "release": stamp(START, release) if release else "",
            "due": "" if due is None else stamp(START, round(due)),
            "priority": priority,
        }
        order = f"O{self._count:04}"
        return [
            {"coil": f"{order}-{number}", "order": order, "product": product.name, "weight_t": t, **shared}
            for number, t in enumerate(weights, 1)
        ]


def _lead(product: Product, stage: int) -> float:
    return HOURS_PER_STAGE * (len(STAGES) - stage) + BATCH_HOURS * (product.in_batch and stage <= ANNEALING)
