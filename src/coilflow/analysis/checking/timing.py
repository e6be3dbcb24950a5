"""Gives times to a bare sequence per line: each coil as early as the rules let it."""

import heapq
import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from coilflow.model.calendars import Calendar
from coilflow.model.coils import GRAM, Coil
from coilflow.model.outcome import CoilRecord
from coilflow.model.schedule import Operation
from coilflow.model.site import Line, Site

_TIGHTENINGS = 30


@dataclass(eq=False)
class Load:
    """A coil on a line, or a batch."""

    line: Line
    stage: int
    coils: list[Coil]
    batch: str
    before: "Load | None"  # on the same line
    sources: list["Load"] = field(default_factory=list)  # where its coils were last
    delivers: dict[int, float] = field(default_factory=lambda: defaultdict(float))  # tonnes by stage
    start: float = 0.0
    end: float = 0.0
    needed: float = math.inf  # the latest start that holds up nothing

    @property
    def weight(self) -> float:
        return sum(coil.weight for coil in self.coils)

    @property
    def follows(self) -> list["Load"]:
        return [*self.sources, self.before] if self.before else self.sources


class Timing:
    def __init__(
        self,
        site: Site,
        records: Mapping[str, CoilRecord],
        calendars: Mapping[str, Calendar],
        sequence: Sequence[Operation],
    ) -> None:
        self._site, self._records, self._calendars = site, records, calendars
        self._loads = list(self._link(sequence))

    def earliest(self) -> list[Operation]:
        """As if warehouses had no limits."""
        bases = self._free_bases()
        for load in self._loads:
            self._place(load, bases, 0.0)
        return self._operations()

    def within_stock(self) -> list[Operation]:
        """Lines also wait for room in the next warehouse, where waiting brings any."""
        self.earliest()
        self._note_needs()
        bases, warehouses = self._free_bases(), self._warehouses()
        for load in self._by_need(warehouses):
            self._place(load, bases, _room_at(load, warehouses))
            warehouses[load.stage].release(load.weight, load.start)
        for _ in range(_TIGHTENINGS):
            if self._tighten() < 1 / 60:
                break
        return self._operations()

    def _note_needs(self) -> None:
        for load in reversed(self._loads):
            cancellations = [self._records[coil.name].cancelled for coil in load.coils]
            own = load.start if load.needed == math.inf or not load.delivers else load.needed
            load.needed = min(load.needed, own, *(time for time in cancellations if time is not None))
            for earlier in load.follows:
                lead = max(0.0, min(earlier.end, load.start) - earlier.start)
                earlier.needed = min(earlier.needed, load.needed - lead)

    def _tighten(self) -> float:
        """Takes out waits that now prove needless. Nothing moves later, so the limits still hold."""
        bases, warehouses = self._free_bases(), self._warehouses()
        for load in sorted(self._loads, key=lambda load: load.start):
            warehouses[load.stage].release(load.weight, load.start)
        room_at = {
            load: _room_at(load, warehouses) for load in sorted(self._loads, key=lambda load: load.end)
        }
        gain = 0.0
        for load in self._loads:
            end = load.end
            self._place(load, bases, min(end, room_at[load]))
            gain = max(gain, end - load.end)
        return gain

    def _link(self, sequence: Sequence[Operation]) -> Iterator[Load]:
        """Upstream first, so that each load comes after all that it follows."""
        on_line: dict[str, Load] = {}
        of_coil: dict[str, Load] = {}
        for operation in sorted(sequence, key=lambda operation: self._site.stage_of(operation.line)):
            line, record = self._site.lines[operation.line], self._records[operation.coil]
            load = on_line.get(line.name)
            if load is None or not _joins(load, record.coil, operation.batch):
                load = on_line[line.name] = Load(
                    line, self._site.stage_of(line.name), [], operation.batch, load
                )
                yield load
            load.coils.append(record.coil)
            if (source := of_coil.get(operation.coil)) and source.stage < load.stage:
                load.sources.append(source)
            of_coil[operation.coil] = load
            if onward := [step.stage for step in record.steps if step.stage > load.stage]:
                load.delivers[onward[0]] += record.coil.weight

    def _free_bases(self) -> dict[str, list[float]]:
        return {name: [0.0] * line.bases for name, line in self._site.lines.items()}

    def _warehouses(self) -> list["Warehouse"]:
        warehouses = [Warehouse(stage.stock.room) for stage in self._site.stages]
        for record in self._records.values():
            for first in record.steps[:1]:
                warehouses[first.stage].admit(record.coil.weight)
        return warehouses

    def _by_need(self, warehouses: Sequence["Warehouse"]) -> Iterator[Load]:
        """What is needed soonest goes first, so that no line fills a warehouse with coils that can wait."""
        queues: dict[str, list[Load]] = defaultdict(list)
        for load in reversed(self._loads):
            queues[load.line.name].append(load)
        placed: set[Load] = set()
        for _ in self._loads:
            ready = [queue[-1] for queue in queues.values() if queue and placed.issuperset(queue[-1].sources)]
            fitting = [
                load
                for load in ready
                if all(warehouses[stage].fits(tonnes) for stage, tonnes in load.delivers.items())
            ]
            load = min(fitting or ready, key=lambda load: load.needed)
            placed.add(queues[load.line.name].pop())
            yield load

    def _place(self, load: Load, bases: Mapping[str, list[float]], end_from: float) -> None:
        line, calendar = load.line, self._calendars[load.line.name]
        setup = line.transition(load.before.coils[0] if load.before else None, load.coils[0]).hours
        work = max(line.duration(coil) for coil in load.coils)
        work = work if work < math.inf else 0.0  # a line that cannot take the coil is a fault of its own
        start = max(
            calendar.finish(heapq.heappop(bases[line.name]), setup),
            _start_to_end_at(calendar, end_from, work),
            *(coil.release + self._site.transport.trip for coil in load.coils),
            *(source.end + self._site.gap(load.stage) for source in load.sources),
        )
        while (opens := max(line.open_to(coil, calendar.next_up(start)) for coil in load.coils)) > start:
            start = opens
        load.start, load.end = start, calendar.finish(start, work)
        heapq.heappush(bases[line.name], load.end)

    def _operations(self) -> list[Operation]:
        return [
            Operation(coil.name, load.line.name, load.start, load.end, _batch_name(load, number))
            for number, load in enumerate(self._loads, 1)
            for coil in load.coils
        ]


class Warehouse:
    """Counts arrivals and departures in the order in which they are placed."""

    def __init__(self, room: float) -> None:
        self._room, self._admitted = room, 0.0
        self._released, self._released_by = [0.0], [0.0]  # running tonnes, and when all of them have left

    def fits(self, tonnes: float) -> bool:
        return self._admitted + tonnes - self._released[-1] <= self._room + GRAM

    def admit(self, tonnes: float) -> float:
        """From when there is room, or else as much as there will be."""
        self._admitted += tonnes
        enough = bisect_left(self._released, self._admitted - self._room - GRAM)
        return self._released_by[min(enough, len(self._released) - 1)]

    def release(self, tonnes: float, at: float) -> None:
        self._released.append(self._released[-1] + tonnes)
        self._released_by.append(max(self._released_by[-1], at))


def _room_at(load: Load, warehouses: Sequence[Warehouse]) -> float:
    return max((warehouses[stage].admit(tonnes) for stage, tonnes in load.delivers.items()), default=0.0)


def _joins(load: Load, coil: Coil, batch: str) -> bool:
    """Without batch names, neighbours share a batch for as long as its rules allow."""
    rule, line = load.line.batch, load.line
    if not rule or batch or load.batch:
        return bool(rule) and batch == load.batch
    fits = len(load.coils) < rule.max_coils and load.weight + coil.weight <= rule.max_t + GRAM
    return fits and line.batch_kind(coil) == line.batch_kind(load.coils[0])


def _batch_name(load: Load, number: int) -> str:
    return load.batch or f"{load.line.name}-{number}" if load.line.batch else ""


def _start_to_end_at(calendar: Calendar, end: float, work: float) -> float:
    """The earliest start from which the work does not end before `end`."""
    if calendar.next_up(end) > end:  # nothing ends in a downtime: it would end before it
        end = calendar.next_up(end) + 1 / 3600
    for down, up in reversed(calendar.spans[: bisect_left(calendar.spans, (end,))]):
        if end - up > work:
            break
        work, end = work - (end - up), down
    return end - work
