"""What every kind of event is read against, and how a coil is put in its place."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from coilflow.formats.problems import quoted
from coilflow.formats.scenario.reach import Reach, missing_number
from coilflow.model.coils import Coil
from coilflow.model.events import Where
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Fact, Moved, Removed, Revised
from coilflow.model.floor.floor import Floor
from coilflow.model.picking import in_words, matches
from coilflow.model.routes import Route, RouteStep
from coilflow.platform.live.floor.records import Records, Unplaced

Facts = Iterator[Fact]
"""Each must be on the floor before the next is asked for."""


class Unusable(ValueError):
    """An event that does not fit the floor. It has changed nothing."""


class NotYetKnown(Unusable):
    """It names a coil or an order that a later event may bring."""


@dataclass(slots=True)
class Tracking:
    floor: Floor
    records: Records
    reach: Reach

    def status(self, coil: str) -> CoilStatus:
        if coil in self.records.unplaced:
            raise NotYetKnown(f"{coil} is not on the floor: {self.records.unplaced[coil].cause}")
        if coil not in self.floor.coils:
            raise NotYetKnown(f"unknown coil {quoted(coil)}")
        return self.floor.coils[coil]

    def open_status(self, coil: str) -> CoilStatus:
        status = self.status(coil)
        if status.phase is Phase.GONE:
            raise Unusable(
                f"{coil} is {self.fate(status)}, and only a void, a rework or a snapshot reopens it"
            )
        return status

    def picked(self, where: Where) -> list[CoilStatus]:
        """Raises `Unusable` if no open coil matches."""
        if found := [status for status in self.floor.open.values() if matches(status.coil, where)]:
            return found
        raise Unusable(f"no open coil has {in_words(where)[:200]}")

    def fate(self, status: CoilStatus) -> str:
        """How a coil has left the floor."""
        finished = "finished" if status.cancelled is None else "cancelled"
        return self.records.removed.get(status.coil.name, finished)

    def obstacle(self, coil: Coil) -> str:
        """Why the coil cannot go from its `next_stage` to the end of its route; empty if it can."""
        found = (each for each in self.reach.way(coil).obstacles if each.hard)
        return next((f"{each.column}: {each.cause}" for each in found), "")

    def at_stage(self, coil: Coil, stage: int, last_line: str = "") -> Coil | None:
        """The coil as a row that waits for this stage or the next on its route; None if none is left."""
        try:
            later = [step.stage for step in self.reach.routes.matched(coil.route) if step.stage >= stage]
        except ValueError:
            later = [stage] if stage < len(self.floor.site.stages) else []
        if not later:
            return None
        row = replace(coil, next_stage=self.floor.site.stages[later[0]].name, last_line=last_line)
        # After a line that feeds nothing on its route, it must still be finished.
        return replace(row, last_line="") if last_line and self.obstacle(row) else row

    def steps_from(self, coil: Coil, line: str) -> Route:
        """For a coil that is on this line, whatever its route says."""
        stage = self.floor.lines[line].stage
        row = self.at_stage(coil, stage + 1, line)
        onward = self.reach.routes.of(row) if row and row.last_line and not self.obstacle(row) else ()
        return (RouteStep(stage, (line,)), *onward)

    def place(self, row: Coil, at: float, rested: float, reopened: bool = False) -> Facts:
        """Puts the coil in front of its `next_stage`, or lists it as one that the site cannot take."""
        self.records.starts.pop(row.name, None)
        self.records.removed.pop(row.name, None)
        if cause := self.obstacle(row):
            self.records.unplaced[row.name] = Unplaced(row, cause)
            if row.name in self.floor.open:
                yield Removed(at, row.name)
        else:
            self.records.unplaced.pop(row.name, None)
            yield Moved(at, row, self.reach.routes.of(row), rested, row.last_line, reopened)

    def revise(self, status: CoilStatus, coil: Coil, at: float) -> Facts:
        """Gives a coil new values where it stands. Raises `Unusable` if it could not be finished then."""
        if status.phase is Phase.GONE:
            yield Revised(at, coil, status.steps)
            return
        running = status.phase is Phase.RUNNING
        line = self.floor.load_of(status)[0].line.name if running else status.last_line
        row = self.at_stage(coil, status.stage + running, line)
        if cause := (row and self.obstacle(row)) or (running and self.unfit(coil, line)):
            raise Unusable(f"{coil.name}, {cause}")
        if running:
            yield Revised(at, coil, self.steps_from(coil, line))
        elif row:
            yield Revised(at, coil, self.reach.routes.of(row))
        else:
            raise Unusable(f"{coil.name}, route: it skips every stage that is left")

    def unfit(self, coil: Coil, line: str) -> str:
        lack = missing_number(coil, self.floor.site.lines[line])
        return f"{lack.column}: {lack.cause}" if lack else ""

    def remove(self, status: CoilStatus, at: float, how: str) -> Facts:
        self.records.removed[status.coil.name], self.records.seen[status.coil.name] = how, at
        self.records.starts.pop(status.coil.name, None)
        yield Removed(at, status.coil.name)
