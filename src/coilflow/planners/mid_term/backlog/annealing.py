"""Simulated annealing over a stage's choice.

The higher ranks are soft on the way, so that the search can cross from one full set of lines to another.
Their price rises while the choice falls short of the best so far, and sinks while it does not.
"""

import math

from coilflow.model.jitable import inlined, jitable
from coilflow.planners.mid_term.backlog.moves import change
from coilflow.planners.mid_term.backlog.scoring import NOISE, add_up, compare_duties, score_line, worsening
from coilflow.planners.mid_term.backlog.tables import MEASURES, MONEY, TONNES, Backlog, Choice
from coilflow.planners.search.draws import below, uniform
from coilflow.planners.search.tables import Record, Shop, Table

PRESS = 1.0003
EASE = 0.998
"""Factors on the pressure after each move. They make the choice match the best an eighth of the time."""


@jitable
def anneal(
    shop: Shop,
    backlog: Backlog,
    now: Choice,
    trial: Choice,
    best: Choice,
    taken: Table,
    lifted: Table,
    moves: int,
) -> None:
    """With no moves, it scores `now` and takes that as the best."""
    terms = backlog.terms[0]
    lines = terms.line_to - terms.line_from
    for line in range(terms.line_from, terms.line_to):
        score_line(shop, backlog, now, line)
        _copy_line(now, trial, line)
        _mark(now, line, taken, True)
    add_up(backlog, now)
    if not moves:
        terms.most_tonnes = now.score[TONNES]
        _keep(terms, now, best)
    for _ in range(moves):
        one = terms.line_from + below(backlog.seed, lines)
        other = terms.line_from + below(backlog.seed, lines) if uniform(backlog.seed) < 0.6 else one
        change(shop, backlog, trial, taken, lifted, one, other)
        score_line(shop, backlog, trial, one)
        if other != one:
            score_line(shop, backlog, trial, other)
        add_up(backlog, trial)
        if _is_best(terms, trial.score, best.score):
            _keep(terms, trial, best)
        if worsening(terms, trial.score, now.score) < -terms.temperature * math.log(uniform(backlog.seed)):
            _adopt(trial, now, taken, one, other)
        else:
            _adopt(now, trial, taken, one, other)
        _adjust_pressure(terms, now.score, best.score)


@inlined
def _is_best(terms: Record, score: Table, best: Table) -> bool:
    """It also keeps `most_tonnes` up to date."""
    duties = compare_duties(score, best)
    if duties > 0:
        return False
    if duties < 0 or score[TONNES] < terms.most_tonnes:
        terms.most_tonnes = score[TONNES]
    enough = terms.most_tonnes + terms.tie
    if duties < 0 or best[TONNES] > enough:
        return True
    return bool(score[TONNES] <= enough and score[MONEY] < best[MONEY] - NOISE)


@inlined
def _adjust_pressure(terms: Record, score: Table, best: Table) -> None:
    if compare_duties(score, best) > 0 or score[TONNES] > terms.most_tonnes + terms.tie:
        terms.pressure = min(PRESS * terms.pressure, terms.most_pressure)
    else:
        terms.pressure = max(EASE * terms.pressure, terms.temperature / terms.coil_t)


@jitable
def _adopt(source: Choice, into: Choice, taken: Table, one: int, other: int) -> None:
    _mark(into, one, taken, False)
    _mark(into, other, taken, False)
    for line in (one, other):
        _copy_line(source, into, line)
        _mark(into, line, taken, True)
    for measure in range(MEASURES):
        into.score[measure] = source.score[measure]


@jitable
def _keep(terms: Record, source: Choice, best: Choice) -> None:
    for line in range(terms.line_from, terms.line_to):
        _copy_line(source, best, line)
    for measure in range(MEASURES):
        best.score[measure] = source.score[measure]


@inlined
def _copy_line(source: Choice, into: Choice, line: int) -> None:
    into.lengths[line] = source.lengths[line]
    for place in range(source.lengths[line]):
        into.order[line, place] = source.order[line, place]
    for measure in range(source.by_line.shape[1]):
        into.by_line[line, measure] = source.by_line[line, measure]


@inlined
def _mark(choice: Choice, line: int, taken: Table, value: bool) -> None:
    for place in range(choice.lengths[line]):
        if choice.order[line, place] >= 0:
            taken[choice.order[line, place]] = value
