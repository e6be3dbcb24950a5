"""Revenue, welfare, efficiency and fairness, overall and per group."""

import math
from collections.abc import Mapping, Sequence

from coilflow.model.bids import BidRow
from coilflow.model.costs import Pricing

Numbers = dict[str, float | None]


def economics(pricing: Pricing, groups: Mapping[str, Sequence[str]]) -> Numbers:
    """`groups` has each group's coils. A group's figures are named `FIGURE:GROUP`."""
    rows = pricing.outcome.bids
    auctioned = {award.auction for award in pricing.outcome.awards} <= {row.auction for row in rows}
    figures = _of(pricing, rows, list(pricing.deliveries), auctioned)
    for group, coils in groups.items():
        shipped = [name for name in coils if name in pricing.deliveries]
        own = _of(pricing, [row for row in rows if row.group == group], shipped, auctioned)
        own["lateness_cost"] = round(math.fsum(pricing.deliveries[name].cost for name in shipped), 2)
        own["coils"] = len(coils)
        figures |= {f"{name}:{group}": value for name, value in own.items()}
    return figures


def _of(pricing: Pricing, rows: Sequence[BidRow], coils: Sequence[str], auctioned: bool) -> Numbers:
    """Unless every slot was `auctioned`, some have no value on record."""
    won = [row for row in rows if row.result == "won"]
    revenue = math.fsum(row.price or 0.0 for row in won)
    worth = math.fsum(row.undelayed_value for row in won) - _cost_of_time(pricing, coils)
    gained = math.fsum(row.gain for row in won)
    best = math.fsum(row.gain for row in rows if row.best)
    return {
        "revenue": round(revenue, 2),
        "welfare": round(worth - math.fsum(row.cost for row in won), 2) if auctioned else None,
        "surplus": round(worth - revenue, 2),
        "efficiency": round(gained / best, 4) if best > 0 else None,
        "bids_capped": sum(row.capped for row in rows),
        "fairness": jain([share for name in coils if (share := _share_in_work(pricing, name)) is not None]),
    }


def _cost_of_time(pricing: Pricing, coils: Sequence[str]) -> float:
    """Their lateness and holding."""
    scenario, records = pricing.outcome.scenario, pricing.outcome.coils
    deliveries = (pricing.deliveries[name] for name in coils)
    return math.fsum(
        each.cost + each.hours_held * scenario.holding_rate(records[each.coil].coil) for each in deliveries
    )


def _share_in_work(pricing: Pricing, coil: str) -> float | None:
    flow_time = pricing.deliveries[coil].flow_time
    return sum(each.end - each.start for each in pricing.journeys[coil]) / flow_time if flow_time else None


def jain(shares: Sequence[float]) -> float | None:
    """Jain's index: 1 if all are equal, and 1 / n if one has it all."""
    squares = math.fsum(share * share for share in shares)
    return round(math.fsum(shares) ** 2 / (len(shares) * squares), 4) if squares else None
