"""Ties today's tonnes to the plan that the floor already has, which knows hours, coils and transitions."""

from collections import defaultdict
from collections.abc import Iterable

from coilflow.model.clock import DAY
from coilflow.model.schedule import Operation
from coilflow.planners.long_term.network import Network
from coilflow.planners.program import Sum, Terms

# By default, moving a tonne must save more than these days of its lateness and holding.
_LATE_DAYS, _HELD_DAYS = 0.25, 2.0


def departures(network: Network, standing: Iterable[Operation], holding: float) -> Sum:
    """The price of each tonne by which a line's first day with a product differs from the standing plan.

    Where that plan runs out within the day, more tonnes are no departure.
    """
    flows: dict[tuple[str, str], Terms] = defaultdict(list)
    ending_today = set()
    for flow in network.all_flows():
        if flow.starts == 0:
            flows[flow.line, flow.family.product].append((flow.column, 1.0))
            ending_today |= {flow.line} if flow.ends == 0 else set()
    coils = {each.coil.name: each.coil for each in network.situation.coils}
    taken = {(work.coil, work.line) for _, work in network.situation.underway}
    planned: dict[tuple[str, str], float] = defaultdict(float)
    filled = set()
    for work in standing:
        filled |= {work.line} if work.end > network.periods.end(0) else set()
        if work.coil in coils and (work.coil, work.line) not in taken:
            counted = work.end if work.line in ending_today else work.start
            share = network.experience[work.line].availability * (counted <= network.periods.end(0))
            coil = coils[work.coil]
            product = coil.product if (work.line, coil.product) in flows else ""  # it may be pooled
            planned[work.line, product] += share * coil.listed_weight
    total, price = Sum(), _price(network, holding)
    for key, terms in flows.items() if planned and price else ():
        more, less = network.program.variable(), network.program.variable()
        network.program.equal([*terms, (more, -1.0), (less, 1.0)], planned[key])
        total.terms += [(more, price * (key[0] in filled)), (less, price)]
    return total


def _price(network: Network, holding: float) -> float:
    scenario = network.situation.scenario
    given = scenario.planning.long.departure_cost
    return _LATE_DAYS * DAY * scenario.lateness_cost + _HELD_DAYS * holding if given is None else given
