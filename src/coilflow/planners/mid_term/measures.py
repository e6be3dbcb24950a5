"""What a plan is worth, and which of two plans is better."""

import math

import numpy as np

from coilflow.model.clock import DAY
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.compiling import jitable
from coilflow.planners.mid_term.tables import CLOSE, NONE, Shop, Table


@jitable
def day_ending(end: float) -> int:
    """The day, from 0, on which an operation with this end counts."""
    return max(0, math.ceil((end - CLOSE) / DAY) - 1)


@jitable
def in_band(shop: Shop, band: int, task: int, line: int) -> bool:
    row = shop.bands[band]
    on_line = row["line"] == NONE or row["line"] == line
    return bool(on_line and (row["product"] == NONE or row["product"] == shop.tasks[task]["product"]))


@jitable
def count_in_bands(shop: Shop, made: Table, task: int, line: int, end: float) -> None:
    stage, day = shop.tasks[task]["stage"], day_ending(end)
    if day + 1 < shop.band_from.shape[1]:
        for band in range(shop.band_from[stage, day], shop.band_from[stage, day + 1]):
            if in_band(shop, band, task, line):
                made[band] += shop.tasks[task]["weight"]


@jitable
def measure(shop: Shop, places: Table, made: Table, score: Table) -> None:
    """Fills `score` with every measure. `made` holds the tonnes in each band."""
    for index in range(len(score)):
        score[index] = 0.0
    score[tables.COST] = shop.idle_cost
    for index in range(len(places)):
        task, place = shop.tasks[index], places[index]
        if place["line"] == NONE:
            score[tables.MISSING] += 1
            score[tables.FORCED] += task["forced"] * task["size"]
            score[tables.URGENCY] += task["priority"] * (shop.until + DAY)
            continue
        score[tables.THROUGHPUT] -= task["weight"]
        score[tables.COMPLETION] += task["size"] * place["end"]
        score[tables.MAKESPAN] = max(score[tables.MAKESPAN], place["end"])
        score[tables.URGENCY] += task["priority"] * place["end"]
        score[tables.COST] += place["cost"] + shop.fees[index, shop.lines[place["line"]]["slot"]]
        if task["late_rate"] > 0:
            late = max(0.0, place["end"] - task["due"]) - max(0.0, shop.horizon - task["due"])
            score[tables.COST] += task["late_rate"] * late
    for band in range(len(made)):
        score[tables.SHORTFALL] += max(0.0, shop.bands[band]["low"] - made[band])


@jitable
def compare(ranks: Table, one: Table, other: Table) -> int:
    """Negative if the first score is better, positive if it is worse."""
    for rank in ranks:
        if abs(one[rank] - other[rank]) > 1e-6 + 1e-10 * min(abs(one[rank]), abs(other[rank])):
            return -1 if one[rank] < other[rank] else 1
    return 0


def tonnes_in_bands(shop: Shop, places: Table) -> Table:
    made = np.zeros(len(shop.bands))
    for task in np.flatnonzero(places["line"] != NONE).tolist() if len(made) else ():
        count_in_bands(shop, made, task, places[task]["line"], places[task]["end"])
    return made


class Scored:
    """A feasible plan and its measures."""

    def __init__(self, shop: Shop, places: Table, score: Table | None = None) -> None:
        self.places, self._ranks = places.copy(), shop.ranks
        self.score = np.zeros(tables.MEASURES) if score is None else score.copy()
        if score is None:
            measure(shop, places, tonnes_in_bands(shop, places), self.score)

    def __lt__(self, other: "Scored") -> bool:
        return compare(self._ranks, self.score, other.score) < 0
