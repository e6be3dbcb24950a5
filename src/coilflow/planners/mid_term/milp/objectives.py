"""The measures of a plan as linear expressions, and the targets' bands."""

import math

import numpy as np
import pulp

from coilflow.model.clock import DAY
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.measures import in_band
from coilflow.planners.mid_term.milp.sequences import Sequences
from coilflow.planners.mid_term.milp.variables import Term, Variables
from coilflow.planners.search.stock import day_ending
from coilflow.planners.search.tables import NONE, TICK, Table


def expression(measure: int, v: Variables, sequences: Sequences, tails: Table) -> Term:
    """At its least, it equals what `measures.measure` finds for the plan."""
    match measure:
        case tables.SHORTFALL:
            return _shortfall(v)
        case tables.FORCED:
            return pulp.lpSum(v.value(t, "forced") * v.value(t, "size") * (1 - v.done[t]) for t in v.tasks)
        case tables.THROUGHPUT:
            return pulp.lpSum(-v.value(task, "weight") * v.done[task] for task in v.tasks)
        case tables.COMPLETION:
            return pulp.lpSum(v.value(task, "size") * v.end[task] for task in v.tasks)
        case tables.MAKESPAN:
            return _makespan(v, sequences, tails)
        case tables.COST:
            return pulp.lpSum(
                [
                    *sequences.costs,
                    v.shop.idle_cost,
                    *(_lateness(v, task) + _fee(v, task) for task in v.tasks),
                ]
            )
        case _:
            left_out = v.shop.until + DAY if v.problem.optional else 0.0
            return pulp.lpSum(
                v.value(t, "priority") * (v.end[t] + left_out * (1 - v.done[t])) for t in v.tasks
            )


def _makespan(v: Variables, sequences: Sequences, tails: Table) -> Term:
    makespan = v.number(v.latest)
    for task in v.tasks:
        if v.problem.optional or v.value(task, "next") == NONE:
            v.require(makespan >= v.end[task])
    for on, load in sequences.loads:
        # Any one of these tasks could be the line's only one, or the line could have none.
        idle = min(v.value(task, "soonest") for task in on) + float(tails[list(on)].min())
        v.require(makespan >= load + (0.0 if v.problem.optional else idle))
    return pulp.lpSum([makespan])


def _fee(v: Variables, task: int) -> Term:
    return pulp.lpSum(float(v.shop.fees[task, line]) * on for line, on in v.on[task].items())


def _lateness(v: Variables, task: int) -> Term:
    """What finishing the coil changes, beside leaving it late until the horizon."""
    rate, due = v.value(task, "late_rate"), v.value(task, "due")
    if not rate:
        return 0.0
    late = v.number()
    v.require(late >= v.end[task] - due * v.done[task])
    return rate * (late - max(0.0, v.shop.horizon - due) * v.done[task])


def _shortfall(v: Variables) -> Term:
    made: list[list[Term]] = [[] for _ in v.shop.bands]
    for task in v.tasks:
        stage = v.value(task, "stage")
        if stage in v.shop.bands["stage"]:
            for (line, day), flag in _days(v, task).items():
                for band in np.flatnonzero(
                    (v.shop.bands["stage"] == stage) & (v.shop.bands["day"] == day)
                ).tolist():
                    if in_band(v.shop, band, task, line):
                        made[band].append(v.value(task, "weight") * flag)
    missing = [v.number() for _ in made]
    for band, tonnes, short in zip(v.shop.bands, made, missing, strict=True):
        v.require(pulp.lpSum([*tonnes, short]) >= float(band["low"]))
        if tonnes:
            v.require(pulp.lpSum(tonnes) <= float(band["high"]))
    return pulp.lpSum(missing)


def _days(v: Variables, task: int) -> dict[tuple[int, int], Term]:
    """Whether the task ends on each line and day. The day after the last target stands for all later ones."""
    beyond = int(v.shop.bands["day"].max()) + 1
    last = min(beyond, day_ending(v.latest))
    days = range(min(last, day_ending(v.value(task, "soonest"))), last + 1)
    if len(days) == 1:
        return {(line, days[0]): on for line, on in v.on[task].items()}
    flags = {(line, day): v.binary() for line in v.on[task] for day in days}
    for line, on in v.on[task].items():
        v.require(pulp.lpSum(flags[line, day] for day in days) == on)
    closes = {day: min(v.latest, (day + 1) * DAY if day < beyond else math.inf) for day in days}
    v.require(v.end[task] >= pulp.lpSum((day * DAY + TICK) * flag for (_, day), flag in flags.items() if day))
    v.require(v.end[task] <= pulp.lpSum(closes[day] * flag for (_, day), flag in flags.items()))
    return flags
