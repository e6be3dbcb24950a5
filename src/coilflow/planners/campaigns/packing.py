"""Packs coils into batches, base by base as the bases come free. Compiled."""

from typing import NamedTuple

import numpy as np
from numba import njit

from coilflow.model.coils import GRAM
from coilflow.planners.campaigns.pricing import inner
from coilflow.planners.campaigns.tables import NEVER, Ints, Record, Records

COIL = np.dtype([("weight", "f8"), ("latest", "f8"), ("batch", "i8"), ("line", "i8"), ("start", "f8")])
FIT = np.dtype([("kind", "i8"), ("hours", "f8"), ("ready", "f8"), ("nth_to_come", "i8")])
BASE = np.dtype([("line", "i8"), ("free", "f8"), ("max_coils", "i8"), ("max_t", "f8")])


class Furnaces(NamedTuple):
    coils: Records
    fits: Records  # [line, coil]; the kind is -1 where the line cannot take the coil
    bases: Records
    by_urgency: Ints
    frozen_kinds: int  # kinds below this are batches that have been promised, in their order


@inner
def _gather(furnaces: Furnaces, base: Record, kind: int, until: float, load: Ints) -> int:
    """Fills `load` with the most urgent unplaced coils of a kind that are there by `until`."""
    size, tonnes = 0, 0.0
    for number in furnaces.by_urgency:
        coil, fit = furnaces.coils[number], furnaces.fits[base["line"], number]
        here = coil["batch"] < 0 and fit["kind"] == kind and fit["ready"] <= until
        if here and tonnes + coil["weight"] <= base["max_t"] + GRAM / 2:
            load[size] = number
            size, tonnes = size + 1, tonnes + coil["weight"]
            if size == base["max_coils"]:
                break
    return size


@inner
def _weigh(furnaces: Furnaces, base: Record, first: int, patience: float, load: Ints) -> tuple[float, float]:
    """When a batch of the kind of `first` would start on the base, and its rank: the lowest goes first."""
    line = base["line"]
    fit = furnaces.fits[line, first]
    start, wait = max(base["free"], fit["ready"]), patience * fit["hours"]
    if fit["kind"] < furnaces.frozen_kinds:
        return start, fit["kind"] - NEVER
    size = _gather(furnaces, base, fit["kind"], start, load)
    urgent = furnaces.coils[load[0]]["latest"]
    for place in range(len(furnaces.coils)):
        number = furnaces.fits[line, place]["nth_to_come"]
        comes = furnaces.fits[line, number]["ready"]
        if size == base["max_coils"] or comes > max(fit["ready"] + wait, base["free"] + wait / 4):
            break
        if comes > start and furnaces.fits[line, number]["kind"] == fit["kind"]:
            fuller = _gather(furnaces, base, fit["kind"], comes, load)
            if fuller > size:
                start, size, urgent = comes, fuller, furnaces.coils[load[0]]["latest"]
    slack = min(max(urgent - start, -fit["hours"]), fit["hours"])
    return start, start + wait * (1 - size / base["max_coils"]) + slack / 4


@njit(cache=True, nogil=True, _nrt=False)
def pack(furnaces: Furnaces, patience: float, load: Ints, seen: Ints, base_of: Ints) -> int:
    """Writes each coil's batch, line and start, and each batch's base; returns how many. Ignores downtime."""
    coils, fits, bases, _, _ = furnaces
    batches = placed = turn = 0
    while placed < len(coils):
        number, turn = 0, turn + 1
        for other in range(len(bases)):
            number = other if bases[other]["free"] < bases[number]["free"] else number
        base, best, kind, start = bases[number], np.inf, -1, 0.0
        for place in range(len(coils)):
            first = fits[base["line"], place]["nth_to_come"]
            its = fits[base["line"], first]["kind"]
            if coils[first]["batch"] < 0 and its >= 0 and seen[its] != turn:
                seen[its] = turn
                when, rank = _weigh(furnaces, base, first, patience, load)
                if rank < best:
                    best, kind, start = rank, its, when
        if kind < 0:
            base["free"] = np.inf
            continue
        size = _gather(furnaces, base, kind, start, load)
        for member in range(size):
            coil = coils[load[member]]
            coil["batch"], coil["line"], coil["start"] = batches, base["line"], start
        base["free"], base_of[batches] = start + fits[base["line"], load[0]]["hours"], number
        batches, placed = batches + 1, placed + size
    return batches
