"""The cheapest schedule of a few coils on one line per stage, from every order, batch and roll change."""

import math
from itertools import combinations

from coilflow.analysis.faults import faults
from coilflow.model.costs import cost_of
from coilflow.model.opening import opening_situation
from coilflow.model.schedule import Operation
from coilflow.model.step import CHANGE, KEEP, batch_start, step_batch

from support.tiny_plans import outcome_of


def least_cost(site):
    """Of the schedules that start everything as early as its place lets it."""
    opening = opening_situation(site)
    waiting = {each.coil.name: (each.coil, each.ready) for each in opening.coils}
    outcomes = [outcome_of(site, each) for each in _from_stage(opening, 0, waiting)]
    priced = sorted(((cost_of(each).total, each) for each in outcomes), key=lambda pair: pair[0])
    return next((cost for cost, each in priced if not faults(each)), math.inf)


def _from_stage(opening, index, waiting):
    site = opening.scenario.site
    if index == len(site.stages):
        yield ()
        return
    (line,) = site.stages[index].lines
    own, gap = opening.lines[line.name], site.gap(index + 1) if index + 1 < len(site.stages) else 0.0
    ways = (
        _batches(line, own.free, own.hoods, waiting)
        if line.batch
        else _orders(line, own.state, own.calendar, waiting)
    )
    for way in ways:
        onward = {op.coil: (site.stages[index].deliver(waiting[op.coil][0]), op.end + gap) for op in way}
        yield from ((*way, *rest) for rest in _from_stage(opening, index + 1, onward))


def _orders(line, state, calendar, waiting):
    if not waiting:
        yield ()
    for name, (coil, ready) in waiting.items():
        others = {other: each for other, each in waiting.items() if other != name}
        for rolls in (KEEP, CHANGE) if line.terms.roll_cost < math.inf else (KEEP,):
            after = line.take(state, coil, ready, calendar, rolls)
            if not after.broken:
                operation = Operation(name, line.name, after.start, after.end, "", after.rolls)
                yield from ((operation, *rest) for rest in _orders(line, after, calendar, others))


def _batches(line, bases, hoods, waiting):
    if not waiting:
        yield ()
    for names in (each for size in range(len(waiting)) for each in combinations(waiting, size + 1)):
        coils, bases_after, hoods_after = [waiting[name][0] for name in names], list(bases), list(hoods)
        if line.takes_together(coils):
            start = batch_start((), (), bases, hoods, max(waiting[name][1] for name in names))
            end = step_batch(line.terms, (), bases_after, hoods_after, start, line.hours_for(coils))
            load = [Operation(name, line.name, start, end, names[0]) for name in names]
            others = {name: each for name, each in waiting.items() if name not in names}
            yield from ((*load, *rest) for rest in _batches(line, bases_after, hoods_after, others))
