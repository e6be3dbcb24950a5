"""Reads the order of tasks, and the roll changes and batches that were chosen, out of a timed plan."""

import numpy as np

from coilflow.model.coils import GRAM
from coilflow.model.step import AS_NEEDED, CHANGE
from coilflow.planners.search.tables import CHOICES, Plan, Shop, Table


def held_tasks(plan: Plan) -> tuple[Table, Table]:
    """The tasks that a timed plan holds, line after line, and the task or opening state before each."""
    held = np.arange(1, plan.order.shape[1]) <= plan.sequences["length"][:, None]
    return plan.order[:, 1:][held], plan.order[:, :-1][held]


def choices_made(shop: Shop, plan: Plan) -> Table:
    """By task. A roll change counts as chosen only where it would not be made anyway."""
    tasks, before = held_tasks(plan)
    ops = plan.ops
    choices = np.where(ops["choice"] > CHANGE, ops["choice"], AS_NEEDED)[: len(shop.tasks)]
    choices[
        tasks[ops["leads"][tasks] & shop.lines["batch"][ops["line"][tasks]] & (choices[tasks] == AS_NEEDED)]
    ] = CHANGE
    asked = (ops["choice"][tasks] == CHANGE) & ops["new_rolls"][tasks]
    tasks, before = tasks[asked], before[asked]
    lines, options = (
        shop.lines[ops["line"][tasks]],
        shop.options[shop.tasks["lot"][tasks], ops["line"][tasks]],
    )
    on_rolls = (lines["on_rolls"][:, None] >> np.arange(options["amounts"].shape[1])) & 1
    worn = (on_rolls * (ops["levels"][before] + options["amounts"] > lines["most"] + GRAM)).any(axis=1)
    changes = shop.changes[ops["row"][before] + options["kind"]]
    dearer = changes["cost"] > lines["roll_cost"] + changes["lasting_cost"]
    choices[tasks[~worn & ~dearer]] = CHANGE
    return choices


def write_as_timed(shop: Shop, plan: Plan, written: Table) -> bool:
    """Writes the plan's order down, with forced roll changes unmarked. Says if `written` changed."""
    tasks = held_tasks(plan)[0]
    if len(tasks) != written[:, 0].sum():
        return False
    held = np.arange(1, written.shape[1]) <= written[:, :1]
    entries = tasks * CHOICES + choices_made(shop, plan)[tasks]
    changed = bool((written[:, 1:][held] != entries).any())
    written[:, 1:][held] = entries
    return changed
