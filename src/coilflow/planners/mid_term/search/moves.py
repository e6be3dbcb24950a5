"""Small random changes to a recipe. `places` is the plan that the recipe gave."""

import math

from numpy.random import Generator

from coilflow.planners.mid_term.compiling import jitable
from coilflow.planners.mid_term.measures import day_ending
from coilflow.planners.mid_term.search.draft import AWAITED, IF_READY, Recipe
from coilflow.planners.mid_term.tables import NONE, Shop, Table


@jitable
def below(chance: Generator, count: int) -> int:
    return int(chance.random() * count)


@jitable
def change(shop: Shop, recipe: Recipe, places: Table, chance: Generator) -> None:
    position = below(chance, len(recipe.order))
    task, other, pick = recipe.order[position], _partner(shop, recipe, position, chance), chance.random()
    # Taking the partner's line too puts the two side by side; else the decoder picks the line.
    keeps_line, after = chance.random() < 0.6, chance.random() < 0.5
    if pick < 0.2 or other == task:
        _change_choice(shop, recipe, places, task, chance)
        return
    swaps = pick < 0.5
    # The change covers this stage alone, or the coils' earlier stages, their later ones, or both.
    first = 0 if chance.random() < 0.5 else shop.tasks[task]["stage"]
    last = len(shop.stages) if chance.random() < 0.5 else shop.tasks[task]["stage"]
    count = 1 if pick < 0.8 else 2 + below(chance, 5)
    for _ in range(count):
        _change_coil(shop, recipe, places, task, other, first, last, swaps, keeps_line, after)
        # The next coil of a block follows the one that has just moved.
        task, other, after = _sibling(shop, task), task, True
        if task == NONE:
            break


@jitable
def _partner(shop: Shop, recipe: Recipe, position: int, chance: Generator) -> int:
    """Another task of the same stage, more often near in the recipe than far."""
    count, stage = len(recipe.order), shop.tasks[recipe.order[position]]["stage"]
    way = 1 if chance.random() < 0.5 else count - 1
    position = (position + way * int(math.exp(chance.random() * math.log(count)))) % count
    while shop.tasks[recipe.order[position]]["stage"] != stage:
        position = (position + way) % count
    partner: int = recipe.order[position]
    return partner


@jitable
def _sibling(shop: Shop, task: int) -> int:
    """The same stage of the next coil in the table, if that is of the same order."""
    row = shop.tasks[task]
    for other in range(task + 1, min(len(shop.tasks), task + 1 + len(shop.stages))):
        if shop.tasks[other]["stage"] == row["stage"]:
            return other if shop.tasks[other]["order"] == row["order"] else NONE
    return NONE


@jitable
def _change_choice(shop: Shop, recipe: Recipe, places: Table, task: int, chance: Generator) -> None:
    row, choice = shop.tasks[task], recipe.choices[task]
    stage, pick = shop.stages[row["stage"]], chance.random()
    days = shop.band_from.shape[1] - 1
    if pick < 0.25 and shop.until < math.inf:
        choice["skipped"] = not choice["skipped"]
    elif 0.25 <= pick < 0.4 and days > 1:
        choice["day"] = 0 if choice["day"] else min(days - 1, day_ending(places[task]["end"]) + 1)
    elif 0.4 <= pick < 0.5 and row["onward"] != NONE and shop.stages[row["onward"]]["room"] < math.inf:
        choice["direct"] = not choice["direct"]
    elif pick < 0.75 and places[task]["line"] != NONE and shop.lines[places[task]["line"]]["max_coils"] > 1:
        choice["joins"] = (choice["joins"] + 1 + below(chance, 2)) % 3
    else:
        line = stage["line_from"] + below(chance, stage["line_to"] - stage["line_from"] + 1)
        choice["line"] = line if line < stage["line_to"] else NONE


@jitable
def _change_coil(
    shop: Shop,
    recipe: Recipe,
    places: Table,
    task: int,
    other: int,
    first: int,
    last: int,
    swaps: bool,
    keeps_line: bool,
    after: bool,
) -> None:
    """Swaps two coils, or puts one beside the other, at their common stages from `first` to `last`."""
    while shop.tasks[task]["previous"] != NONE:
        task -= 1
    while shop.tasks[other]["previous"] != NONE:
        other -= 1
    while task != NONE and other != NONE and task != other:
        stage, others_stage = shop.tasks[task]["stage"], shop.tasks[other]["stage"]
        if stage == others_stage and first <= stage <= last:
            if swaps:
                _swap(recipe, places, task, other, keeps_line)
            else:
                _move_beside(recipe, places, task, other, keeps_line, after)
        if stage <= others_stage:
            task = shop.tasks[task]["next"]
        if others_stage <= stage:
            other = shop.tasks[other]["next"]


@jitable
def _swap(recipe: Recipe, places: Table, task: int, other: int, keeps_line: bool) -> None:
    here, there = _position(recipe, task), _position(recipe, other)
    recipe.order[here], recipe.order[there] = other, task
    one, two = recipe.choices[task], recipe.choices[other]
    one["line"] = places[other]["line"] if keeps_line else NONE
    two["line"] = places[task]["line"] if keeps_line else NONE
    one["joins"], two["joins"] = two["joins"], one["joins"]
    one["skipped"], two["skipped"] = two["skipped"], one["skipped"]
    one["day"], two["day"] = two["day"], one["day"]


@jitable
def _move_beside(recipe: Recipe, places: Table, task: int, other: int, keeps_line: bool, after: bool) -> None:
    here, there = _position(recipe, task), _position(recipe, other)
    there += after - (here < there)
    step = 1 if here < there else -1
    while here != there:
        recipe.order[here] = recipe.order[here + step]
        here += step
    recipe.order[there] = task
    choice, line = recipe.choices[task], recipe.choices[other]["line"]
    choice["line"] = NONE if not keeps_line else places[other]["line"] if line == NONE else line
    choice["joins"], choice["skipped"] = AWAITED if after and keeps_line else IF_READY, 0


@jitable
def _position(recipe: Recipe, task: int) -> int:
    position = 0
    while recipe.order[position] != task:
        position += 1
    return position
