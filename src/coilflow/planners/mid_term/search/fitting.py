"""The earliest feasible place for a task, or for a batch, after all that is placed."""

import math

from coilflow.model.clock import DAY
from coilflow.model.coils import GRAM
from coilflow.planners.mid_term.compiling import jitable
from coilflow.planners.mid_term.search import timing
from coilflow.planners.mid_term.search.draft import AWAITED, LEADS, OPEN, PLACED, Draft, Recipe
from coilflow.planners.mid_term.tables import CLOSE, NONE, TICK, Shop

FITS, TOO_LATE, NEEDS_STOCK = -1, -2, -3
"""Why a fit failed. From 0 up: the stage whose warehouse is full."""


@jitable
def ready_time(shop: Shop, draft: Draft, task: int) -> float:
    row = shop.tasks[task]
    ready: float = (
        row["ready"] if row["previous"] == NONE else draft.places[row["previous"]]["end"] + row["gap"]
    )
    return ready


@jitable
def has_arrived(shop: Shop, draft: Draft, task: int) -> bool:
    """Whether the task is open and its coil's previous task is placed."""
    previous = shop.tasks[task]["previous"]
    return bool(draft.status[task] == OPEN and (previous == NONE or draft.status[previous] == PLACED))


@jitable
def may_take(shop: Shop, draft: Draft, task: int, line: int) -> bool:
    previous = shop.tasks[task]["previous"]
    fed = previous == NONE or shop.feeds[draft.places[previous]["line"], line]
    return bool(fed and shop.hours[task, shop.lines[line]["slot"]] < math.inf)


@jitable
def goes_direct(shop: Shop, recipe: Recipe, task: int) -> bool:
    """By choice, or because the coil never fits into the next warehouse."""
    row = shop.tasks[task]
    if row["next"] == NONE or shop.tasks[row["next"]]["gap"] > 0:
        return False
    return bool(recipe.choices[task]["direct"] or row["weight"] > shop.stages[row["onward"]]["room"] + GRAM)


@jitable
def transition(shop: Shop, draft: Draft, task: int, line: int) -> tuple[float, float]:
    row = shop.lines[line]
    if draft.last_kind[line] == NONE:
        return 0.0, 0.0
    entry = row["matrix"] + draft.last_kind[line] * row["kinds"] + shop.kinds[task, row["slot"]]
    hours = shop.changes[entry, 1] + row["setup"]
    return shop.changes[entry, 0] + hours * row["setup_price"], hours


@jitable
def first_base(shop: Shop, draft: Draft, line: int) -> int:
    best: int = shop.lines[line]["base_from"]
    for base in range(best + 1, shop.lines[line]["base_to"]):
        if draft.free[base] < draft.free[best]:
            best = base
    return best


@jitable
def fit(
    shop: Shop, recipe: Recipe, draft: Draft, size: int, line: int, start: float
) -> tuple[int, float, float]:
    """Verdict, start and end for the first `size` tasks of the draft's group."""
    row, leader = shop.lines[line], draft.group[0]
    stage, work = shop.stages[row["stage"]], shop.hours[leader, row["slot"]]
    previous, drawn = shop.tasks[leader]["previous"], 0.0
    if previous == NONE or draft.status[previous] == PLACED:  # else it comes direct
        for member in range(size):
            drawn += shop.tasks[draft.group[member]]["weight"]
    while True:
        tried = start
        if stage["floor"] > 0:
            count = draft.tallies[row["stage"]]["moves"]
            start = timing.first_surplus(
                draft.moves, stage["move_from"], count, start, stage["floor"] + drawn
            )
            if start == math.inf:
                return NEEDS_STOCK, start, start
        for member in range(size):
            start = timing.next_opening(shop, line, shop.tasks[draft.group[member]]["product"], start)
        end = timing.finish(shop.downtime, row["down_from"], row["down_to"], start, work)
        due = end
        if recipe.choices[leader]["day"] > 0:
            due = max(due, recipe.choices[leader]["day"] * DAY + TICK)
        due = timing.first_day_in_bands(shop, draft, size, line, due)
        if due > shop.until + CLOSE:
            return TOO_LATE, start, end
        for member in range(0 if goes_direct(shop, recipe, leader) else size):
            due = _first_delivery(shop, draft, size, member, due)
            if due == math.inf:
                return int(shop.tasks[draft.group[member]]["onward"]), start, end
        if due > end + CLOSE:
            later = timing.start_to_end_at(shop.downtime, row["down_from"], row["down_to"], due, work)
            start = later if later > start else start + TICK
        if start == tried:
            return FITS, start, end


@jitable
def _first_delivery(shop: Shop, draft: Draft, size: int, member: int, end: float) -> float:
    onward = shop.tasks[draft.group[member]]["onward"]
    if onward == NONE or shop.stages[onward]["room"] == math.inf:
        return end
    most = shop.stages[onward]["room"]
    for other in range(size):
        if shop.tasks[draft.group[other]]["onward"] == onward:
            most -= shop.tasks[draft.group[other]]["weight"]
    first, count = shop.stages[onward]["move_from"], draft.tallies[onward]["moves"]
    return timing.first_room(draft.moves, first, count, end, most)


@jitable
def choose_line(shop: Shop, recipe: Recipe, draft: Draft, task: int, ready: float) -> int:
    """Pencils the task in on its chosen line, else on the one that ends it first. Returns the verdict."""
    stage, chosen = shop.stages[shop.tasks[task]["stage"]], recipe.choices[task]["line"]
    first, last = stage["line_from"], stage["line_to"]
    if chosen != NONE and may_take(shop, draft, task, chosen):
        first, last = chosen, chosen + 1
    verdict, best, place = TOO_LATE, math.inf, draft.places[task]
    draft.group[0] = task
    for line in range(first, last):
        if not may_take(shop, draft, task, line):
            continue
        row, base = shop.lines[line], first_base(shop, draft, line)
        cost, setup = transition(shop, draft, task, line)
        start = max(
            ready, timing.finish(shop.downtime, row["down_from"], row["down_to"], draft.free[base], setup)
        )
        # Of lines that end it together, the cheapest, and then the one that idles least.
        penalty = 1e-9 * cost - 1e-11 * draft.free[base]
        if start + shop.hours[task, row["slot"]] + penalty >= best:
            continue
        why, start, end = fit(shop, recipe, draft, 1, line, start)
        if why == FITS and end + penalty < best:
            verdict, best = FITS, end + penalty
            place["line"], place["base"], place["leader"] = line, base, task
            place["start"], place["end"], place["cost"] = start, end, cost
        elif verdict == TOO_LATE:
            verdict = why
    return verdict


@jitable
def gather(shop: Shop, recipe: Recipe, draft: Draft, leader: int, patience: float, reach: int) -> int:
    """Fills the leader's batch from the next `reach` open tasks of its stage. Returns the group's size."""
    place, size = draft.places[leader], 1
    line = int(place["line"])
    row, latest = shop.lines[line], place["start"] + patience + CLOSE
    weight, coils = shop.tasks[leader]["weight"], shop.tasks[leader]["size"]
    for position in range(draft.tallies[row["stage"]]["first"], shop.stages[row["stage"]]["task_to"]):
        task = draft.queue[position]
        if coils >= row["max_coils"] or reach == 0:
            break
        reach -= draft.status[task] == OPEN
        if not (has_arrived(shop, draft, task) and _may_join(shop, recipe, draft, task, leader)):
            continue
        heavier, more = weight + shop.tasks[task]["weight"], coils + shop.tasks[task]["size"]
        ready = ready_time(shop, draft, task)
        in_time = recipe.choices[task]["joins"] == AWAITED or ready <= max(latest, place["start"] + CLOSE)
        if in_time and heavier <= row["max_t"] + GRAM and more <= row["max_coils"]:
            draft.group[size] = task
            why, start, end = fit(shop, recipe, draft, size + 1, line, max(ready, place["start"]))
            if why == FITS:
                size, weight, coils = size + 1, heavier, more
                place["start"], place["end"] = start, end
    return size


@jitable
def _may_join(shop: Shop, recipe: Recipe, draft: Draft, task: int, leader: int) -> bool:
    choice, line = recipe.choices[task], draft.places[leader]["line"]
    slot = shop.lines[line]["slot"]
    if choice["skipped"] or choice["joins"] == LEADS or (choice["line"] != NONE and choice["line"] != line):
        return False
    alike = shop.kinds[task, slot] == shop.kinds[leader, slot]
    return bool(alike and may_take(shop, draft, task, line) and not goes_direct(shop, recipe, task))
