"""What the tonnes earn that are finished by the scenario's horizon."""

from collections import defaultdict

import numpy as np

from coilflow.planners.long_term.families import Family
from coilflow.planners.long_term.network import Network
from coilflow.planners.program import Sum

_CLASSES = 8
"""A family's parcels are sold in at most so many classes of margin."""


def earnings(network: Network) -> Sum:
    """Each family sells its best parcels first."""
    total = Sum()
    for family in network.families:
        if classes := _classes(network, family):
            sold = [network.program.variable(at_most=tonnes) for tonnes, _ in classes]
            total.terms += [(column, margin) for column, (_, margin) in zip(sold, classes, strict=True)]
            finished = [
                (flow.column, -share)
                for flow in network.flows[family]
                if flow.place.onward[flow.line] is None and (share := _share_in_time(network, flow.ends))
            ]
            network.program.at_most([*((column, 1.0) for column in sold), *finished], 0.0)
    return total


def _classes(network: Network, family: Family) -> list[tuple[float, float]]:
    """Tonnes as listed, and their mean margin after yield loss."""
    horizon = network.situation.scenario.horizon
    parcels = [each for each in family.parcels if each.margin_per_t > 0 and each.ready < horizon]
    if not parcels:
        return []
    last = max(family.kept)
    kept = family.kept[last] * (1 - network.site.stages[last].yield_loss)
    edges = np.quantile([each.margin_per_t for each in parcels], np.arange(1, _CLASSES) / _CLASSES)
    tonnes, money = defaultdict[int, float](float), defaultdict[int, float](float)
    for parcel, rank in zip(
        parcels, np.searchsorted(edges, [each.margin_per_t for each in parcels]), strict=True
    ):
        tonnes[rank] += parcel.tonnes
        money[rank] += parcel.tonnes * parcel.margin_per_t * kept
    return [(tonnes[rank], money[rank] / tonnes[rank]) for rank in sorted(tonnes)]


def _share_in_time(network: Network, period: int) -> float:
    """Of a period, the part before the horizon."""
    periods = network.periods
    if period >= periods.count:
        return 0.0
    start, end = periods.start(period), periods.end(period)
    return min(1.0, max(0.0, (network.situation.scenario.horizon - start) / (end - start)))
