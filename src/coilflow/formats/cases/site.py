"""The case file of a chemical site: its products, reactors, limits, objective and sales."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import Field

from coilflow.formats.cases.case import Case, CaseFile
from coilflow.formats.cases.fields import (
    LARGEST,
    LONGEST_H,
    ZERO,
    Amount,
    AmountSeries,
    Hours,
    Number,
    Series,
    SomeAmount,
    SomeHours,
)
from coilflow.formats.fields import Name, Spec
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables import Column, Table, read_table
from coilflow.formats.yaml_tree import Location
from coilflow.model.findings import Finding, suggest

Weights = Annotated[dict[Name, Number], Field(default_factory=dict)]
Ratios = Annotated[dict[Name, SomeAmount], Field(default_factory=dict)]


class Stock(Spec):
    initial_t: Amount = 0
    min_t: Amount = 0
    max_t: Amount | None = None


class Product(Spec):
    uses: Ratios  # tonnes per tonne made
    yields: Ratios
    substitutes: Ratios  # tonnes that stand in for one tonne sold


class Continuous(Product):
    min_rate: AmountSeries = ZERO
    max_rate: AmountSeries
    ramp: SomeAmount | None = None  # the most that the rate changes from one hour to the next
    initial_rate: Amount | None = None  # in the hour before the first
    stock: Stock | None = None  # without one, it is used in the hour in which it is made


class Batched(Product):
    size_t: SomeAmount
    duration: SomeHours
    service: Hours = 0  # the last hours of a batch, in which nothing reacts
    stock: Stock = Stock()

    @property
    def reacting(self) -> int:
        return self.duration - self.service


class Limit(Spec):
    rates: Weights
    stocks: Weights
    min: Series | None = None
    max: Series | None = None
    soft: bool = False


class Objective(Spec):
    final_stock: Weights
    holding_cost: Weights
    production_cost: dict[Name, Series] = Field(default_factory=dict)
    sale_price: dict[Name, Series] = Field(default_factory=dict)


class SiteSpec(Case):
    horizon: SomeHours = 168
    products: dict[Name, Continuous] = Field(default_factory=dict)
    batch_products: dict[Name, Batched] = Field(default_factory=dict)
    reactors: list[Name] = Field(default_factory=list)
    limits: dict[Name, Limit] = Field(default_factory=dict)
    objective: Objective
    sales: Name
    inbound: Name | None = None
    selling_time: SomeHours = 24  # hours into the day

    @property
    def all_products(self) -> dict[str, Continuous | Batched]:
        return {**self.products, **self.batch_products}

    @property
    def stocks(self) -> dict[str, Stock]:
        return {name: product.stock for name, product in self.all_products.items() if product.stock}


class Sale(NamedTuple):
    hour: int
    product: str
    tonnes: float


@dataclass(frozen=True)
class Site:
    spec: SiteSpec
    sales: Sequence[Sale]  # in time order, one for each hour and product
    warnings: Sequence[Finding] = ()
    inbound: Sequence[Sale] = ()  # deliveries to the site, likewise


_SALES = [
    Column("product", required=True, label=True),
    Column("day"),
    Column("hour"),
    Column("tonnes", ("quantity", "amount", "weight", "t"), required=True, unit="t"),
]


def read_site(file: CaseFile) -> Site:
    spec = file.document.validate(SiteSpec)
    file.check_series(spec, spec.horizon)
    for name, product in spec.all_products.items():
        _check_product(file, spec, name, product)
    _check_sums(file, spec)
    if not spec.all_products:
        file.refuse(("products",), "the site makes nothing", "Add `products` or `batch_products`.")
    if spec.batch_products and not spec.reactors:
        file.refuse(("batch_products",), "there is no reactor to make these", "Add `reactors: [R1, R2]`.")
    if len(set(spec.reactors)) < len(spec.reactors):
        file.refuse(("reactors",), "two reactors have one name", "Rename one of them.")
    if spec.selling_time > 24:
        file.refuse(("selling_time",), "a day has 24h")
    file.problems.check()
    table = read_table(file.document.path.parent / spec.sales, _SALES)
    sales, inbound = _sales(table, spec), []
    file.problems.extend(table.conclude())
    if spec.inbound:
        table = read_table(file.document.path.parent / spec.inbound, _SALES)
        inbound = _sales(table, spec)
        file.problems.extend(table.conclude())
    return Site(spec, sales, file.problems.warnings, inbound)


def _check_product(file: CaseFile, spec: SiteSpec, name: str, product: Continuous | Batched) -> None:
    here: Location = ("products" if isinstance(product, Continuous) else "batch_products", name)
    for key, others in (("uses", product.uses), ("yields", product.yields)):
        for other in others:
            file.check_name((*here, key, other), other, spec.all_products, "a product")
    for other in product.substitutes:
        known = [each for each in spec.stocks if each != name]
        file.check_name((*here, "substitutes", other), other, known, "another product with a stock")
    if product.stock and product.stock.max_t is not None and product.stock.min_t > product.stock.max_t:
        file.refuse((*here, "stock", "min_t"), f"this is more than max_t, {product.stock.max_t:g}")
    if isinstance(product, Continuous):
        _check_order(file, (*here, "min_rate"), product.min_rate, product.max_rate, "max_rate")
        return
    if name in spec.products:
        file.refuse(here, "a continuous product has this name too", "Rename one of them.")
    if product.reacting < 1:
        file.refuse((*here, "service"), "the service takes the whole batch", "It is part of `duration`.")


def _check_sums(file: CaseFile, spec: SiteSpec) -> None:
    stored, continuous = (spec.stocks, "a product with a stock"), (spec.products, "a continuous product")
    objective = spec.objective
    sums: list[tuple[Location, Mapping[str, object], tuple[Mapping[str, object], str]]] = [
        (("objective", "final_stock"), objective.final_stock, stored),
        (("objective", "holding_cost"), objective.holding_cost, stored),
        (("objective", "sale_price"), objective.sale_price, stored),
        (("objective", "production_cost"), objective.production_cost, (spec.all_products, "a product")),
    ]
    for name, limit in spec.limits.items():
        here = ("limits", name)
        sums += [((*here, "rates"), limit.rates, continuous), ((*here, "stocks"), limit.stocks, stored)]
        if not (limit.rates or limit.stocks) or (limit.min is None and limit.max is None):
            file.refuse(here, "this limits nothing", "Give it `rates` or `stocks`, and `min` or `max`.")
        elif limit.min and limit.max:
            _check_order(file, (*here, "min"), limit.min, limit.max, "max")
    for location, names, (known, kind) in sums:
        for name in names:
            file.check_name((*location, name), name, known, kind)


def _check_order(
    file: CaseFile, location: Location, low: Sequence[float], high: Sequence[float], key: str
) -> None:
    for hour in range(max(len(low), len(high))):
        if low[hour % len(low)] > (most := high[hour % len(high)]):
            file.refuse(location, f"this is more than {key}, which is {most:g} in hour {hour}")
            return


def _sales(table: Table, spec: SiteSpec) -> list[Sale]:
    if table.has("day") == table.has("hour"):
        raise refusal(
            table.name,
            "each row needs its time",
            f"Give either a column `day` or `hour`, or name one with {table.settings.how_to_map('day')}.",
        )
    column = "day" if table.has("day") else "hour"
    times = table.numbers(column, default=0, low=1, high=LONGEST_H)
    products, amounts = table.texts("product"), table.numbers("tonnes", low=0, high=LARGEST)
    table.check()
    stocks = spec.stocks
    tonnes: dict[tuple[int, str], float] = {}
    for row, (time, product, amount) in enumerate(zip(times, products, amounts, strict=True)):
        if not time or time % 1:
            table.refuse(row, column, f"the {column} must be a whole number from 1")
        if product not in stocks:
            cause = f"{quoted(product)} is not a product with a stock"
            table.refuse(row, "product", cause, suggest(product[:100], stocks))
        hour = int(time) if column == "hour" else 24 * (int(time) - 1) + spec.selling_time
        tonnes[hour, product] = tonnes.get((hour, product), 0.0) + amount
    table.check()
    return sorted(Sale(hour, product, amount) for (hour, product), amount in tonnes.items() if amount)
