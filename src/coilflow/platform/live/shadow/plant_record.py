"""What the plant really did, from the journal's events as they stand after all voids."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from coilflow.formats.live.journal import Journal
from coilflow.model.coils import Coil
from coilflow.model.events import Rush
from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.floor.facts import Divided, Fact, Finished, Held, Revised, RollsChanged, Started
from coilflow.model.floor.floor import Floor
from coilflow.model.outcome import CoilRecord
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation
from coilflow.platform.live.floor.actions import in_whole_actions
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.live.floor.site_changes import SiteChanges
from coilflow.platform.live.journal.layouts import layouts
from coilflow.platform.live.journal.voids import effective
from coilflow.platform.live.shadow.following import Start


@dataclass
class PlantRecord:
    end: float = 0.0
    origins: dict[str, tuple[float, Coil]] = field(
        default_factory=dict
    )  # since when it is known, and as what
    coils: dict[str, CoilRecord] = field(default_factory=dict)  # as they ended up
    revised: dict[str, Coil] = field(default_factory=dict)
    left_early: set[str] = field(default_factory=set)  # scrapped, split, or closed by a snapshot
    operations: list[Operation] = field(default_factory=list)  # one that is running has no end
    starts: list[Start] = field(default_factory=list)
    roll_changes: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    counts: Counter[str] = field(default_factory=Counter)  # of what a simulation cannot repeat


def plant_record(scenario: Scenario, journal: Journal) -> PlantRecord:
    recorder = _Recorder(scenario)
    live = LiveFloor(scenario, changes=SiteChanges(layouts(journal, scenario.site)), listener=recorder.note)
    confirmed = {entry.event.target for entry in journal.of_types(["confirm"])}
    recorder.look_at(live)
    for (hours, seq), problem, event in in_whole_actions(effective(journal), live):
        before, recorder.started = live.floor, []
        live.apply(event, hours, problem, confirmed)
        if event.type == "started":
            recorder.record.starts += [Start(hours, seq, line, coil) for line, coil in recorder.started]
        if event.type == "rework" and event.id not in live.records.aside:
            recorder.record.counts["rework"] += 1
        if event.coils or live.floor is not before:  # a new floor has forgotten the coils long gone
            recorder.look_at(live)
    return recorder.finish(live)


class _Recorder:
    def __init__(self, scenario: Scenario) -> None:
        self.record = PlantRecord(origins={coil.name: (0.0, coil) for coil in scenario.coils})
        self.started: list[tuple[str, str]] = []
        self._running: dict[str, Started] = {}
        self._statuses: dict[str, CoilStatus] = {}

    def note(self, fact: Fact) -> None:
        record = self.record
        match fact:
            case Started():
                self._running |= dict.fromkeys(fact.coils, fact)
                self.started += [(fact.line, coil) for coil in fact.coils]
            case Finished():
                record.operations += [self._operation(coil, fact.line, fact.at) for coil in fact.coils]
            case Divided() if fact.coil in self._running:
                self._running |= dict.fromkeys(fact.pieces, self._running[fact.coil])
            case Rush():
                record.origins = {coil.name: (fact.at, coil) for coil in fact.coils} | record.origins
            case Revised():
                record.revised[fact.coil.name] = fact.coil
            case RollsChanged():
                record.roll_changes[fact.line].append(fact.at)
            case Held(held=True):
                record.counts["hold"] += 1

    def look_at(self, live: LiveFloor) -> None:
        floor = live.floor
        self._statuses |= floor.coils
        self.record.left_early = (self.record.left_early - floor.coils.keys()) | live.records.removed.keys()
        for name in floor.open.keys() - self.record.origins.keys():
            if floor.open[name].coil.order:  # else it only stands in for an unknown coil
                self.record.origins[name] = (floor.now, _as_it_stands(floor, floor.open[name]))

    def finish(self, live: LiveFloor) -> PlantRecord:
        self.look_at(live)
        record, floor = self.record, live.floor
        record.end = floor.now
        for name, line in floor.lines.items():
            running = (status.coil.name for load in line.running for status in load.coils)
            record.operations += [self._operation(coil, name, math.inf) for coil in running]
        record.operations.sort(key=lambda operation: (operation.start, operation.end))
        record.coils = {
            name: each.record() for name, each in self._statuses.items() if name in record.origins
        }
        return record

    def _operation(self, coil: str, line: str, end: float) -> Operation:
        """A coil that was running at the scenario's start has no start of its own."""
        started = self._running.pop(coil, None)
        return Operation(coil, line, started.at if started else 0.0, end, started.batch if started else "")


def _as_it_stands(floor: Floor, status: CoilStatus) -> Coil:
    stage = floor.site.stages[status.stage].name
    return replace(status.coil, next_stage=stage, last_line="", release=max(floor.now, status.coil.release))
