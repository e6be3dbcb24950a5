"""The launcher agent stands between the floor and the other agents.

It alone puts facts on the floor's record, which makes it the last guard against a second award. It
launches the agents of new and reassigned coils, and tells the lines what concerns them.
"""

import math
from collections.abc import Callable, Iterable

from coilflow.agents.base import Agent, Alarm, Outbox, Turn
from coilflow.agents.messages import COIL, LAUNCHER, PLANT, Envelope, Launch, Notice, Report
from coilflow.model.clock import INSTANT
from coilflow.model.events import Reassign, Rush
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Awarded, Fact, Finished, Foreseen, Resumed, Started
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import rolls_of
from coilflow.model.floor.room import first_without_room


class LauncherAgent(Agent):
    def __init__(self, floor: Floor, recorded: Callable[[Fact], None]) -> None:
        super().__init__(LAUNCHER, floor)
        self.recorded = recorded
        self.reports: list[Envelope] = []
        self.lines_of = [[line.name for line in stage.lines] for stage in floor.site.stages]

    def receive(self, envelope: Envelope) -> Outbox:
        """Keeps reports until all is quiet, so that the record does not depend on which came first."""
        if type(envelope.message) is not Report or not envelope.sender.startswith(PLANT):
            return super().receive(envelope)
        self.reports.append(envelope)
        self.alarm = Alarm(self.floor.now, Turn.RECORD)
        return ()

    def wake(self) -> Outbox:
        outbox: list[Envelope] = []
        reports, self.reports = sorted(self.reports, key=lambda envelope: envelope.sender), []
        for envelope in reports:
            assert isinstance(envelope.message, Report)
            if cause := self._objection(envelope.sender.removeprefix(PLANT), envelope.message.fact):
                outbox += self.complain(envelope, cause)
            else:
                outbox += self.record(envelope.message.fact)
        return outbox

    def start_over(self) -> None:
        """A report that has come is as good as ever."""

    def greet(self) -> Outbox:
        """Has every line look for work, as at the start."""
        return [Envelope(self.address, tuple(PLANT + line for line in self.floor.lines), Notice())]

    def advance(self, now: float) -> Outbox:
        return self._notify(sorted(stages)) if (stages := self.floor.advance(now)) else ()

    def record(self, fact: Fact) -> Outbox:
        outbox = [*self.advance(fact.at)]
        self.floor.apply(fact)
        self.recorded(fact)
        return [*outbox, *self._spread(fact)]

    def _objection(self, line: str, fact: Awarded | Foreseen) -> str:
        floor = self.floor
        status = floor.lines.get(line)
        if not status or abs(fact.at - floor.now) > INSTANT:
            return "it is late, or from an unknown line"
        if isinstance(fact, Foreseen):
            ahead, lines = floor.warehouses[status.stage].ahead, self.lines_of[status.stage]
            ours = fact.stage == status.stage and all(s.line in lines and s.coil in ahead for s in fact.slots)
            return "" if ours else "the outlook is not for this line's stage"
        if fact.line != line or status.stops or not fact.awards:
            return "the line is another's, or is down"
        return self._fault_in(fact)

    def _fault_in(self, fact: Awarded) -> str:
        """A booking can lapse and a message can be stale, so the floor has the last word."""
        floor, line, now = self.floor, fact.line, self.floor.now + INSTANT
        batch = floor.site.lines[line].batch
        if (
            not len({award.coil for award in fact.awards})
            == len(fact.awards)
            <= (batch.max_coils if batch else 1)
        ):
            return "the line cannot take these coils at once"
        for award in fact.awards:
            coil = floor.open.get(award.coil)
            if not coil or not coil.waits_for(line):
                return f"coil {award.coil} is not waiting for this line"
            if coil.rested > now or award.line != line or not math.isfinite(award.counterbid):
                return f"coil {award.coil} is not ready, or its award is malformed"
            carried = floor.vehicles and not floor.lines[line].has_coil_at_hand(floor.now)
            if (award.vehicle or carried) and floor.vehicles.get(award.vehicle, math.inf) > now:
                return f"vehicle {award.vehicle} is not free"
        if left := first_without_room(floor, floor.lines[line], (award.coil for award in fact.awards)):
            return f"the next warehouse has no room for coil {left}"
        return self._broken_rule(fact)

    def _broken_rule(self, fact: Awarded) -> str:
        line, coils = self.floor.lines[fact.line], [self.floor.coils[award.coil] for award in fact.awards]
        if line.line.batch:
            fits = line.line.takes_together([status.coil for status in coils])
            return "" if fits else "these coils cannot share a batch"
        if fact.awards[0].new_rolls and line.line.terms.roll_cost == math.inf:
            return "the line has no rolls to change"
        broken = self.floor.trial(line, coils[0], rolls_of(fact.awards[0])).broken
        return f"coil {coils[0].coil.name} would break a hard rule of the line" if broken else ""

    def _spread(self, fact: Fact) -> Outbox:
        floor = self.floor
        match fact:
            case Awarded():
                return [self.tell(PLANT + fact.line, Notice())]
            case Resumed():
                return [self.tell(PLANT + fact.line, Notice()), *self._notify([floor.lines[fact.line].stage])]
            case Started():
                stage = floor.lines[fact.line].stage
                was_short = floor.warehouses[stage].room < 2 * floor.heaviest_load
                return self._notify(range(stage)) if was_short else ()
            case Finished():
                outbox = [self.tell(PLANT + fact.line, Notice())]
                for coil in (floor.coils[name] for name in fact.coils):
                    if coil.phase is Phase.WAITING:
                        outbox += self._invite_to_look(coil.steps[0].lines, coil.rested)
                return outbox
            case Foreseen():
                return self._notify([fact.stage])
            case Rush():
                return [*(self.tell(COIL + c.name, Launch(c.order)) for c in fact.coils), *self.greet()]
            case Reassign() if fact.coil in floor.open:
                return [self.tell(COIL + fact.coil, Launch(fact.order)), *self.greet()]
        return self.greet()

    def _notify(self, stages: Iterable[int]) -> Outbox:
        """Tells the lines of these stages that have coils waiting."""
        warehouses = self.floor.warehouses
        lines = [name for stage in stages for name, waiting in warehouses[stage].waiting.items() if waiting]
        return self._invite_to_look(lines, 0.0)

    def _invite_to_look(self, lines: Iterable[str], at: float) -> Outbox:
        """A line that has work looks by itself when that ends."""
        floor = self.floor
        soon = floor.now + floor.site.transport.trip + INSTANT
        plants = tuple([PLANT + name for name in lines if floor.lines[name].free_at <= soon])
        return [Envelope(self.address, plants, Notice(at))] if plants else ()
