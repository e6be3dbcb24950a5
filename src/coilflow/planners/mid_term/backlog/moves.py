"""Changes to a choice. Each touches one or two lines, and may trade their coils for ones of the backlog."""

from coilflow.model.jitable import inlined, jitable
from coilflow.planners.mid_term.backlog.tables import Backlog, Choice
from coilflow.planners.search.draws import below, uniform
from coilflow.planners.search.pricing import changeover_estimate
from coilflow.planners.search.tables import NEVER, NONE, Shop, Table

LONGEST = 12
"""Coils that a move takes out of a line at once."""
BLINK = 0.1
"""The share of places that an insertion passes over, so that time and targets get a say too."""


@jitable
def change(
    shop: Shop, backlog: Backlog, trial: Choice, taken: Table, lifted: Table, one: int, other: int
) -> None:
    """`taken` says by task whether a line has it, and `lifted` is room for two stretches."""
    seed = backlog.seed
    kind = uniform(seed)
    if backlog.terms[0].days and kind < 0.03:
        _put(shop, backlog, trial, one, NONE, -1 - below(seed, backlog.terms[0].days))
        return
    first = below(seed, trial.lengths[one] + 1)
    count = _lift(trial, one, first, _stretch_length(seed), lifted[0])
    if kind < 0.45:
        _renew(shop, backlog, trial, taken, one, first, count)
        if one != other:  # what one line drops, another may make up for
            second = below(seed, trial.lengths[other] + 1)
            _renew(
                shop,
                backlog,
                trial,
                taken,
                other,
                second,
                _lift(trial, other, second, below(seed, 2), lifted[1]),
            )
        return
    second = below(seed, trial.lengths[other] + 1)
    returned = 0
    if one != other and uniform(seed) < 0.7:
        returned = _lift(trial, other, second, _stretch_length(seed), lifted[1])
    whole = kind < 0.65
    for step in range(count):
        _put(shop, backlog, trial, other, second + step if whole else NONE, lifted[0, step])
    for step in range(returned):
        _put(shop, backlog, trial, one, first + step if whole else NONE, lifted[1, step])
    if uniform(seed) < 0.25:
        _renew(shop, backlog, trial, taken, one, min(first, trial.lengths[one]), below(seed, 2))


@inlined
def _stretch_length(seed: Table) -> int:
    kind = uniform(seed)
    return 0 if kind < 0.08 else 1 if kind < 0.55 else 2 + below(seed, 2 if kind < 0.9 else LONGEST - 1)


@jitable
def _lift(trial: Choice, line: int, first: int, most: int, into: Table) -> int:
    """Takes a stretch out of the line, and returns its length."""
    count = min(most, trial.lengths[line] - first)
    for step in range(count):
        into[step] = trial.order[line, first + step]
    trial.lengths[line] -= count
    for place in range(first, trial.lengths[line]):
        trial.order[line, place] = trial.order[line, place + count]
    return int(count)


@jitable
def _insert(trial: Choice, line: int, place: int, entry: int) -> None:
    for later in range(trial.lengths[line], place, -1):
        trial.order[line, later] = trial.order[line, later - 1]
    trial.order[line, place] = entry
    trial.lengths[line] += 1


@jitable
def _put(shop: Shop, backlog: Backlog, trial: Choice, line: int, place: int, entry: int) -> None:
    """At the place or, given NONE, where its transitions cost least. What the line cannot take is dropped."""
    if entry >= 0 and not backlog.able[entry, line]:
        return
    for each in range(trial.lengths[line] if entry < 0 else 0):
        if trial.order[line, each] == entry:  # a midnight comes once
            return
    if place == NONE:
        place = below(backlog.seed, trial.lengths[line] + 1)
        least = NEVER**2
        for each in range(trial.lengths[line] + 1 if entry >= 0 else 0):
            cost = _detour(shop, backlog, trial, line, each, entry) + 1e-6 * uniform(backlog.seed)
            if cost < least and uniform(backlog.seed) > BLINK:
                least = cost
                place = each
    _insert(trial, line, min(place, trial.lengths[line]), entry)


@jitable
def _renew(
    shop: Shop, backlog: Backlog, trial: Choice, taken: Table, line: int, gap: int, dropped: int
) -> None:
    """Takes about as many coils from the backlog as were dropped, into the gap or wherever they fit."""
    seed = backlog.seed
    count = dropped if uniform(seed) < 0.6 else dropped - 1 + 2 * below(seed, 2)
    in_gap = uniform(seed) < 0.6
    draws = 1 + below(seed, 4 if uniform(seed) < 0.5 else 40)
    for _ in range(count):
        best = NONE
        least = NEVER**2
        for _ in range(draws):
            task = backlog.candidates[below(seed, len(backlog.candidates))]
            if taken[task] or not backlog.able[task, line]:
                continue
            cost = -backlog.offers[task].gain
            cost += _detour(shop, backlog, trial, line, gap, task) if in_gap else 0.0
            if cost < least:
                least = cost
                best = task
        if best != NONE and gap <= trial.lengths[line]:
            taken[best] = True
            _put(shop, backlog, trial, line, gap if in_gap else NONE, best)
            gap = min(gap + 1, trial.lengths[line])


@inlined
def _detour(shop: Shop, backlog: Backlog, trial: Choice, number: int, place: int, task: int) -> float:
    """What the transitions cost more with the task at that place."""
    line = shop.lines[number]
    option = shop.options[shop.tasks[task].lot, number]
    row = backlog.ops[len(shop.tasks) + number].row
    for earlier in range(place - 1, -1, -1):
        if trial.order[number, earlier] >= 0:
            row = shop.options[shop.tasks[trial.order[number, earlier]].lot, number].row
            break
    cost = changeover_estimate(line, shop.changes[row + option.kind])
    for later in range(place, trial.lengths[number]):
        if trial.order[number, later] >= 0:
            kind = shop.options[shop.tasks[trial.order[number, later]].lot, number].kind
            cost += changeover_estimate(line, shop.changes[option.row + kind])
            return cost - changeover_estimate(line, shop.changes[row + kind])
    return cost
