"""The state of a chemical site at the hour from which it is planned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import Field

from coilflow.formats.cases.case import CaseFile, Source
from coilflow.formats.cases.fields import Amount, Hours
from coilflow.formats.cases.site import Site
from coilflow.formats.fields import Name, Spec
from coilflow.formats.yaml_files import read_yaml


class Batch(NamedTuple):
    reactor: str
    product: str
    start_h: int
    end_h: int
    tonnes: float


@dataclass(frozen=True)
class Opening:
    hour: int
    end: int
    stocks: Mapping[str, float]
    running: Sequence[Batch] = ()
    rates: Mapping[str, float] = field(default_factory=dict)  # in the hour before, where they are known

    @property
    def hours(self) -> range:
        return range(self.hour, self.end)


class _Running(Spec):
    product: Name
    since: Hours


class _Measured(Spec):
    format: Literal[1]
    at: Hours
    stocks_t: dict[Name, Amount]
    running: dict[Name, _Running] = Field(default_factory=dict)
    rates: dict[Name, Amount] = Field(default_factory=dict)


def opening_of(site: Site) -> Opening:
    stocks = {name: stock.initial_t for name, stock in site.spec.stocks.items()}
    rates = {
        name: each.initial_rate for name, each in site.spec.products.items() if each.initial_rate is not None
    }
    return Opening(0, site.spec.horizon, stocks, rates=rates)


def read_measured(source: Source, site: Site) -> Opening:
    """The window rolls on with the hour, but only as far as the sales table reaches."""
    file, spec = CaseFile(read_yaml(Path(source))), site.spec
    measured = file.document.validate(_Measured)
    end = min(measured.at + spec.horizon, max([spec.horizon, *(sale.hour for sale in site.sales)]))
    if measured.at >= end:
        file.refuse(("at",), f"the case ends at hour {end}", "Add later sales to its sales table.")
    for name in measured.stocks_t:
        file.check_name(("stocks_t", name), name, spec.stocks, "a product with a stock")
    if missing := [name for name in spec.stocks if name not in measured.stocks_t]:
        file.refuse(("stocks_t",), f"there is no stock for {', '.join(missing)}", "Give every stock.")
    for name in measured.rates:
        file.check_name(("rates", name), name, spec.products, "a continuous product")
    running = []
    for reactor, batch in measured.running.items():
        file.check_name(("running", reactor), reactor, spec.reactors, "a reactor")
        if file.check_name(
            ("running", reactor, "product"), batch.product, spec.batch_products, "a batch product"
        ):
            product = spec.batch_products[batch.product]
            running.append(
                Batch(reactor, batch.product, batch.since, batch.since + product.duration, product.size_t)
            )
            if not batch.since <= measured.at < running[-1].end_h:
                cause = (
                    f"this batch runs from hour {batch.since} to {running[-1].end_h}, so not at {measured.at}"
                )
                file.refuse(("running", reactor, "since"), cause)
    file.problems.check()
    return Opening(measured.at, end, measured.stocks_t, running, measured.rates)
