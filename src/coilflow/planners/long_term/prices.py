"""The solved model's shadow prices for its first day."""

from collections import defaultdict

from coilflow.model.clock import DAY
from coilflow.model.long_term import ShadowPrices
from coilflow.planners.long_term.network import Network
from coilflow.planners.program import Problem

_LEAST = 1e-6


def prices_of(network: Network, solved: Problem) -> ShadowPrices:
    """The reduced cost of a queue at the day's end is what borrowing a tonne from tomorrow would save."""
    worth: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for family, flows in network.flows.items():
        passing: dict[object, float] = defaultdict(float)
        for flow in flows:
            passing[flow.place] += solved.levels[flow.column] * (flow.starts < 2)
        for place in family.places.values():
            if (queue := network.queues.get((place, 0))) is not None and passing[place] > _LEAST:
                key = network.site.stages[place.stage].name, family.product
                worth[key].append((passing[place], max(0.0, solved.reduced_cost(queue)) / DAY))
    earlier = {
        key: sum(t * price for t, price in each) / sum(t for t, _ in each) for key, each in worth.items()
    }
    return {key: round(price, 6) for key, price in earlier.items() if price > _LEAST}
