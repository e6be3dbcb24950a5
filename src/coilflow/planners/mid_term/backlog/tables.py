"""One stage's backlog, and a choice from it, as the NumPy records that compiled code reads.

A line's sequence holds tasks and midnights. Behind the midnight -d, nothing starts before day d is over.
"""

from typing import NamedTuple

import numpy as np

from coilflow.planners.search.tables import Table, record

# What a choice is measured by, the weightiest first. Less is better.
FAULTS = 0  # broken rules, hours too late, and coils missing that the next stage counts on
EXCESS = 1  # tonnes above the targets' bands
SHORTFALL = 2  # tonnes below them, unless those have a price
FORCED = 3  # minus the number of forced coils
TONNES = 4  # minus the throughput, where that ranks above the cost
MONEY = 5
MEASURES = 6
"""In a line's row of measures, its tonnes in each band follow."""

OFFER = record(
    "gain"  # money that planning the task saves or earns
    " tonnes"  # of throughput, or 0 where that ranks below the cost
    " forced"  # 1 or 0
    " needed"  # 1 if its coil's next operation is planned, else 0
    " latest"  # end
)
TERMS = record(
    "shortfall_price"  # per tonne; negative: the targets rank above the cost
    " tie"  # tonnes of throughput that make no difference
    " excess_price"  # per tonne: more than any coil gains
    " coil_t"  # the heaviest coil
    " temperature"
    " pressure"  # what a tonne in the higher ranks counts in money
    " most_pressure"
    " most_tonnes",  # the best TONNES so far, among choices that are best in the ranks above
    "line_from line_to days",
)


class Backlog(NamedTuple):
    terms: Table  # one row
    candidates: Table  # the stage's tasks whose coils are there, or will come
    offers: Table  # by task
    able: Table  # by task and line
    bands: Table
    in_band: Table  # by group and lot
    ops: Table  # as in a search's plan: the ends of the stages before, and the lines' opening states
    seed: Table


class Choice(NamedTuple):
    order: Table  # by line and place
    lengths: Table  # by line
    by_line: Table  # by line and measure
    score: Table  # by measure


def empty_choice(lines: int, places: int, bands: int) -> Choice:
    order = np.zeros((lines, places), np.int64)
    return Choice(order, np.zeros(lines, np.int64), np.zeros((lines, MEASURES + bands)), np.zeros(MEASURES))
