"""Annealing in sweeps through the stages, forwards and backwards in turn.

A sweep knows when each coil can reach a stage, and from the sweep before how long it needs afterwards. So a
change among a few neighbours is judged from those alone, however large the shop.
"""

import math
from pathlib import Path
from typing import NamedTuple

from numpy.random import Generator

from coilflow.model.jitable import jitable
from coilflow.planners.compiling import Kernel, digest_of
from coilflow.planners.mid_term.flow_shop.mirrored import HybridShop
from coilflow.planners.references import reference
from coilflow.planners.search.tables import Table

_TRIES = 4


class Walk(NamedTuple):
    ready: Table  # by way, stage and coil, with one more stage for having left the last
    orders: Table  # by forward stage: the coils that visit it, as the latest sweep served them
    counts: Table  # by forward stage: how many those are
    keys: Table  # by coil: to sort by, and then what it needs after this stage, less the aim
    after: Table  # by place and line, the longest first: how long the coils from that place on need
    free: Table  # two rows by line, the earliest first: before the window, and a trial's
    best_ready: Table  # of the best sweep
    best: Table  # its makespan and its way


class Settings(NamedTuple):
    heat: float  # in hours of makespan
    reach: float  # paths within so many hours of the best makespan are under strain
    window: int  # so many neighbours are reordered together


@jitable
def _strain(overrun: float) -> float:
    """The eighth power: a sum of these follows the longest path, and still feels the others."""
    square = overrun * overrun if overrun > 0 else 0.0
    return (square * square) * (square * square)


@jitable
def _occupy(free: Table, lines: int, end: float) -> None:
    """The first free line is busy until `end`."""
    for line in range(1, lines):
        other = free[line]
        free[line - 1], end = (other if other < end else end), (end if other < end else other)
    free[lines - 1] = end


@jitable
def _shift(order: Table, source: int, target: int, swaps: bool) -> None:
    coil, step = order[source], 1 if source < target else -1
    if swaps:
        order[source] = order[target]
    while source != target and not swaps:
        order[source] = order[source + step]
        source += step
    order[target] = coil


@jitable
def _look_back(shop: HybridShop, walk: Walk, way: int, stage: int, order: Table, count: int) -> None:
    """Sorts the stage's coils by their start in the mirror of the sweep before, and fills `after`."""
    mirrored, lines, needs = shop.lines.shape[1] - 1 - stage, shop.lines[way, stage], walk.keys
    for place in range(count // 2):
        order[place], order[count - 1 - place] = order[count - 1 - place], order[place]
    for place in range(count):
        coil = order[place]
        needs[coil] = walk.ready[1 - way, mirrored + 1, coil] - shop.lag[1 - way, mirrored, coil]
        while place and needs[order[place - 1]] < needs[coil]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = coil
    for line in range(lines):
        walk.after[count, line] = -math.inf
    for place in range(count - 1, -1, -1):
        need, later, here = needs[order[place]], walk.after[place + 1], walk.after[place]
        follows, here[0] = need - shop.hours[way, stage, order[place]] + 1e-9, need
        for line in range(1, lines):
            here[line] = later[line - 1] if later[line - 1] > follows else later[line]


@jitable
def _sweep_stage(
    shop: HybridShop, walk: Walk, way: int, stage: int, settings: Settings, chance: Generator
) -> None:
    mirrored = shop.lines.shape[1] - 1 - stage
    order, count = walk.orders[mirrored if way else stage], walk.counts[mirrored if way else stage]
    _look_back(shop, walk, way, stage, order, count)
    ready, onward, hours = walk.ready[way, stage], walk.ready[way, stage + 1], shop.hours[way, stage]
    lines, aim, free = shop.lines[way, stage], walk.best[0] - settings.reach, walk.free[0]
    for coil in range(len(ready)):
        onward[coil] = ready[coil]
        walk.keys[coil] = walk.ready[1 - way, mirrored, coil] - shop.setups[way, stage] - aim
    for line in range(lines):
        free[line] = -math.inf
    for first in range(count):
        if first % 2 == 0:
            last = min(count, first + settings.window)
            _reorder(
                walk,
                order[first:last],
                ready,
                hours,
                walk.after[last],
                lines,
                aim + shop.setups[way, stage],
                settings.heat,
                chance,
            )
        coil = order[first]
        end = max(free[0], ready[coil]) + hours[coil]
        onward[coil] = end + shop.lag[way, stage, coil]
        _occupy(free, lines, end)


@jitable
def _reorder(
    walk: Walk,
    window: Table,
    ready: Table,
    hours: Table,
    after: Table,
    lines: int,
    aim: float,
    heat: float,
    chance: Generator,
) -> None:
    """Tries a few changes. A path leaves the window with one of its coils, or along a line."""
    trial, size, present = walk.free[1], len(window), math.inf
    source, target, swaps, most = 0, 0, False, math.inf
    for _ in range(_TRIES + 1):
        _shift(window, source, target, swaps)
        total = 0.0
        for line in range(lines):
            trial[line] = walk.free[0, line]
        for coil in window:
            end = (trial[0] if trial[0] > ready[coil] else ready[coil]) + hours[coil]
            total += _strain(end + walk.keys[coil])
            _occupy(trial, lines, end)
        for line in range(lines):
            total += _strain(trial[line] + after[line] - aim)
        if total <= most:
            present = math.sqrt(math.sqrt(math.sqrt(total)))
        else:
            _shift(window, target, source, swaps)
        # One draw has digits enough for the next change and its threshold.
        draw = chance.random() * size
        source, draw = int(draw), (draw - int(draw)) * max(1, size - 1)
        target, draw = (source + 1 + int(draw)) % size, (draw - int(draw)) * 2
        swaps, most = draw < 1, _strain(present - heat * math.log(1 - (draw - int(draw))))


@jitable
def _keep_if_best(shop: HybridShop, walk: Walk, way: int) -> None:
    ready, makespan = walk.ready[way], 0.0
    for coil in range(ready.shape[1]):
        makespan = max(makespan, ready[-1, coil] + shop.release[1 - way, coil])
    if makespan < walk.best[0] - 1e-9:
        walk.best[0], walk.best[1] = makespan, way
        for stage in range(len(ready)):
            for coil in range(ready.shape[1]):
                walk.best_ready[stage, coil] = ready[stage, coil]


def _kernel(digest: int) -> Kernel:
    def sweep(tables: HybridShop, state: Walk, rounds: int, settings: Settings, chance: Generator) -> int:
        shop, walk = reference(tables), reference(state)
        for turn in range(2 * rounds):
            for stage in range(tables.lines.shape[1]):
                _sweep_stage(shop, walk, turn % 2, stage, settings, chance)
            _keep_if_best(shop, walk, turn % 2)
        return digest

    return Kernel(sweep)


SWEEP = _kernel(digest_of(Path(__file__)))
