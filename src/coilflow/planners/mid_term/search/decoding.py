"""From a recipe to a plan.

Tasks are placed in the recipe's order, each after the last one on its line. A task that finds the
next warehouse full first pulls a coil out of it, and one that would drain its own pulls a coil in.
"""

from coilflow.planners.mid_term.compiling import jitable
from coilflow.planners.mid_term.measures import count_in_bands, measure
from coilflow.planners.mid_term.search import fitting
from coilflow.planners.mid_term.search.draft import ACTIVE, DROPPED, OPEN, PLACED, Draft, Recipe
from coilflow.planners.mid_term.search.fitting import FITS, NEEDS_STOCK, TOO_LATE
from coilflow.planners.mid_term.search.timing import add_move
from coilflow.planners.mid_term.tables import CLOSE, NONE, Shop

BATCH_REACH = 200
_HANDOVER_TRIES = 200


@jitable
def begin(shop: Shop, recipe: Recipe, draft: Draft) -> None:
    draft.placed[0] = 0
    for index in range(len(shop.stages)):
        stage, tally = shop.stages[index], draft.tallies[index]
        tally["moves"], tally["waiting"], tally["first"] = stage["moves"], 0, stage["task_to"]
        for move in range(stage["move_from"], stage["move_from"] + stage["moves"] * stage["tracked"]):
            draft.moves[move] = shop.moves[move]
    for position in range(len(recipe.order) - 1, -1, -1):
        task = recipe.order[position]
        tally = draft.tallies[shop.tasks[task]["stage"]]
        tally["first"] -= 1
        tally["waiting"] += shop.tasks[task]["previous"] == NONE
        draft.queue[tally["first"]], draft.status[task] = task, OPEN
    for base in range(len(shop.free)):
        draft.free[base] = shop.free[base]
    for line in range(len(shop.lines)):
        draft.last_kind[line] = shop.lines[line]["last_kind"]
    for band in range(len(draft.made)):
        draft.made[band] = 0.0


@jitable
def complete(shop: Shop, recipe: Recipe, draft: Draft) -> None:
    """Places or drops every task that is still open, and measures the plan."""
    for task in recipe.order:
        if draft.status[task] == OPEN:
            settle(shop, recipe, draft, task, 0.0, BATCH_REACH)
    measure(shop, draft.places, draft.made, draft.score)


@jitable
def settle(shop: Shop, recipe: Recipe, draft: Draft, wanted: int, patience: float, reach: int) -> None:
    """Places or drops the task, after whatever has to come first."""
    depth, draft.stack[0] = 1, wanted
    while depth:
        task = draft.stack[depth - 1]
        previous, needed = shop.tasks[task]["previous"], NONE
        if draft.status[task] >= PLACED:
            depth -= 1
            continue
        if previous != NONE and draft.status[previous] == OPEN:
            needed = previous
        else:
            draft.status[task] = ACTIVE
            verdict = TOO_LATE if recipe.choices[task]["skipped"] else _pencil(shop, recipe, draft, task)
            if verdict == FITS:
                _take_place(shop, recipe, draft, task, patience, reach)
                continue
            needed = NONE if verdict == TOO_LATE else _helper(shop, draft, task, verdict)
            if needed == NONE:
                _drop(shop, draft, task)
        if needed != NONE:
            draft.stack[depth] = needed
            depth += 1


@jitable
def _pencil(shop: Shop, recipe: Recipe, draft: Draft, first: int) -> int:
    """Finds places for the task and for those that take its coil direct, with no wait between them."""
    task, ready, tries = first, fitting.ready_time(shop, draft, first), 0
    while tries < _HANDOVER_TRIES:
        verdict = fitting.choose_line(shop, recipe, draft, task, ready)
        if verdict != FITS:
            return verdict
        wait = draft.places[task]["start"] - ready
        if task != first and wait > CLOSE:
            task, ready, tries = first, draft.places[first]["start"] + wait, tries + 1
        elif fitting.goes_direct(shop, recipe, task):
            task, ready = task + 1, draft.places[task]["end"]
        else:
            return FITS
    return TOO_LATE


@jitable
def _take_place(shop: Shop, recipe: Recipe, draft: Draft, first: int, patience: float, reach: int) -> None:
    task, passes = first, True
    while passes:
        passes = fitting.goes_direct(shop, recipe, task)
        size, draft.group[0] = 1, task
        if task == first and not passes and shop.lines[draft.places[task]["line"]]["max_coils"] > 1:
            size = fitting.gather(shop, recipe, draft, task, patience, reach)
        for member in range(size):
            draft.places[draft.group[member]] = draft.places[task]
            _commit(shop, draft, draft.group[member], task == first, not passes)
        task += 1


@jitable
def _commit(shop: Shop, draft: Draft, task: int, from_stock: bool, to_stock: bool) -> None:
    row, place = shop.tasks[task], draft.places[task]
    line = shop.lines[place["line"]]
    draft.free[place["base"]] = place["end"]
    if not line["max_coils"]:
        draft.last_kind[place["line"]] = shop.kinds[task, line["slot"]]
    count_in_bands(shop, draft.made, task, place["line"], place["end"])
    if from_stock:
        _move(shop, draft, row["stage"], place["start"], -row["weight"])
    if to_stock and row["onward"] != NONE:
        _move(shop, draft, row["onward"], place["end"], row["weight"])
    if row["next"] != NONE:
        draft.tallies[row["onward"]]["waiting"] += 1
    draft.sequence[draft.placed[0]] = task
    draft.placed[0] += 1
    draft.status[task] = PLACED
    _leave_queue(shop, draft, row["stage"])


@jitable
def _move(shop: Shop, draft: Draft, stage: int, time: float, tonnes: float) -> None:
    if shop.stages[stage]["tracked"]:
        add_move(draft.moves, shop.stages[stage]["move_from"], draft.tallies[stage]["moves"], time, tonnes)
        draft.tallies[stage]["moves"] += 1


@jitable
def _drop(shop: Shop, draft: Draft, first: int) -> None:
    task = first
    while task != NONE:
        draft.status[task], draft.places[task]["line"] = DROPPED, NONE
        task = shop.tasks[task]["next"]
    _leave_queue(shop, draft, shop.tasks[first]["stage"])


@jitable
def _leave_queue(shop: Shop, draft: Draft, stage: int) -> None:
    tally = draft.tallies[stage]
    tally["waiting"] -= 1
    while (
        tally["first"] < shop.stages[stage]["task_to"] and draft.status[draft.queue[tally["first"]]] >= PLACED
    ):
        tally["first"] += 1


@jitable
def _helper(shop: Shop, draft: Draft, task: int, verdict: int) -> int:
    """The first task in the recipe that would make room, or bring stock."""
    own = shop.tasks[task]["stage"]
    highest, lowest = (own - 1, 0) if verdict == NEEDS_STOCK else (verdict, verdict)
    for stage in range(highest, lowest - 1, -1):
        if draft.tallies[stage]["waiting"]:
            for position in range(draft.tallies[stage]["first"], shop.stages[stage]["task_to"]):
                other: int = draft.queue[position]
                helps = verdict != NEEDS_STOCK or shop.tasks[other]["onward"] == own
                if helps and fitting.has_arrived(shop, draft, other):
                    return other
    return NONE
