"""The search's kernel: late-acceptance hill climbing (Burke and Bykov, 2017).

It only ever compares two plans, so ranked objectives need no weights and no temperature.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.compiling import Kernel, jitable, sources_digest
from coilflow.planners.mid_term.measures import compare
from coilflow.planners.mid_term.references import by_reference
from coilflow.planners.mid_term.search import decoding
from coilflow.planners.mid_term.search.dispatching import Habits, Shelves, dispatch
from coilflow.planners.mid_term.search.draft import Draft, Recipe
from coilflow.planners.mid_term.search.moves import change
from coilflow.planners.mid_term.tables import Shop, Table

DISPATCH, DECODE = -1, 0
"""In place of a number of steps: make the draft from the trial recipe, in one of two ways."""


class Climb(NamedTuple):
    trial: Recipe
    recipe: Recipe
    places: Table
    best_places: Table
    scores: Table  # the present plan's, the best one's, then the history
    ranks: Table
    counts: Table  # steps in all, and since the present plan last improved


def new_climb(shop: Shop, recipe: Recipe, places: Table, score: Table, memory: int) -> Climb:
    trial = Recipe(recipe.order.copy(), recipe.choices.copy())
    # Earlier ends break all ties: they leave more room for the next change.
    ranks = np.append(shop.ranks, tables.COMPLETION)
    scores = np.tile(score, (2 + memory, 1))
    return Climb(trial, recipe, places.copy(), places.copy(), scores, ranks, np.zeros(2, np.int64))


@jitable
def _judge(draft: Draft, climb: Climb) -> None:
    present, best = climb.scores[0], climb.scores[1]
    past = climb.scores[2 + climb.counts[0] % (len(climb.scores) - 2)]
    verdict = compare(climb.ranks, draft.score, present)
    climb.counts[0] += 1
    climb.counts[1] = 0 if verdict < 0 else climb.counts[1] + 1
    if verdict <= 0 or compare(climb.ranks, draft.score, past) < 0:
        _copy_recipe(climb.trial, climb.recipe)
        _copy(draft.places, climb.places)
        _copy(draft.score, present)
        if compare(climb.ranks, present, best) < 0:
            _copy(draft.places, climb.best_places)
            _copy(present, best)
    else:
        _copy_recipe(climb.recipe, climb.trial)
    if compare(climb.ranks, present, past) < 0:
        _copy(present, past)


@jitable
def _copy_recipe(source: Recipe, target: Recipe) -> None:
    _copy(source.order, target.order)
    _copy(source.choices, target.choices)


@jitable
def _copy(source: Table, target: Table) -> None:
    for index in range(len(source)):
        target[index] = source[index]


def _kernel(digest: int) -> Callable[[Shop, Draft, Climb, Shelves, Habits, Generator, int], int]:
    def advance(
        shop: Shop,
        draft: Draft,
        climb: Climb,
        shelves: Shelves,
        habits: Habits,
        chance: Generator,
        steps: int,
    ) -> int:
        trial, state = by_reference(climb.trial), by_reference(climb)
        problem, plan, shelved = by_reference(shop), by_reference(draft), by_reference(shelves)
        for _ in range(max(1, steps)):
            changes = steps > 0
            while changes:
                change(problem, trial, climb.places, chance)
                changes = chance.random() < 0.25
            decoding.begin(problem, trial, plan)
            if steps == DISPATCH:
                dispatch(problem, trial, plan, shelved, habits)
            decoding.complete(problem, trial, plan)
            if steps > 0:
                _judge(plan, state)
        return digest

    return advance


ADVANCE = Kernel(_kernel(sources_digest(__file__)), "climbing")
