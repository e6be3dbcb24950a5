"""The planning problem and a plan as tables of numbers, which compiled code and the MILP both read."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
NONE = -1
TICK = 1e-3
"""Hours that stand for "strictly later": above what files round to and what solvers blur."""
CLOSE = 1e-7
"""Hours within which two computed times are the same."""


def _row(whole: str, real: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in real.split()] + [(name, "i8") for name in whole.split()]
    return np.dtype(fields, align=True)


# A task is one step of one coil; a coil's tasks are neighbours. `onward` is the stage whose warehouse
# the task delivers to, `size` its number of coils, and `late_rate` is 0 unless it finishes its coil.
# `forced` is 1 if the plan must hold the task where it can. `soonest` is a lower bound on its start.
TASK = _row(
    "coil order stage previous next onward product size forced",
    "weight ready gap due late_rate priority soonest",
)
# `slot` is a line's place in its stage. Pairs named `..._from` and `..._to` are ranges in other tables.
LINE = _row(
    "stage slot max_coils base_from base_to down_from down_to stop_from stop_to matrix kinds last_kind",
    "max_t setup setup_price",
)
STAGE = _row("line_from line_to task_from task_to move_from moves tracked", "room floor")
STOP = _row("product", "start end")
# A change of a warehouse's level, with the level after it.
MOVE = _row("delivered", "time level")
# The band around one target, less what is underway. `day` counts from 0.
BAND = _row("stage line product day", "low high")
# A task's place in a plan. `leader` is the first task of its batch, `cost` the transition before it.
PLACE = _row("line base leader", "start end cost")

# What a plan is measured by. Less is better, so throughput is negative.
MISSING, SHORTFALL, FORCED, THROUGHPUT, COMPLETION, MAKESPAN, COST, URGENCY = range(8)
MEASURES = 8
MEASURE_OF = {"throughput": THROUGHPUT, "completion": COMPLETION, "makespan": MAKESPAN, "cost": COST}


class Shop(NamedTuple):
    tasks: Table
    lines: Table
    stages: Table
    hours: Table  # by task and slot; infinite where the line cannot take the task
    fees: Table  # by task and slot: the running cost at the lowest tariff
    kinds: Table  # by task and slot: the row of the line's matrix, or which coils may share a batch
    changes: Table  # all transition matrices, flat: cost, then hours
    feeds: Table  # by line and line
    free: Table  # by base; a line without batches has one
    downtime: Table  # from, to
    stops: Table
    moves: Table  # each stage's opening moves, with space for the plan's
    bands: Table
    band_from: Table  # by stage and day, with one more day to end the last range
    ranks: Table  # the measures that count, the weightiest first
    until: float  # no task ends later; infinite if all must be planned
    horizon: float
    idle_cost: float  # the lateness of a plan that does nothing


def empty_plan(tasks: int) -> Table:
    places = np.zeros(tasks, PLACE)
    places["line"] = NONE
    return places
