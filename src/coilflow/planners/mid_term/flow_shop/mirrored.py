"""A hybrid flow shop, read forwards and backwards. A plan for the one is a plan for the other."""

from typing import NamedTuple

import numpy as np

from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.coverage import unknown_rules
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.search.tables import NONE, Table

_MOST_COILS = 2_000  # the beam search takes time by their square


class HybridShop(NamedTuple):
    """Way 0 is forwards and way 1 backwards. Each way lists the stages as it meets them."""

    hours: Table  # by way, stage and coil, with the line's set-up
    lag: Table  # by way, stage and coil: the least time from the line being free to the coil's next start
    visits: Table  # by way, stage and coil
    lines: Table  # by way and stage: how many
    setups: Table  # by way and stage
    release: Table  # by way and coil


def flow_shop_of(problem: Problem) -> HybridShop | None:
    shop, tasks = problem.shop, problem.shop.tasks
    if (
        problem.goals.objectives[0] != "makespan"
        or len(problem.coils) > _MOST_COILS
        or not _is_plain(problem)
        or unknown_rules(problem.situation.scenario, ())
    ):
        return None
    shape, cells = (len(shop.stages), len(problem.coils)), (tasks["stage"], tasks["coil"])
    hours, before, after, visits = np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
    by_stage = shop.lines["setup"][shop.stages["line_from"]]
    setups = by_stage[tasks["stage"]]
    hours[cells], visits[cells] = shop.hours.min(axis=1) + setups, True
    before[cells] = tasks["gap"] * (tasks["previous"] != NONE) - setups
    after[cells] = tasks["gap"][tasks["next"]] * (tasks["next"] != NONE) - setups
    lines, release = (
        shop.stages["line_to"] - shop.stages["line_from"],
        tasks["soonest"][tasks["previous"] == NONE],
    )
    return HybridShop(
        np.stack([hours, hours[::-1]]),
        np.stack([after, before[::-1]]),
        np.stack([visits, visits[::-1]]),
        np.stack([lines, lines[::-1]]),
        np.stack([by_stage, by_stage[::-1]]),
        np.stack([release, np.zeros_like(release)]),
    )


def rough_plan(problem: Problem, starts: Table) -> Table:
    """Starts by stage and coil as places, each on the line that has been free for longest."""
    shop, places = problem.shop, tables.empty_plan(len(problem.shop.tasks))
    places["start"], places["leader"] = (
        starts[shop.tasks["stage"], shop.tasks["coil"]],
        np.arange(len(places)),
    )
    places["end"] = places["start"] + shop.hours.min(axis=1)
    free = [[-np.inf] * len(stage.lines) for stage in problem.site.stages]
    stages, ends = shop.tasks["stage"].tolist(), places["end"].tolist()
    for task in np.lexsort((places["end"], places["start"])).tolist():
        lines = free[stages[task]]
        slot = lines.index(min(lines))
        lines[slot], places["line"][task] = ends[task], slot
    places["line"] += shop.stages["line_from"][stages]
    return places


def _is_plain(problem: Problem) -> bool:
    shop = problem.shop
    if problem.optional or len(shop.bands) or shop.stages["limited"].any() or not shop.feeds.all():
        return False
    if any(line.batch or line.product_stops or line.rules.takes_time for line in problem.lines):
        return False
    if len(set(shop.free)) > 1 or (shop.spans["end"] > shop.free[0]).any():
        return False
    elsewhere = shop.tasks["stage"][:, None] != shop.lines["stage"]
    alike = (shop.hours == shop.hours.min(axis=1, keepdims=True)) | elsewhere
    setups = shop.lines["setup"] == shop.lines["setup"][shop.stages["line_from"]][shop.lines["stage"]]
    return bool(alike.all() and setups.all())
