"""Where every open coil will be: the lines' loads, then their agendas, then the coils that have no slot.

It goes through `step`, stage by stage. It takes vehicles and warehouse space to suffice.
"""

import heapq
import math
from bisect import insort
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from typing import NamedTuple

from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expected_line, in_warehouse
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.routes import Route
from coilflow.model.schedule import Operation
from coilflow.model.step import AS_NEEDED, LineState

CONSIDERED = 40
"""How many of the most urgent coils a line chooses among, where its agenda has run out."""
SCORED = 15
"""A line's coils that go by a score. It takes a trial of every choice, so the rest go by due date."""


class Projected(NamedTuple):
    """One coil on one line."""

    coil: Coil  # as it enters the line
    line: str
    start: float
    end: float
    batch: str
    basis: str  # running, awarded, planned or unplanned
    before: Coil | None
    after: LineState  # with the set-up, the roll change and their costs

    @property
    def operation(self) -> Operation:
        return Operation(self.coil.name, self.line, self.start, self.end, self.batch, self.after.rolls)


@dataclass(slots=True)
class Projection:
    lines: dict[str, list[Projected]]  # in running order
    # When each coil leaves the works. Not those that are held, cancelled or stranded by a hard rule.
    ends: dict[str, float] = field(default_factory=dict)


class Arrival(NamedTuple):
    """A coil on its way to a stage. They sort by urgency."""

    due: float
    ready: float
    name: str
    coil: Coil
    steps: Route
    status: CoilStatus


Score = Callable[[LineStatus, LineState, Arrival, LineState], float | None]
"""Of a line, its state before a coil, the coil, and its state after it. The highest wins; None refuses."""


def project(
    floor: Floor,
    *,
    agendas: bool = True,
    score: Score | None = None,
    most: float = math.inf,
    let_go: Mapping[str, float] | None = None,
) -> Projection:
    """Coils without a slot go to the line that is free first: by `score`, or else the earliest due date.

    With `most`, a line stops at the load that brings it to so many coils beyond those that run, and a coil
    that lies beyond that upstream is taken to come in time for its slot. Held coils are left out, unless
    `let_go` says when they are free again.
    """
    projector = _Projector(floor, score, most, let_go or {})
    for stage, warehouse in enumerate(floor.warehouses):
        lines = [expected_line(floor, name) for name in warehouse.waiting]
        for line in lines:
            projector.add_loads(line)
        for line in lines if agendas else ():
            projector.add_agenda(line, floor.agendas[stage].by_line[line.line.name].values())
        projector.add_unplanned(lines, stage)
    return projector.result


class _Projector:
    def __init__(self, floor: Floor, score: Score | None, most: float, let_go: Mapping[str, float]) -> None:
        self.floor, self.score, self.most, self.let_go = floor, score, most, let_go
        self.listed = dict.fromkeys(floor.lines, 0)  # coils beyond those that run
        self.result = Projection({name: [] for name in floor.lines})
        self.arrivals: list[dict[str, Arrival]] = [{} for _ in floor.site.stages]
        self.gaps = [floor.site.gap(stage) for stage in range(len(floor.site.stages))]
        for status in floor.open.values():
            if status.coil.order in floor.deferred and status.coil.due == math.inf:
                continue
            if status.phase in (Phase.EXPECTED, Phase.WAITING, Phase.HELD):
                self._expect(status, status.coil, status.steps, in_warehouse(floor, status).ready)

    def add_loads(self, line: LineStatus) -> None:
        for load in line.running:
            after = replace(load.after, start=load.start, end=max(load.end, self.floor.now))
            self._note(line, _loaded(load.coils), "running", None, after, load.batch)
        before = line.last
        for load in line.queue:
            self._note(line, _loaded(load.coils), "awarded", before, load.after)
            before = load.after.last

    def add_agenda(self, line: LineStatus, slots: Iterable[Slot]) -> None:
        """A slot that would break a hard rule is passed over, so its coil counts as one without a slot."""
        here, name = self.arrivals[line.stage], line.line.name
        slots = list(slots)
        arrived = (slot for slot in slots if slot.coil in here or self._comes_as_planned(slot, line))
        usable = (slot for slot in arrived if name in here[slot.coil].steps[0].lines)
        for _, group in groupby(usable, lambda slot: slot.batch if line.line.batch and slot.batch else slot):
            together = list(group)
            if self.listed[name] >= self.most:
                for slot in slots[slots.index(together[0]) :]:  # so that no other line takes them
                    here.pop(slot.coil, None)
                return
            load = _fill(line, [here[slot.coil] for slot in together])
            ready = max(together[0].not_before, *[each.ready for each in load])
            rolls = self.floor.rolls_for(line, load[0].name, line.timer.state)
            if not (after := self._trial(line, load, ready, rolls)).broken:
                self._append(line, load, after, "planned")

    def _comes_as_planned(self, slot: Slot, line: LineStatus) -> bool:
        status = self.floor.coils[slot.coil]
        if self.most < math.inf and status.stage < line.stage and slot.coil not in self.floor.held:
            coil, steps = status.coil, status.steps
            while steps[0].stage < line.stage:
                coil, steps = self.floor.site.stages[steps[0].stage].deliver(coil), steps[1:]
            self._expect(status, coil, steps, max(slot.start, self.floor.now + self.gaps[line.stage]))
        return slot.coil in self.arrivals[line.stage]

    def add_unplanned(self, lines: Sequence[LineStatus], stage: int) -> None:
        if self.most < math.inf:  # the next few coils should not wait for a repair
            lines = [line for line in lines if self.listed[line.line.name] < self.most and not line.stops]
        if not lines:
            return
        by_time = sorted(
            self.arrivals[stage].values(), key=lambda each: (each.ready, each.name), reverse=True
        )
        turns = [(line.timer.free_from(self.floor.now), index) for index, line in enumerate(lines)]
        coming = [[each for each in by_time if line.line.name in each.steps[0].lines] for line in lines]
        waiting: list[list[Arrival]] = [[] for _ in lines]
        heapq.heapify(turns)
        while turns and self.arrivals[stage]:
            moment, index = heapq.heappop(turns)
            while coming[index] and coming[index][-1].ready <= moment:
                insort(waiting[index], coming[index].pop())
            again = self._take_next(lines[index], waiting[index], moment)
            if coming[index]:
                again = min(again, coming[index][-1].ready)
            if again < math.inf and self.listed[lines[index].line.name] < self.most:
                heapq.heappush(turns, (max(again, lines[index].timer.free_from(moment)), index))

    def _take_next(self, line: LineStatus, waiting: list[Arrival], moment: float) -> float:
        """Returns when to look again: at once, when a product stop ends, or never."""
        here, opens, ranked = self.arrivals[line.stage], math.inf, []
        scoring = self.score if self.listed[line.line.name] < SCORED else None
        waiting[:CONSIDERED] = [each for each in waiting[:CONSIDERED] if each.name in here]
        for each in waiting:
            if each.name not in here or (after := self._trial(line, [each], each.ready)).broken:
                continue
            if line.line.product_stops and (open_at := line.line.open_to(each.coil, moment)) > moment:
                opens = min(opens, open_at)
            elif (score := scoring(line, line.timer.state, each, after) if scoring else 0.0) is not None:
                ranked.append((-score, each, after))
                if not scoring or len(ranked) == CONSIDERED:
                    break
        if not ranked:
            return opens
        _, first, after = min(ranked)
        load = [first]
        if line.line.batch:
            load = _fill(line, [first, *self._mates(line, first, waiting, moment)])
            after = self._trial(line, load, max(each.ready for each in load))
        self._append(line, load, after, "unplanned")
        return moment

    def _mates(
        self, line: LineStatus, first: Arrival, waiting: list[Arrival], at: float
    ) -> Iterator[Arrival]:
        here, kind = self.arrivals[line.stage], line.line.batch_kind(first.coil)
        others = (each for each in waiting if each is not first and each.name in here)
        alike = (each for each in others if line.line.batch_kind(each.coil) == kind)
        return islice((each for each in alike if line.line.open_to(each.coil, at) <= at), CONSIDERED)

    def _trial(
        self, line: LineStatus, load: Sequence[Arrival], ready: float, rolls: int = AS_NEEDED
    ) -> LineState:
        floor, status = self.floor, load[0].status
        is_next = not self.listed[line.line.name] and status.waits_for(line.line.name)
        if is_next and ready <= floor.now + floor.site.transport.trip:
            ready = min(ready, floor.now + floor.trip_to(line))
        return line.timer.trial(
            [each.coil for each in load], ready, rolls, max(status.known, line.setup_from)
        )

    def _append(self, line: LineStatus, load: list[Arrival], after: LineState, basis: str) -> None:
        self._note(line, load, basis, line.tail, after)
        line.timer.append([each.coil for each in load], after)

    def _note(
        self,
        line: LineStatus,
        load: Sequence[Arrival],
        basis: str,
        before: Coil | None,
        after: LineState,
        batch: str = "",
    ) -> None:
        floor, name, start, end = self.floor, line.line.name, after.start, after.end
        batch = batch or (f"{name}/{load[0].name}" if line.line.batch else "")
        self.listed[name] += len(load) * (basis != "running")
        for _, _, coil_name, coil, steps, status in load:
            self.arrivals[line.stage].pop(coil_name, None)
            self.result.lines[name].append(Projected(coil, name, start, end, batch, basis, before, after))
            if status.cancelled is not None:
                continue
            if not (onward := floor.scenario.routes.after(steps, name)):
                self.result.ends[coil_name] = end
            else:
                delivered = floor.site.stages[line.stage].deliver(coil)
                self._expect(status, delivered, onward, end + self.gaps[onward[0].stage])

    def _expect(self, status: CoilStatus, coil: Coil, steps: Route, ready: float) -> None:
        if coil.name in self.floor.held:
            if coil.name not in self.let_go:
                return
            ready = max(ready, self.let_go[coil.name])
        self.arrivals[steps[0].stage][coil.name] = Arrival(coil.due, ready, coil.name, coil, steps, status)


def _loaded(coils: Iterable[CoilStatus]) -> list[Arrival]:
    return [Arrival(each.coil.due, 0.0, each.coil.name, each.coil, each.steps, each) for each in coils]


def _fill(line: LineStatus, arrivals: Sequence[Arrival]) -> list[Arrival]:
    """The first coil, and those of the others that fit in with it."""
    load = [arrivals[0]]
    for each in arrivals[1:]:
        if line.line.takes_together([member.coil for member in (*load, each)]):
            load.append(each)
    return load
