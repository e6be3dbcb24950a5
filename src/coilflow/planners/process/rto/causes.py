"""Finds the limits that make sales late, by planning again without each one that is reached."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

import networkx as nx

from coilflow.formats.cases.fields import Hourly
from coilflow.formats.cases.measured import Opening
from coilflow.formats.cases.site import Site, SiteSpec
from coilflow.planners.process.rto import advice
from coilflow.planners.process.rto.program import SiteProgram, Starts
from coilflow.planners.process.rto.ranks import RankedSearch, value_of

_MOST_TRIED = 8
_MOST_NAMED = 3
_CLOSE = 1e-5
_PLENTY = 1e6  # tonnes per hour


class Cause(NamedTuple):
    product: str  # whose sales are late
    limit: str
    change: str  # what was tried
    tonnes: float  # that are then in time


class _Easing(NamedTuple):
    near: str  # a product that the limit is about
    limit: str
    change: str
    spec: SiteSpec


def causes_of(program: SiteProgram, moves: Sequence[advice.Move], cautious: bool) -> list[Cause]:
    """`program` is solved. The limits nearest to a late product are tried, with the batches as they are."""
    late = _late_tonnes(moves)
    if not late:
        return []
    steps = nx.multi_source_dijkstra_path_length(_links(program.spec), set(late))
    reached = sorted((each for each in _reached(program) if each.near in steps), key=lambda e: steps[e.near])
    causes = []
    for easing in islice(reached, _MOST_TRIED):
        site = replace(program.site, spec=easing.spec)
        still = _late_tonnes(_moves(site, program.opening, program.starts, cautious))
        gains = {name: tonnes - still.get(name, 0.0) for name, tonnes in late.items()}
        causes += [
            Cause(name, easing.limit, easing.change, t) for name, t in gains.items() if t > late[name] / 100
        ]
    causes.sort(key=lambda cause: -round(cause.tonnes, 3))
    return [cause for name in late for cause in [c for c in causes if c.product == name][:_MOST_NAMED]]


def explanation(program: SiteProgram, product: str, causes: Sequence[Cause]) -> str:
    if own := [cause for cause in causes if cause.product == product]:
        parts = (
            f"{c.limit} ({c.change}, {advice.in_tonnes(c.tonnes)} of its late sales are in time)" for c in own
        )
        return f"What holds {product} back: {'; '.join(parts)}."
    if product in program.spec.batch_products:
        return f"What holds {product} back: the reactors cannot finish its batches sooner."
    if not any(program.spec.products[product].max_rate):
        return f"What holds {product} back: too little of it comes in, or is yielded by other products."
    return f"No one limit was found to hold {product} back; several are reached together."


def _late_tonnes(moves: Sequence[advice.Move]) -> Mapping[str, float]:
    names = dict.fromkeys(move.product for move in moves)
    return {name: sum(move.tonnes for move in moves if move.product == name) for name in names}


def _moves(site: Site, opening: Opening, starts: Starts, cautious: bool) -> list[advice.Move]:
    program = SiteProgram(site, opening)
    program.build(starts, cautious)
    RankedSearch(program.problem).avoid(program.breaches()[:-1])
    return advice.moves_of(site, opening, advice.deliveries_of(program))


def _links(spec: SiteSpec) -> nx.Graph:
    """Products that feed, yield or stand in for each other, or that share a limit."""
    graph = nx.Graph()
    graph.add_nodes_from(spec.all_products)
    for name, product in spec.all_products.items():
        graph.add_edges_from(
            (name, other) for other in (*product.uses, *product.yields, *product.substitutes)
        )
    for limit in spec.limits.values():
        graph.add_edges_from(nx.complete_graph({*limit.rates, *limit.stocks}).edges)
    return graph


def _reached(program: SiteProgram) -> Iterator[_Easing]:
    spec, hours = program.spec, program.opening.hours
    for name, stock in spec.stocks.items():
        levels = [value_of(program.stocks[name][hour + 1]) for hour in hours]
        if stock.max_t is not None and max(levels) > stock.max_t - _CLOSE:
            eased = _with(spec, name, stock=stock.model_copy(update={"max_t": None}))
            yield _Easing(
                name, f"the full tank of {name}, max_t {stock.max_t:g}", "without that limit", eased
            )
    for name, limit in spec.limits.items():
        sums = {hour: value_of(program.limited(limit, hour)) for hour in hours}
        bounds = [(sign, bound) for sign, bound in ((1, limit.max), (-1, limit.min)) if bound]
        if not limit.soft and any(
            s * (sums[h] - bound.at(h)) > -_CLOSE for s, bound in bounds for h in hours
        ):
            eased = spec.model_copy(
                update={"limits": {n: each for n, each in spec.limits.items() if n != name}}
            )
            yield _Easing(next(iter(limit.rates or limit.stocks)), f"the limit {name!r}", "without it", eased)
    for name, product in spec.products.items():
        rates = [value_of(program.rates[name][hour]) for hour in hours]
        if any(0 < product.max_rate.at(h) < rate + _CLOSE for h, rate in zip(hours, rates, strict=True)):
            eased = _with(spec, name, max_rate=Hourly(2 * rate for rate in product.max_rate))
            yield _Easing(name, f"the max_rate of {name}", "at twice that rate", eased)
        steps = pairwise([program.opening.rates.get(name, rates[0]), *rates])
        if product.ramp and any(abs(after - before) > product.ramp - _CLOSE for before, after in steps):
            yield _Easing(name, f"the ramp of {name}", "without it", _with(spec, name, ramp=None))
    for name, stock in spec.stocks.items():
        if min(value_of(program.stocks[name][hour + 1]) for hour in hours) < stock.min_t + _CLOSE:
            yield from _more_stock(program, name)


def _more_stock(program: SiteProgram, name: str) -> Iterator[_Easing]:
    spec, stock = program.spec, program.spec.stocks[name]
    if name in spec.products and not any(spec.products[name].max_rate):
        if any(name in product.uses for product in spec.all_products.values()):
            eased = _with(spec, name, max_rate=Hourly([_PLENTY]))
            yield _Easing(name, f"the supply of {name}", "with enough of it", eased)
    elif stock.min_t:
        eased = _with(spec, name, stock=stock.model_copy(update={"min_t": 0.0}))
        yield _Easing(name, f"the least stock of {name}, min_t {stock.min_t:g}", "without that limit", eased)


def _with(spec: SiteSpec, name: str, **keys: object) -> SiteSpec:
    group = "products" if name in spec.products else "batch_products"
    products = getattr(spec, group)
    return spec.model_copy(update={group: products | {name: products[name].model_copy(update=keys)}})
