"""The dispatching rules that the search tries."""

import math

import numpy as np
from numpy.random import Generator

from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.mid_term.search.dispatching import Habits


def first_habits(usual: Habits, objective: str) -> list[Habits]:
    """Textbook rules, the one that suits the first objective first."""
    shortest = Habits(
        per_hour=1.0, per_hour_queued=usual.per_hour_queued, foresight=1.0, patience=usual.patience
    )
    longest_ahead = Habits(per_hour_ahead=-usual.per_hour_ahead, patience=usual.patience)
    cheapest = Habits(per_money=usual.per_money, per_place=usual.per_place, patience=usual.patience)
    heaviest = Habits(per_tonne=-usual.per_tonne, per_hour_queued=usual.per_hour_queued)
    rules = [shortest, longest_ahead, cheapest, heaviest, Habits(), Habits(per_hour=1.0, foresight=1.0)]
    rules += [rule._replace(looks=1000.0) for rule in (rules[-1], shortest)]
    first = {"makespan": 1, "cost": 2}.get(objective, 0)
    return [rules.pop(first), *rules]


def varied(habits: Habits, usual: Habits, chance: Generator) -> Habits:
    weights = list(habits)
    for index in chance.choice(len(weights), chance.integers(1, 3), replace=False):
        anew = not weights[index] or chance.random() < 0.25
        size = usual[index] * chance.choice([0, 1, 1, -1]) if anew else weights[index]
        weights[index] = float(size * math.exp(chance.normal(0, 1.2 if anew else 0.6)))
    drawn = Habits(*weights)
    return drawn._replace(
        per_money=abs(drawn.per_money),
        per_place=max(1e-6, abs(drawn.per_place)),
        per_hour_queued=abs(drawn.per_hour_queued),
        foresight=min(1.0, abs(drawn.foresight)),
        patience=abs(drawn.patience),
        looks=min(500.0, max(20.0, abs(drawn.looks))),
    )


def usual_habits(problem: Problem) -> Habits:
    """Weights with which each term is worth about as much as a task takes."""
    shop = problem.shop
    hours, costs = float(np.median(shop.hours.min(axis=1))), shop.changes[:, 0]
    longest = float(shop.hours[np.isfinite(shop.hours)].max())
    return Habits(
        per_hour=0.5,
        per_hour_ahead=0.1,
        per_tonne=0.3 * hours / float(shop.tasks["weight"].mean()),
        per_money=10 * hours / float(costs.mean()) if costs.any() else 0.0,
        per_place=5 * hours / len(shop.tasks),
        per_hour_queued=0.05,
        foresight=0.5,
        patience=0.05 * longest,
    )
