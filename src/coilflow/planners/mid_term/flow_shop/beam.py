"""Beam search that adds coils at both ends in turn, keeping the busiest stages from standing idle.

The idea is that of Libralesso et al. (2022) for shops with one line per stage.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coilflow.planners.mid_term.flow_shop.mirrored import HybridShop
from coilflow.planners.search.tables import Table


class _Beam(NamedTuple):
    free: Table  # by state, way, stage and line, the earliest first
    used: Table  # by state and coil
    loads: Table  # by state and stage: hours of work and of idling so far, per line


def beam_starts(shop: HybridShop, width: int, softness: float, hurried: Callable[[], bool]) -> Table:
    """Starts by stage and coil. Stages within about `softness` hours of the busiest one count as busy too."""
    coils = shop.hours.shape[2]
    beam = _Beam(
        _empty_lines(shop)[None],
        np.zeros((1, coils), bool),
        (shop.hours[0].sum(axis=1) / shop.lines[0])[None],
    )
    steps = []
    for depth in range(coils):
        worth = _worth(shop, beam, depth % 2, softness).ravel()
        kept = min(1 if hurried() else width, len(beam.used) * (coils - depth))
        parents, added = np.divmod(np.argpartition(worth, kept - 1)[:kept], coils)
        beam, distinct = _extended(shop, _Beam(*(table[parents] for table in beam)), depth % 2, added)
        steps.append((parents[distinct], added[distinct]))
    state, order = int(np.argmin(_joined(shop, beam.free))), []
    for parents, added in reversed(steps):
        order.append(int(added[state]))
        state = parents[state]
    return _starts(shop, order[::-1])


def _empty_lines(shop: HybridShop) -> Table:
    return np.where(np.arange(shop.lines.max()) < shop.lines[:, :, None], 0.0, np.inf)


def _worth(shop: HybridShop, beam: _Beam, way: int, softness: float) -> Table:
    """By state and coil: the softened greatest load once the coil is added, to first order."""
    greatest = beam.loads.max(axis=1, keepdims=True)
    weights = np.exp((beam.loads - greatest) / softness)
    total = weights.sum(axis=1, keepdims=True)
    present = greatest + softness * np.log(total) + 0.3 * beam.loads.mean(axis=1, keepdims=True)
    weights = ((weights / total + 0.3 / weights.shape[1]) / shop.lines[0])[:, :: 1 - 2 * way].astype(
        np.float32
    )
    worth = np.where(beam.used, np.inf, present - present.min()).astype(np.float32)
    ready, free = (
        np.tile(shop.release[way].astype(np.float32), (len(worth), 1)),
        beam.free[:, way, :, 0].astype(np.float32),
    )
    for stage, visits in enumerate(shop.visits[way]):
        where = True if visits.all() else visits
        np.maximum(ready, free[:, stage, None], out=ready, where=where)
        np.add(worth, weights[:, stage, None] * (ready - free[:, stage, None]), out=worth, where=where)
        ready += (shop.hours[way, stage] + shop.lag[way, stage]).astype(np.float32)
    return worth


def _extended(shop: HybridShop, beam: _Beam, way: int, added: Table) -> tuple[_Beam, Table]:
    """Adds a coil to each state, and drops the states that have come out alike."""
    beam.used[np.arange(len(added)), added] = True
    idle = _append(shop, beam.free[:, way], way, added)[1]
    beam.loads[:] += (idle / shop.lines[way])[:, :: 1 - 2 * way]
    marks = np.sqrt(np.arange(2, 2 + beam.loads.shape[1]))
    _, distinct = np.unique(
        beam.loads @ marks + np.pi * beam.free[:, way, :, 0].sum(axis=1), return_index=True
    )
    return _Beam(*(table[distinct] for table in beam)), distinct


def _append(shop: HybridShop, free: Table, way: int, added: Table) -> tuple[Table, Table]:
    """Each coil takes every stage's first free line. Returns its starts, and the idle hours before them."""
    starts, idle = np.zeros((2, len(added), free.shape[1]))
    ready = shop.release[way, added]
    for stage in range(free.shape[1]):
        visits, first = shop.visits[way, stage, added], free[:, stage, 0]
        starts[:, stage] = np.where(visits, np.maximum(ready, first), ready)
        idle[:, stage] = visits * (starts[:, stage] - first)
        ends = starts[:, stage] + shop.hours[way, stage, added]
        free[:, stage, 0], ready = np.where(visits, ends, first), ends + shop.lag[way, stage, added]
    free.sort(axis=-1)
    return starts, idle


def _joined(shop: HybridShop, free: Table) -> Table:
    """By state: the makespan when each line's front half meets the back half that suits it."""
    spans = [
        (free[:, 0, stage, :lines] + free[:, 1, -1 - stage, :lines][:, ::-1]).max(axis=1)
        for stage, lines in enumerate(shop.lines[0])
    ]
    makespans: Table = np.max(spans, axis=0)
    return makespans


def _starts(shop: HybridShop, order: list[int]) -> Table:
    free, starts = _empty_lines(shop)[None], np.zeros(shop.hours.shape[1:])
    for depth, coil in enumerate(order):
        starts[:, coil] = _append(shop, free[:, depth % 2], depth % 2, np.array([coil]))[0][0]
    back = order[1::2]
    needs = (starts[:, back] + shop.hours[1][:, back] - shop.setups[1, :, None] * shop.visits[1][:, back])[
        ::-1
    ]
    starts[:, back] = (needs + shop.release[0, back]).max(initial=_joined(shop, free)[0]) - needs
    return starts
