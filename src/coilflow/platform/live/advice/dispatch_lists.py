"""What each line should run from now on: its awards, then its agenda, then its policy's own ranking."""

import heapq
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.guard import checked
from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expect_line
from coilflow.platform.live.floor.loading import share_a_batch

CONSIDERED = 40
"""How many of the most urgent coils a ranking looks at."""


class Turn(NamedTuple):
    status: CoilStatus
    before: Coil | None
    start: float
    end: float
    batch: str
    firm: bool


class LineSequence:
    def __init__(self, floor: Floor, name: str) -> None:
        self.floor, self.status, self.line = floor, floor.lines[name], floor.lines[name].line
        state, loads = expect_line(floor, name)
        self.calendar, self.bases, self.last = state.calendar, list(state.free), self.status.last
        self.running = loads[: len(self.status.running)]
        self.turns: list[Turn] = []
        for load in loads[len(self.running) :]:
            rested = max(status.rested for status in load.coils) + floor.site.transport.trip
            start = max(load.start, rested)
            self._add(load.coils, start, self.calendar.finish(start, load.hours), True)

    def append(self, coils: list[CoilStatus], earliest: float) -> None:
        coil = coils[0].coil
        set_up = self.calendar.finish(self.bases[0], self.line.transition(self.last, coil).hours)
        start = self.calendar.next_up(max(set_up, earliest))
        end = self.calendar.finish(start, self.line.duration(coil))
        heapq.heapreplace(self.bases, end)
        self._add(coils, start, end, False)

    def _add(self, coils: list[CoilStatus], start: float, end: float, firm: bool) -> None:
        batch = f"{self.line.name}/{coils[0].coil.name}" if self.line.batch else ""
        self.turns += [Turn(status, self.last, start, end, batch, firm) for status in coils]
        self.last = coils[0].coil


def sequences(floor: Floor, policy: Policy, count: int, ranked: int) -> dict[str, LineSequence]:
    """About `count` coils for each line, or `ranked` where its agenda has fewer. A batch is never cut."""
    lines = {name: LineSequence(floor, name) for name in floor.lines}
    for stage, warehouse in enumerate(floor.warehouses):
        own = [lines[name] for name in warehouse.waiting]
        taken: set[str] = set()
        if policy.steered:
            for sequence in own:
                _follow_agenda(sequence, count)
        short = [each for each in own if len(each.turns) < ranked]
        if short and policy.steered:
            for slot in floor.agendas[stage].slots.values():
                if slot.line in floor.coils[slot.coil].lines_at(stage):
                    taken.add(slot.coil)
        while short and len(taken) < len(warehouse.ahead):
            first = min(short, key=lambda each: (bool(each.status.stops), each.bases[0]))
            if not _follow_ranking(first, policy, taken) or len(first.turns) >= ranked:
                short.remove(first)
    return lines


def ready_at(floor: Floor, status: CoilStatus, stage: int) -> float:
    """The earliest start at a stage, if the coil never queues on its way there."""
    site, steps = floor.site, status.steps
    ready = max(floor.now, status.coil.release, status.rested) + site.transport.trip
    for index, step in enumerate(steps):
        if step.stage >= stage:
            break
        if not index and status.phase in (Phase.AWARDED, Phase.RUNNING):
            ready = max(floor.now, floor.load_of(status)[1].end)
        else:
            ready += min(site.lines[name].duration(status.coil) for name in step.lines)
        ready += site.gap(steps[index + 1].stage)
    return ready


def _follow_agenda(sequence: LineSequence, count: int) -> None:
    floor, name, stage = sequence.floor, sequence.line.name, sequence.status.stage
    load: list[CoilStatus] = []
    earliest, label = 0.0, ""
    for slot in floor.agendas[stage].by_line[name].values():
        status = floor.coils[slot.coil]
        if name not in status.lines_at(stage):
            continue
        if load and not (label and slot.batch == label and share_a_batch(sequence.status, [*load, status])):
            sequence.append(load, earliest)
            load, earliest = [], 0.0
        if len(sequence.turns) >= count:
            return
        load.append(status)
        here = status.stage == stage and status.phase is Phase.WAITING
        earliest, label = (
            max(earliest, ready_at(floor, status, stage), 0.0 if here else slot.start),
            slot.batch,
        )
    if load:
        sequence.append(load, earliest)


def _follow_ranking(sequence: LineSequence, policy: Policy, taken: set[str]) -> bool:
    """Adds the coil that the policy scores best, before any bid, of those that are ready soonest."""
    floor, line, free = sequence.floor, sequence.line, sequence.bases[0]
    pool = {status: ready_at(floor, status, sequence.status.stage) for status in _pool(sequence, taken)}
    auctioneer = Auctioneer(line, floor.now, free, sequence.last, floor.site.transport.cost)
    ranked = []
    for status, ready in pool.items():
        coil, (cost, setup, *_) = status.coil, line.transition(sequence.last, status.coil)
        candidate = Candidate(
            coil, status.rested, status.latest_start - free, line.duration(coil), cost, setup
        )
        if (score := checked(policy, "score", coil, floor, auctioneer, candidate)) is not None:
            ranked.append((max(ready, free), -score, candidate.slack, status.rested, coil.name))
    load: list[CoilStatus] = []
    for *_, name in sorted(ranked):
        status = floor.coils[name]
        in_time = load and pool[status] <= max(free, pool[load[0]])
        if not load or (in_time and share_a_batch(sequence.status, [*load, status])):
            load.append(status)
    if load:
        sequence.append(load, max(pool[status] for status in load))
        taken.update(status.coil.name for status in load)
    return bool(load)


def _pool(sequence: LineSequence, taken: set[str]) -> Iterator[CoilStatus]:
    name, stage = sequence.line.name, sequence.status.stage
    warehouse = sequence.floor.warehouses[stage]
    here = [status for status in warehouse.waiting[name] if status.coil.name not in taken]
    if here:
        return islice(here, CONSIDERED)
    coming = (s for coil, s in warehouse.ahead.items() if coil not in taken and name in s.lines_at(stage))
    return iter(
        heapq.nsmallest(3, coming, key=lambda s: (-s.stage, s.phase is not Phase.RUNNING, s.coil.release))
    )
