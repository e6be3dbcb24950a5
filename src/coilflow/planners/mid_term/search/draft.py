"""The search's working memory. Kernels allocate nothing, so all of it is made here."""

from typing import NamedTuple

import numpy as np

from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.tables import NONE, Shop, Table

OPEN, ACTIVE, PLACED, DROPPED = range(4)
IF_READY, AWAITED, LEADS = range(3)
"""How a task gets into a batch: if it is there in time, with the batch waiting for it, or as its first."""

# A task's choices: its `line` (or NONE for the best one), the first `day` on which it may end, whether
# it is left out, and whether its coil goes `direct` to the next line without entering the warehouse.
CHOICE = np.dtype([(name, "i8") for name in ("line", "day", "joins", "skipped", "direct")])
# Per stage: how many `moves` are in use, how many open tasks are `waiting` there, the `first` open one.
TALLY = np.dtype([(name, "i8") for name in ("moves", "waiting", "first")])


class Recipe(NamedTuple):
    """Any recipe decodes to a plan that breaks no rule."""

    order: Table
    choices: Table


class Draft(NamedTuple):
    """A plan while it is decoded."""

    places: Table
    status: Table
    free: Table  # by base
    last_kind: Table  # by line
    moves: Table
    tallies: Table
    made: Table  # by band
    queue: Table  # the recipe's order, stage by stage
    sequence: Table  # the tasks in the order in which they were placed
    placed: Table  # one number: how many
    stack: Table
    group: Table  # the tasks that are being fitted together
    score: Table


def new_recipe(order: Table) -> Recipe:
    choices = np.zeros(len(order), CHOICE)
    choices["line"] = NONE
    return Recipe(order.astype(np.int64), choices)


def new_draft(shop: Shop) -> Draft:
    def per_task() -> Table:
        return np.zeros(len(shop.tasks), np.int64)

    return Draft(
        places=tables.empty_plan(len(shop.tasks)),
        status=per_task(),
        free=shop.free.copy(),
        last_kind=np.zeros(len(shop.lines), np.int64),
        moves=shop.moves.copy(),
        tallies=np.zeros(len(shop.stages), TALLY),
        made=np.zeros(len(shop.bands)),
        queue=per_task(),
        sequence=per_task(),
        placed=np.zeros(1, np.int64),
        stack=per_task(),
        group=per_task(),
        score=np.zeros(tables.MEASURES),
    )


def recipe_for(shop: Shop, places: Table) -> Recipe:
    """Keeps a rough plan's lines, batches and order on each line. What it leaves out comes last."""
    planned = places["line"] != NONE
    starts = np.where(planned, places["start"], np.inf)
    order = np.lexsort((np.arange(len(places)), places["leader"], shop.tasks["stage"], places["end"], starts))
    recipe = new_recipe(order)
    recipe.choices["line"] = places["line"]
    _, firsts = np.unique(places["leader"][order[: planned.sum()]], return_index=True)
    leads = np.isin(np.arange(len(places)), order[firsts])
    recipe.choices["joins"] = np.where(planned, np.where(leads, LEADS, AWAITED), IF_READY)
    return recipe
