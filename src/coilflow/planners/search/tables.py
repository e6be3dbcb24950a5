"""The problem and a plan as NumPy records, which compiled code reads.

A *lot* is one coil, or like coils of an order that run back to back. A *task* is a lot at one stage.
Fields named `..._from` and `..._to` are ranges in another table.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coilflow.model.counters import MOST_COUNTERS

Table = NDArray[Any]
Record = Any
NONE = -1
NEVER = 1e9
"""Hours. Finite, so that differences of times stay numbers."""
CLOSE = 1e-7
"""Hours within which two computed times are the same."""
TICK = 1e-3
"""Hours that stand for "strictly later": above what files round to and what solvers blur."""

# A task's choice is `step`'s AS_NEEDED or CHANGE for the rolls; or to end a day later, for that day's
# quota; or to be left out. On a batch line all but the first begin a new batch.
DEFER, SKIP, CHOICES = 2, 3, 4


def record(real: str = "", whole: str = "", truths: str = "", per_counter: str = "") -> np.dtype[Any]:
    fields: list[tuple[Any, ...]] = [(name, "f8") for name in real.split()]
    fields += [(name, "i8") for name in whole.split()] + [(name, "?") for name in truths.split()]
    fields += [(name, "f8", (MOST_COUNTERS,)) for name in per_counter.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


# Prices are per hour unless said.
#   gap             least time after the previous task
#   ready, last_ready, arrives   of a lot's first task: when its first and last coil may start, and came
#   rate            of the task's end, for the objectives other than money
#   due, late_rate, hold_rate, released   money; the rates are 0 unless the task finishes its lot
#   loss, unfinished   once, if it ends after `Goal.until`
#   not_before, by, by_price   its window; was_after, change_price: its place in the published plan
#   wait_limit, wait_cost   of its warehouse; lead: least hours from its end to the lot's
#   onward          the stage that it delivers to
#   firm            no move takes it from its place, though others may come and go around it
TASK = record(
    "gap ready last_ready arrives not_before rate due late_rate hold_rate released wait_limit wait_cost"
    " by by_price change_price loss unfinished weight delivers lead",
    "lot previous next was_after stage onward order",
    "firm",
)
# A lot on a line. `head` and `tail` are the hours of its first and last coil; `fee` is money and `steer`
# is not. The transition from lot a to lot b is `changes[a.row + b.kind]`.
OPTION = record("hours head tail fee steer mwh", "row kind closed_from closed_to", per_counter="amounts")
CHANGE = record("cost hours lasting_cost lasting_hours", "ends_runs")
SPAN = record("start end")
TARIFF = record("time price area")
# The fields of `LineTerms`, and more. `frozen` places keep their tasks. `exposure` is the price of an
# hour's work whose coils come only just in time. `hour_price` is what an hour of the line, or of one base,
# is worth to later work, which can reach the line from `resumes` on.
LINE = record(
    "setup roll_cost roll_hours bridge stop_cost idle_cost heating cycle_per_t setup_mw exposure"
    " hour_price resumes",
    "counters on_rolls stage down_from down_to base_from hood_from hood_to frozen",
    "batch draws",
    "most least price",
)
STAGE = record("room floor", "line_from line_to move_from moves", "limited")
# A change of a warehouse's level, with the level after it.
STOCK_MOVE = record("time level", truths="delivered")
# Tonnes that a stage should make on a day, from 0. `Shop.in_band` says which lots count.
BAND = record("low high made", "stage line day group")
# What a plan is worth, as weights. With `optional`, a task that ends after `until` is left out.
# `buffer` and `margin` are hours to keep in hand before a continuous line and before a due date.
# With `passes_over`, a lot that may not follow is as good as stranded: the next must fit the one before it.
GOAL = record(
    "now until horizon money makespan balance broken shortfall overrun buffer margin caution",
    "",
    "optional limited ship_complete passes_over",
)

# A task in a plan: the fields of `LineState`, and more. `first_end` is the end of its first coil.
# `base_free` is when its batch could have begun. `value` is what the search minimises.
# `held` says that a limit delays it, and `held_until` is the least start that `delays.py` gives it.
# After an opening state, a coil that is ready by `at_hand` needs no trip.
OPERATION = record(
    "start end first_end ready setup idle transition_cost roll_cost idle_cost short_run_cost money value"
    " base_free held_until at_hand",
    "line place choice row kind first_runs broken saved",
    "begun new_rolls fresh_rolls stopped leads stale held",
    "levels",
)
# A line in a plan. `end_rate` is as of the last estimate of slack. The rest serves `limited_timing.py`.
SEQUENCE = record(
    "base_free end_rate start end wished hours",
    "length stale_from stale_to saved next stop short_of",
    "known held",
)
TOTALS = record("value work last_end", "move logged")


class Shop(NamedTuple):
    goal: Table  # one row
    tasks: Table
    options: Table  # by lot and line; the hours are infinite where the line cannot take the lot
    lines: Table
    changes: Table
    spans: Table  # downtime, and times in which a line is closed to a lot
    free: Table  # when each base and hood is free at the start
    feeds: Table  # by line and line
    tariff: Table
    stages: Table


class Limits(NamedTuple):
    """What ties the lines together, other than the coils' routes."""

    opening: Table  # each warehouse's known moves, with space for the plan's
    moves: Table
    counts: Table  # of each warehouse's moves
    bands: Table
    in_band: Table  # by group and lot


class Plan(NamedTuple):
    totals: Table  # one row
    order: Table  # by line and place; place 0 is the line's opening state
    ops: Table  # a row per task, then the lines' opening states, then three to work in
    sequences: Table
    free: Table
    log: Table  # the operations as they were before the present move,
    logged: Table  # and their tasks
    saved_order: Table
    shipped: Table  # by order


def no_limits() -> Limits:
    moves = np.zeros(0, STOCK_MOVE)
    return Limits(moves, moves, np.zeros(1, int), np.zeros(0, BAND), np.zeros((0, 0), bool))


def new_plan(shop: Shop, openings: Table) -> Plan:
    tasks, lines = len(shop.tasks), len(shop.lines)
    longest = int(np.bincount(shop.tasks["stage"]).max()) if tasks else 0
    order = np.zeros((lines, longest + 2), np.int64)
    order[:, 0] = tasks + np.arange(lines)
    ops = np.zeros(tasks + lines + 3, OPERATION)
    ops["line"] = NONE
    ops[tasks : tasks + lines] = openings
    totals = np.zeros(1, TOTALS)
    totals["move"] = 1
    log = np.zeros(tasks, OPERATION), np.zeros(tasks, np.int64)
    shipped = np.zeros(int(shop.tasks["order"].max(initial=0)) + 1)
    return Plan(totals, order, ops, np.zeros(lines, SEQUENCE), shop.free.copy(), *log, order.copy(), shipped)


# What a later end of an operation would cost: `flow` for each hour, and `steep` for each hour beyond
# `latest`. The `coil_` fields count only the coil's own way on, and `ready_` ones are for its coming later.
# `spare` is what the rolls can still take before their campaign must end sooner.
SLACK = record("flow latest steep coil_flow coil_latest coil_steep ready_flow ready_latest ready_steep spare")
# A way to insert a lot's tasks up to one stage. `peak` is the dearest overrun that it causes.
LABEL = record("first_end end cost peak score", "line place choice parent")
LABELS = 16
"""Per stage."""
MOVE = record(whole="line first stop other start end", truths="backwards")
# The annealer's state. `value` and `guide` are the two results of `worth`, and `true` is the value within
# the limits as of the last check. `share`, `order_share`, `ruin`, `overtaking` and
# `across_lines` are a `Mix`.
# `allowed` is what the present move may cost; `lost` says that it found no place for a lot.
STATE = record(
    "temperature cold allowed value guide true checked best share order_share ruin overtaking focus"
    " unchecked_most slack_at lot_work slight across_lines",
    "unchecked sampled",
    "slack_old in_order one_order lost",
)


class Search(NamedTuple):
    """The annealer's working memory."""

    state: Table  # one row
    seed: Table  # one number
    slack: Table
    labels: Table  # by stage
    move: Table  # one row
    one: Table  # tasks
    two: Table
    removed: Table
    trial: Table  # sequences, written down
    checked: Table
    best: Table
    samples: Table
    ends: Table  # for `one_order.py`


def new_search(shop: Shop, plan: Plan, seed: int) -> Search:
    tasks = len(shop.tasks)
    return Search(
        np.zeros(1, STATE),
        np.array([seed % 2**31 * 2654435761 + 1], np.int64),
        np.zeros(len(plan.ops), SLACK),
        np.zeros((len(shop.stages) + 2, LABELS), LABEL),
        np.zeros(1, MOVE),
        np.zeros(tasks + 1, np.int64),
        np.zeros(tasks + 1, np.int64),
        np.zeros(tasks + 1, np.int64),
        np.zeros_like(plan.order),
        np.zeros_like(plan.order),
        np.zeros_like(plan.order),
        np.zeros(0),
        np.zeros((len(shop.stages) + 2, plan.order.shape[1] + len(shop.stages))),
    )
