"""What the MILP and the bounds read beside the search's tables, and a plan as a table of places."""

from typing import NamedTuple

import numpy as np

from coilflow.planners.search.tables import NONE, Table, record

# The search's tasks that can end in time, with `lot` as `coil`. `size` is a task's number of coils, and
# `forced` is 1 if the plan must hold it where it can. `soonest` is a lower bound on its start.
# `margin` is what its coil earns, if the task finishes it.
TASK = record(
    "weight delivers ready gap due late_rate priority soonest margin",
    "coil stage previous next onward size forced",
)
# A task's place in a plan. `leader` is the first task of its batch, `cost` the transition before it.
PLACE = record("start end cost", "line leader")

# What a plan is measured by. Less is better, so throughput is negative.
MISSING, SHORTFALL, FORCED, THROUGHPUT, COMPLETION, MAKESPAN, COST, URGENCY = range(8)
MEASURES = 8
MEASURE_OF = {"throughput": THROUGHPUT, "completion": COMPLETION, "makespan": MAKESPAN, "cost": COST}


class Shop(NamedTuple):
    tasks: Table
    hours: Table  # by task and line; infinite where the line cannot take the task
    fees: Table  # by task and line: the running cost at the lowest tariff, less its margin
    setup_prices: Table  # by line, per hour at that tariff
    last_rows: Table  # by line: the row of `changes` for its first task
    ranks: Table  # the measures that count, the weightiest first
    until: float  # no task ends later; infinite if all must be planned
    horizon: float
    idle_cost: float  # the lateness of a plan that does nothing
    shortfall_price: float  # per tonne below a band, as part of the cost
    # The search's own:
    options: Table
    lines: Table
    changes: Table
    spans: Table
    free: Table
    feeds: Table
    stages: Table
    moves: Table
    bands: Table
    in_band: Table

    def bases(self, line: int) -> range:
        """In `free`. A line without batches has one."""
        return range(self.lines[line]["base_from"], self.lines[line]["hood_from"])

    def opening_moves(self, stage: int) -> Table:
        return self.moves[self.stages[stage]["move_from"] :][: self.stages[stage]["moves"]]


def empty_plan(tasks: int) -> Table:
    places = np.zeros(tasks, PLACE)
    places["line"] = NONE
    return places
