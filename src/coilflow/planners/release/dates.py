"""When a dated order must enter the works at the latest."""

import math
from collections import defaultdict
from collections.abc import Sequence

from coilflow.planners.release.orders import Order
from coilflow.planners.release.pools import Lines, Pools
from coilflow.planners.tuning import RELEASE


def latest_entries(orders: Sequence[Order], pools: Pools) -> dict[Order, float]:
    """Orders whose dates crowd together need the same lines, so all but the last must enter sooner."""
    latest = dict.fromkeys(orders, math.inf)
    taken_from: dict[Lines, float] = defaultdict(lambda: math.inf)  # by later orders, in times of entry
    alone = {order: _latest_entry_alone(order) for order in orders if order.due < math.inf}
    for order in sorted(alone, key=lambda order: (-alone[order], order.name)):
        latest[order] = alone[order]
        for part in order.parts:
            for pool, _, tonnes in pools.loads(part):
                taken_from[pool] = min(taken_from[pool], alone[order]) - tonnes / pools.rate(pool)
                latest[order] = min(latest[order], taken_from[pool])
    return latest


def _latest_entry_alone(order: Order) -> float:
    """With time for the queue in front of the bottleneck."""
    leads = (part.way.leads[-1] + RELEASE.wait_per_stage * len(part.steps) for part in order.parts)
    return order.due - max(leads) - RELEASE.free_queue - RELEASE.date_margin
