"""What a run's lines, warehouses and vehicles were doing at any moment."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coilflow.formats.results.trace import CoilFacts, Trace
from coilflow.model.schedule import Award, Operation, by_coil

Times = NDArray[np.float64]


class Visit(NamedTuple):
    """A coil at one stage. The last of an unfinished coil has no operation."""

    coil: CoilFacts
    stage: int
    onward: int | None
    lines: tuple[str, ...]
    arrived: float
    rested: float
    operation: Operation | None
    award: Award | None


class Level:
    """A sum of amounts, each of which counts from its start until its end."""

    def __init__(self, spans: Iterable[tuple[float, float, float]]) -> None:
        changes = sorted(
            c for start, end, size in spans if end > start for c in ((start, size), (end, -size))
        )
        self.times: Times = np.array([time for time, _ in changes], float)
        self._levels = np.cumsum([0.0, *(size for _, size in changes)])

    def at(self, moments: Times) -> Times:
        return self._levels[np.searchsorted(self.times, moments, side="right")]


class Replay:
    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.lines = {line.name: line for line in trace.lines}
        self.visits = dict(self._visits())
        stays, loads = defaultdict(list), defaultdict(set)
        for visits in self.visits.values():
            for before, visit in zip([None, *visits], visits, strict=False):
                # Space is promised to a coil from its award upstream.
                booked = before.award.time if before and before.award else visit.arrived
                leaves = visit.operation.start if visit.operation else visit.coil.cancelled
                stays[visit.stage].append((booked, leaves, visit.coil.weight))
                if visit.operation and visit.award:
                    loads[visit.operation.line].add(
                        (visit.award.time, visit.operation.end, visit.award.auction)
                    )
        self.stock = [Level(stays[index]) for index in range(len(trace.stages))]
        self.loads = {name: sorted(loads[name]) for name in self.lines}
        self.busy = {
            name: Level((start, end, 1) for start, end, _ in own) for name, own in self.loads.items()
        }
        self.down = {name: self._stops(name, blocked=False) for name in self.lines}
        self.blocked = {name: self._stops(name, blocked=True) for name in self.lines}
        self.trips = Level((award.time, award.time + trace.trip, 1) for award in trace.awards)

    def _stops(self, line: str, blocked: bool) -> Level:
        stops = (stop for stop in self.trace.downtime if stop.line == line)
        return Level((stop.start, stop.end, 1) for stop in stops if (stop.cause == "blocked") == blocked)

    def _visits(self) -> Iterator[tuple[str, list[Visit]]]:
        trace, done = self.trace, by_coil(self.trace.operations)
        awards = {(award.coil, award.line): award for award in trace.awards}
        for coil in trace.coils:
            steps = [tuple(lines) for lines in trace.routes[coil.route] if lines]
            stages = [*(self.lines[lines[0]].stage for lines in steps), None]
            visits, arrived = list[Visit](), max(0.0, coil.release)
            for index, operation in enumerate([*done.get(coil.name, []), None][: len(steps)]):
                stage = self.lines[steps[index][0]].stage
                rested = arrived + trace.stages[stage].wait if index else arrived
                award = awards.get((coil.name, operation.line)) if operation else None
                visits.append(
                    Visit(coil, stage, stages[index + 1], steps[index], arrived, rested, operation, award)
                )
                arrived = operation.end if operation else math.inf
            yield coil.name, visits
