"""How often each order is on time, and when it is finished."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from coilflow.experiments.intervals import Estimate, promise, share_interval
from coilflow.experiments.running.runs import Run
from coilflow.model.opening import scripted_coils
from coilflow.model.scenario import Scenario


class Odds(NamedTuple):
    order: str
    due: float
    on_time: Estimate
    runs: int
    median: float  # this and the next are infinite where too many runs left the order unfinished
    promise: float


def odds_of(scenario: Scenario, runs: Sequence[Run], chance: float) -> list[Odds]:
    """Least likely first. An order counts in the runs that do not cancel it.

    Nothing is promised of an optional order, or of one that is due after the period.
    """
    coils = [record.coil for record in scripted_coils(scenario).values()]
    optional = {coil.order for coil in coils if scenario.is_optional(coil)}
    optional -= {coil.order for coil in coils if not scenario.is_optional(coil)}
    endings = defaultdict(list)
    for run in runs:
        for order in run.orders:
            if order.status != "cancelled" and order.order not in optional and order.due <= scenario.period:
                endings[order.order].append(order)
    odds = []
    for name, own in endings.items():
        ends = sorted(math.inf if each.finished is None else each.finished for each in own)
        on_time = share_interval(sum(each.status == "on time" for each in own), len(own))
        odds.append(Odds(name, own[0].due, on_time, len(own), ends[len(ends) // 2], promise(ends, chance)))
    return sorted(odds, key=lambda each: (each.on_time.value, each.due, each.order))
