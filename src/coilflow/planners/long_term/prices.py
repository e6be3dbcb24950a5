"""The solved model's shadow prices: of stock at the first day's end, and of each line's hours."""

from collections import defaultdict

from coilflow.model.clock import DAY
from coilflow.model.long_term import ShadowPrices
from coilflow.planners.long_term.network import Network
from coilflow.planners.program import Problem

_LEAST = 1e-6
_PRICED_HOURS = 12 * DAY
"""A single day's price jumps between lines that are equally full, so it is the mean of so many hours."""


def prices_of(network: Network, solved: Problem) -> ShadowPrices:
    """The reduced cost of a queue at the day's end is what borrowing a tonne from tomorrow would save."""
    worth: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for family, flows in network.flows.items():
        passing: dict[object, float] = defaultdict(float)
        for flow in flows:
            passing[flow.place] += solved.levels[flow.column] * (flow.starts < 2)
        for place in family.places.values():
            if (queue := network.queues.get((place, 0))) is not None and passing[place] > _LEAST:
                stage, price = (
                    network.site.stages[place.stage].name,
                    max(0.0, solved.reduced_cost(queue)) / DAY,
                )
                for product, share in family.shares.items():
                    worth[stage, product].append((share * passing[place], price))
    earlier = {
        key: sum(t * price for t, price in each) / sum(t for t, _ in each) for key, each in worth.items()
    }
    return {key: round(price, 6) for key, price in earlier.items() if price > _LEAST}


def hour_prices_of(network: Network, solved: Problem) -> dict[str, float]:
    """By line. The first period is left out: its work is fixed by what happens to be in front of the line."""
    duals, periods = solved.duals(), network.periods
    money, hours = defaultdict[str, float](float), defaultdict[str, float](float)
    until = min(periods.now + _PRICED_HOURS, network.situation.scenario.horizon)
    for (line, period), row in network.line_rows.items():
        if (period or periods.end(0) >= until) and (
            span := min(until, periods.end(period)) - periods.start(period)
        ) > 0:
            money[line] += max(0.0, -duals[row]) * span
            hours[line] += span
    return {line: round(money[line] / hours[line], 4) for line in network.site.lines if money[line] > _LEAST}
