"""Builds a plan in order of time: the line that is free first takes the coil that suits it best."""

import math
from typing import NamedTuple

import numpy as np

from coilflow.model.coils import GRAM
from coilflow.planners.mid_term.compiling import jitable
from coilflow.planners.mid_term.search import decoding, fitting
from coilflow.planners.mid_term.search.draft import OPEN, Draft, Recipe
from coilflow.planners.mid_term.tables import CLOSE, NONE, Shop, Table


class Habits(NamedTuple):
    """What a line weighs against an hour of standing still, and how it treats time."""

    per_hour: float = 0.0  # of the coil's work here
    per_hour_ahead: float = 0.0  # of its work at later stages
    per_tonne: float = 0.0
    per_money: float = 0.0  # of the transition
    per_place: float = 1e-6  # in the recipe's order
    per_hour_queued: float = 0.0  # of work that waits for the lines that may take the coil next
    foresight: float = 0.0  # 0: the line that can start first chooses first; 1: the one that can end first
    patience: float = 0.0  # hours that a batch waits for more coils
    looks: float = 150.0  # at so many waiting coils, in order of arrival


class Shelves(NamedTuple):
    """Each stage's arrived tasks, as linked lists."""

    behind: Table  # by task, then one head per stage
    last: Table  # by stage
    place: Table  # by task: where it stands in the recipe
    ahead: Table  # by task: least hours of work after it
    clock: Table  # by line: it places nothing sooner
    blocked: Table  # by line: it passed a coil over for want of room
    backlog: Table  # by line: hours of work that wait for it, shared among the lines that could do it


def new_shelves(shop: Shop) -> Shelves:
    tasks, stages, lines = len(shop.tasks), len(shop.stages), len(shop.lines)
    done = np.cumsum(shop.hours.min(axis=1))
    final = np.searchsorted(shop.tasks["coil"], shop.tasks["coil"], side="right") - 1
    return Shelves(
        behind=np.zeros(tasks + stages, np.int64),
        last=np.zeros(stages, np.int64),
        place=np.zeros(tasks, np.int64),
        ahead=done[final] - done,
        clock=np.zeros(lines),
        blocked=np.zeros(lines, bool),
        backlog=np.zeros(lines),
    )


@jitable
def dispatch(shop: Shop, recipe: Recipe, draft: Draft, shelves: Shelves, habits: Habits) -> None:
    """Continues a draft that has just begun, until no line finds work."""
    _stock_shelves(shop, recipe, draft, shelves)
    seen = 0
    while True:
        line = _earliest(shelves.clock)
        if shelves.clock[line] == math.inf:
            return
        task = _favourite(shop, recipe, draft, shelves, habits, line)
        if task == NONE:
            shelves.clock[line] = math.inf
            continue
        recipe.choices[task]["line"] = line
        if (
            fitting.choose_line(shop, recipe, draft, task, fitting.ready_time(shop, draft, task))
            == fitting.FITS
        ):
            place = draft.places[task]
            turn = place["start"] + habits.foresight * (place["end"] - place["start"])
            if turn > shelves.clock[line] + CLOSE:
                shelves.clock[line] = turn
                if _earliest(shelves.clock) != line:
                    recipe.choices[task]["line"] = NONE
                    continue
        else:
            recipe.choices[task]["line"] = NONE
        decoding.settle(shop, recipe, draft, task, habits.patience, len(shop.tasks))
        while seen < draft.placed[0]:
            _pass_on(shop, draft, shelves, draft.sequence[seen])
            seen += 1


@jitable
def _earliest(clock: Table) -> int:
    best = 0
    for line in range(1, len(clock)):
        if clock[line] < clock[best]:
            best = line
    return best


@jitable
def _stock_shelves(shop: Shop, recipe: Recipe, draft: Draft, shelves: Shelves) -> None:
    for stage in range(len(shop.stages)):
        shelves.last[stage] = len(shop.tasks) + stage
        shelves.behind[shelves.last[stage]] = NONE
    for line in range(len(shop.lines)):
        shelves.clock[line], shelves.blocked[line], shelves.backlog[line] = -math.inf, False, 0.0
    for position in range(len(recipe.order)):
        task = recipe.order[position]
        shelves.place[task] = position
        if shop.tasks[task]["previous"] == NONE:
            _shelve(shop, shelves, task)


@jitable
def _shelve(shop: Shop, shelves: Shelves, task: int) -> None:
    stage = shop.tasks[task]["stage"]
    shelves.behind[shelves.last[stage]], shelves.behind[task] = task, NONE
    shelves.last[stage] = task
    _add_backlog(shop, shelves, task, 1.0)


@jitable
def _add_backlog(shop: Shop, shelves: Shelves, task: int, sign: float) -> None:
    stage, rate = shop.stages[shop.tasks[task]["stage"]], 0.0
    for line in range(stage["line_from"], stage["line_to"]):
        row = shop.lines[line]
        at_once = max(1, row["max_coils"]) * (row["base_to"] - row["base_from"])
        rate += at_once / max(CLOSE, shop.hours[task, row["slot"]])
    for line in range(stage["line_from"], stage["line_to"]):
        if shop.hours[task, shop.lines[line]["slot"]] < math.inf:
            shelves.backlog[line] += sign / rate


@jitable
def _pass_on(shop: Shop, draft: Draft, shelves: Shelves, task: int) -> None:
    """Wakes the lines for which a placed task makes room or brings a coil."""
    row = shop.tasks[task]
    _add_backlog(shop, shelves, task, -1.0)
    if row["next"] != NONE:
        _shelve(shop, shelves, row["next"])
    for line in range(len(shop.lines)):
        stage = shop.lines[line]["stage"]
        if stage == row["onward"]:
            free = draft.free[fitting.first_base(shop, draft, line)]
            arrives = draft.places[task]["end"]
            shelves.clock[line] = min(shelves.clock[line], max(free, arrives))
        elif shelves.blocked[line] and stage < row["stage"]:
            shelves.clock[line] = min(shelves.clock[line], draft.places[task]["start"])


@jitable
def _favourite(shop: Shop, recipe: Recipe, draft: Draft, shelves: Shelves, habits: Habits, line: int) -> int:
    stage, slot = shop.lines[line]["stage"], shop.lines[line]["slot"]
    free, spare = (
        draft.free[fitting.first_base(shop, draft, line)],
        _level(shop, draft, stage) - shop.stages[stage]["floor"],
    )
    best, lowest, before, looks = NONE, math.inf, len(shop.tasks) + stage, int(habits.looks)
    shelves.blocked[line] = False
    while looks:
        task = shelves.behind[before]
        if task == NONE:
            break
        if draft.status[task] != OPEN and shelves.behind[task] != NONE:
            shelves.behind[before] = shelves.behind[task]
            continue
        before, row = task, shop.tasks[task]
        if draft.status[task] != OPEN or not fitting.may_take(shop, draft, task, line):
            continue
        cost, setup = fitting.transition(shop, draft, task, line)
        start, hours = max(free + setup, fitting.ready_time(shop, draft, task)), shop.hours[task, slot]
        if start + hours > shop.until + CLOSE or row["weight"] > spare + GRAM:
            continue
        looks -= 1
        value = start + habits.per_hour * hours + habits.per_hour_ahead * shelves.ahead[task]
        value += habits.per_tonne * row["weight"] + habits.per_money * cost
        value += habits.per_place * shelves.place[task] - 1e6 * row["forced"] * (start <= free + setup)
        if value >= lowest:
            continue
        value += habits.per_hour_queued * _backlog_onward(shop, shelves, task, line)
        if _no_room(shop, draft, task) and not fitting.goes_direct(shop, recipe, task):
            shelves.blocked[line] = True
        elif value < lowest:
            best, lowest = task, value
    return best


@jitable
def _backlog_onward(shop: Shop, shelves: Shelves, task: int, line: int) -> float:
    following, least = shop.tasks[task]["next"], math.inf
    if following == NONE:
        return 0.0
    stage = shop.stages[shop.tasks[task]["onward"]]
    for onward in range(stage["line_from"], stage["line_to"]):
        if shop.feeds[line, onward] and shop.hours[following, shop.lines[onward]["slot"]] < math.inf:
            least = min(least, max(0.0, shelves.backlog[onward]))
    return least


@jitable
def _no_room(shop: Shop, draft: Draft, task: int) -> bool:
    row = shop.tasks[task]
    if row["onward"] == NONE:
        return False
    return bool(
        _level(shop, draft, row["onward"]) + row["weight"] > shop.stages[row["onward"]]["room"] + GRAM
    )


@jitable
def _level(shop: Shop, draft: Draft, stage: int) -> float:
    """Once all that is placed has happened. It means nothing for a warehouse without limits."""
    level: float = draft.moves[shop.stages[stage]["move_from"] + draft.tallies[stage]["moves"] - 1]["level"]
    return level
