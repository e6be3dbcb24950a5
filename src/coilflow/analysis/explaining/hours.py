"""Puts every hour of a coil's flow time down to one cause."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from coilflow.analysis.explaining.replay import Level, Replay, Times, Visit
from coilflow.model.coils import GRAM

CAUSES = {
    "processing": "on the lines",
    "resting": "the least wait between two stages",
    "transport": "trips, and waiting for a vehicle",
    "set_up": "its own set-ups",
    "lost_auctions": "its lines chose other coils while it was ready",
    "earlier_work": "its lines were on coils that they took before it was ready",
    "downtime": "breakdowns, maintenance and the gaps between shifts",
    "full_warehouses": "there was no room for it at the next stage",
    "batch_filling": "a furnace had a free base, and waited for a batch",
    "held_back": "a line was free, and chose to wait or could not start it",
}
Hours = dict[str, float]


class Stay(NamedTuple):
    visit: Visit
    left: float
    hours: Mapping[str, float]  # they add up to the time from its arrival until it left
    lost: int  # auctions that its lines held while it was ready


def stay_of(visit: Visit, replay: Replay) -> Stay:
    operation, trace = visit.operation, replay.trace
    left = operation.end if operation else max(visit.arrived, min(visit.coil.cancelled, trace.horizon))
    awarded = min(visit.award.time if visit.award else left, operation.start if operation else left)
    awarded = max(awarded, visit.arrived)
    rested = min(visit.rested, awarded)
    parts = [{"resting": rested - visit.arrived}]
    # Any of its lines could have ended the wait, so each answers for an equal share of it.
    for line in visit.lines:
        parts.append(
            {c: h / len(visit.lines) for c, h in _waiting(visit, line, rested, awarded, replay).items()}
        )
    if operation:
        parts.append(_coming(operation.line, awarded, operation.start, replay))
        parts.append(_split(operation.start, operation.end, _stops(operation.line, replay), "processing"))
    lost = sum(rested <= time < awarded for line in visit.lines for time, _, _ in replay.loads[line])
    return Stay(visit, left, summed(parts), lost)


def summed(parts: Iterable[Mapping[str, float]]) -> Hours:
    total = dict.fromkeys(CAUSES, 0.0)
    for part in parts:
        for cause, hours in part.items():
            total[cause] += hours
    return total


Reason = tuple[str, Level, float]
"""A cause that holds while a level is at least so high."""


def _stops(line: str, replay: Replay) -> list[Reason]:
    return [("downtime", replay.down[line], 1), ("full_warehouses", replay.blocked[line], 1)]


def _waiting(visit: Visit, line: str, start: float, end: float, replay: Replay) -> Hours:
    trace, bases, reasons = replay.trace, replay.lines[line].bases, _stops(line, replay)
    if visit.onward is not None:
        most = trace.stages[visit.onward].room - visit.coil.weight + GRAM
        reasons.append(("full_warehouses", replay.stock[visit.onward], most))
    loads = replay.loads[line]
    first = bisect_left(loads, (start - 1e-6,))
    earlier = Level((time, until, 1) for time, until, _ in loads[:first] if until > start)
    reasons += [("earlier_work", earlier, max(1, bases)), ("lost_auctions", replay.busy[line], max(1, bases))]
    if trace.vehicles:
        reasons.append(("transport", replay.trips, trace.vehicles))
    return _split(start, end, reasons, "batch_filling" if bases else "held_back")


def _coming(line: str, awarded: float, start: float, replay: Replay) -> Hours:
    """From the award to the start. A furnace needs no set-up, and its batch may take several trips."""
    reasons = [*_stops(line, replay), ("transport", Level([(awarded, awarded + replay.trace.trip, 1)]), 1)]
    bases = replay.lines[line].bases
    ahead = Level((time, end, 1) for time, end, _ in replay.loads[line] if time < awarded < end)
    return _split(
        awarded, start, [*reasons, ("earlier_work", ahead, max(1, bases))], "transport" if bases else "set_up"
    )


def _split(start: float, end: float, reasons: list[Reason], otherwise: str) -> Hours:
    """Each moment goes to the first reason that holds."""
    cuts: Times = np.concatenate([[start, end], *(level.times for _, level, _ in reasons)])
    cuts = np.unique(cuts[(cuts >= start) & (cuts <= end)])
    middles, widths = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
    hours: Hours = defaultdict(float)
    for cause, level, least in reasons:
        holds = level.at(middles) >= least
        hours[cause] += float(widths[holds].sum())
        middles, widths = middles[~holds], widths[~holds]
    hours[otherwise] += float(widths.sum())
    return hours
