"""What a plan is worth, and which of two plans is better."""

import numpy as np

from coilflow.model.clock import DAY
from coilflow.model.schedule import Operation
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.tables import Shop
from coilflow.planners.search.tables import CLOSE, NONE, Table


def measure(shop: Shop, places: Table) -> Table:
    score, planned = np.zeros(tables.MEASURES), places["line"] != NONE
    tasks, left, ends = shop.tasks[planned], shop.tasks[~planned], places["end"][planned]
    late = np.maximum(0.0, ends - tasks["due"]) - np.maximum(0.0, shop.horizon - tasks["due"])
    fees = shop.fees[planned, places["line"][planned]]
    score[tables.MISSING], score[tables.FORCED] = len(left), left["forced"] @ left["size"]
    score[tables.THROUGHPUT], score[tables.COMPLETION] = -tasks["weight"].sum(), tasks["size"] @ ends
    score[tables.MAKESPAN] = ends.max(initial=0.0)
    score[tables.URGENCY] = tasks["priority"] @ ends + (left["priority"] * (min(shop.until, 1e6) + DAY)).sum()
    score[tables.COST] = (
        shop.idle_cost + places["cost"][planned].sum() + fees.sum() + tasks["late_rate"] @ late
    )
    score[tables.SHORTFALL] = np.maximum(0.0, shop.bands["low"] - tonnes_in_bands(shop, places)).sum()
    score[tables.COST] += shop.shortfall_price * score[tables.SHORTFALL]
    return score


def compare(ranks: Table, one: Table, other: Table) -> int:
    """Negative if the first score is better, positive if it is worse."""
    for rank in ranks:
        if abs(one[rank] - other[rank]) > 1e-6 + 1e-10 * min(abs(one[rank]), abs(other[rank])):
            return -1 if one[rank] < other[rank] else 1
    return 0


def tonnes_in_bands(shop: Shop, places: Table) -> Table:
    """An operation counts on the day on which it ends."""
    days = np.maximum(0, np.ceil((places["end"] - CLOSE) / DAY) - 1)
    made, tasks = np.zeros(len(shop.bands)), np.flatnonzero(places["line"] != NONE)
    for index, band in enumerate(shop.bands):
        here = tasks[(shop.tasks["stage"][tasks] == band["stage"]) & (days[tasks] == band["day"])]
        made[index] = shop.tasks["weight"][here[in_band(shop, index, here, places["line"][here])]].sum()
    return made


def in_band(shop: Shop, band: int, task: int | Table, line: int | Table) -> Table:
    """By line and product."""
    row = shop.bands[band]
    on_line = (row["line"] == NONE) | (row["line"] == line)
    return np.asarray(on_line & shop.in_band[row["group"], shop.tasks["coil"][task]])


class Scored:
    """A feasible plan and its measures."""

    def __init__(self, shop: Shop, places: Table, operations: tuple[Operation, ...] = ()) -> None:
        """`operations` are the same plan as the search gave it, with its roll changes."""
        self.places, self._ranks, self.operations = places.copy(), shop.ranks, operations
        self.score = measure(shop, places)

    def __lt__(self, other: "Scored") -> bool:
        return compare(self._ranks, self.score, other.score) < 0
