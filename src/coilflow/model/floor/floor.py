"""The floor's state, and the one function that applies a fact to it."""

import heapq
import math
from dataclasses import replace

from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY, INSTANT
from coilflow.model.coils import Coil
from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.findings import Finding, warning
from coilflow.model.floor.agenda import Agenda
from coilflow.model.floor.coil_status import CoilStatus, Phase, least_lead
from coilflow.model.floor.corrections import correct
from coilflow.model.floor.facts import (
    Awarded,
    Fact,
    Finished,
    Foreseen,
    Paced,
    Planned,
    Resumed,
    Started,
    Stopped,
)
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.floor.warehouse import Warehouse
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.situation import without_future


class Floor:
    """What anybody on the floor can know. Agents and planners read it; only `apply` changes it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = without_future(scenario)
        self.site = site = scenario.site
        self.now = 0.0
        planned = scenario.planned_downtime(max(scenario.horizon, DAY) + scenario.planning.long.horizon)
        self.lines = {
            name: LineStatus(
                line, site.stage_of(name), Calendar((s.start, s.end) for s in planned if s.line == name)
            )
            for name, line in site.lines.items()
        }
        self.warehouses = [
            Warehouse(stage.stock, waiting={line.name: [] for line in stage.lines}) for stage in site.stages
        ]
        self.agendas = [Agenda(line.name for line in stage.lines) for stage in site.stages]
        self.pace: Paced | None = None
        self.vehicles = {f"V{number + 1}": 0.0 for number in range(site.transport.vehicles or 0)}  # free at
        self.coils: dict[str, CoilStatus] = {}
        self.open: dict[str, CoilStatus] = {}
        self.orders: dict[str, Coil] = {}  # the first coil of each order, which gives its route and date
        self.cancelled: set[str] = set()
        self.held: set[str] = set()  # coils that an operator keeps back
        self.heaviest_load = 0.0
        self._places = max(line.batch.max_coils if line.batch else 1 for line in site.lines.values())
        self.repairs = (0, 0.0)  # how many were seen, and their hours
        self.findings: list[Finding] = []
        self._releases: list[tuple[float, str]] = []
        for coil in scenario.coils:
            self.orders.setdefault(coil.order, coil)
        # By name, so that the order of the table's rows decides nothing.
        for coil in sorted(scenario.coils, key=lambda coil: coil.name):
            self._expect(coil)
        self.advance(0.0)

    @property
    def next_release(self) -> float:
        return self._releases[0][0] if self._releases else math.inf

    def advance(self, now: float) -> set[int]:
        """Releases the coils that are due, and returns the stages that received one."""
        if now > self.now:
            self.now = now
        stages = set()
        while self._releases and self._releases[0][0] <= self.now + INSTANT:
            status = self.coils[heapq.heappop(self._releases)[1]]
            if status.phase is Phase.EXPECTED:
                status.arrived = status.rested = status.coil.release
                self._store(status)
                stages.add(status.stage)
        return stages

    def apply(self, fact: Fact) -> None:
        self.advance(fact.at)
        match fact:
            case Awarded():
                self._award(fact)
            case Started():
                self._start(fact)
            case Finished():
                self._finish(fact)
            case Stopped():
                self._stop(fact)
            case Resumed():
                self._resume(fact)
            case Foreseen():
                self.agendas[fact.stage].adopt_outlook(fact.slots, fact.at)
            case Planned():
                self._adopt(fact)
            case Paced():
                self.pace = fact
            case Rush():
                self._rush(fact)
            case Cancel():
                self._cancel(fact)
            case Reassign():
                self._reassign(fact)
            case _:
                correct(self, fact)

    def route_under(self, status: CoilStatus, order: str) -> Route | None:
        """The steps that a coil would have left in another order; None if it could not finish them."""
        coil = replace(status.coil, route=self.orders[order].route)
        if status.phase is Phase.RUNNING:
            behind, last_line = status.steps[:1], self.load_of(status)[0].line.name
        else:
            behind, last_line = tuple(status.done[-1:]), status.last_line
        first = behind[0].stage + 1 if behind else self.site.stage_index.get(coil.next_stage, 0)
        steps = self.scenario.routes.onward(coil, first, last_line)
        return steps if all(step.lines for step in steps) and (steps or behind) else None

    def load_of(self, status: CoilStatus) -> tuple[LineStatus, Load]:
        for name in self.warehouses[status.stage].waiting:
            line = self.lines[name]
            for load in line.running + line.queue:
                if status in load.coils:
                    return line, load
        raise LookupError(f"no line has taken on coil {status.coil.name}")

    def _expect(self, coil: Coil) -> None:
        status = CoilStatus(coil, self.scenario.routes.of(coil), coil.last_line)
        self.coils[coil.name] = self.open[coil.name] = status
        self.orders.setdefault(coil.order, coil)
        self.heaviest_load = max(self.heaviest_load, coil.weight * self._places)
        self._list(status, status.steps)
        heapq.heappush(self._releases, (coil.release, coil.name))

    def _list(self, status: CoilStatus, steps: Route) -> None:
        for step in steps:
            self.warehouses[step.stage].ahead[status.coil.name] = status

    def _unlist(self, status: CoilStatus, steps: Route) -> None:
        for step in steps:
            self.warehouses[step.stage].ahead.pop(status.coil.name, None)
            self.agendas[step.stage].drop(status.coil.name)

    def _upset(self, steps: Route) -> None:
        for step in steps:
            self.agendas[step.stage].upset = True

    def _store(self, status: CoilStatus) -> None:
        self.warehouses[status.stage].tonnes += status.coil.weight
        self._offer(status)

    def _offer(self, status: CoilStatus) -> None:
        if status.coil.name in self.held:
            status.phase = Phase.HELD
            self._unlist(status, status.steps)
            return
        status.phase = Phase.WAITING
        status.turn += 1
        status.latest_start = status.coil.due - least_lead(self.site, status.coil, status.steps)
        self.warehouses[status.stage].offer(status)

    def _promise(self, status: CoilStatus, sign: int) -> None:
        if (onward := status.onward) is not None:
            self.warehouses[onward].inbound += sign * status.coil.weight

    def _close(self, status: CoilStatus) -> None:
        status.phase = Phase.GONE
        del self.open[status.coil.name]

    def _award(self, fact: Awarded) -> None:
        line, trip = self.lines[fact.line], self.site.transport.trip
        load = Load([self.coils[award.coil] for award in fact.awards], fact.at + trip, fact.at, 0.0)
        load.hours = line.line.duration(load.coils[0].coil)
        for status, award in zip(load.coils, fact.awards, strict=True):
            self.warehouses[line.stage].withhold(status)
            self._unlist(status, status.steps[:1])
            if status.cancelled is None:
                self._promise(status, +1)
            status.phase = Phase.AWARDED
            line.prices.append(award.counterbid)
            if award.vehicle:
                self.vehicles[award.vehicle] = max(fact.at, self.vehicles[award.vehicle]) + trip
                load.arrives = max(load.arrives, self.vehicles[award.vehicle])
        line.queue.append(load)
        line.project(self.now)

    def _withdraw(self, status: CoilStatus) -> None:
        """Takes back an award that has not started."""
        line, load = self.load_of(status)
        load.coils.remove(status)
        if not load.coils:
            line.queue.remove(load)
        line.project(self.now)
        self._promise(status, -1)
        self._list(status, status.steps[:1])
        self._offer(status)

    def _start(self, fact: Started) -> None:
        line, load = self.load_of(self.coils[fact.coils[0]])
        line.queue.remove(load)
        line.running.append(load)
        line.last = load.coils[0].coil
        load.start, load.end, load.batch = fact.at, line.calendar.finish(fact.at, load.hours), fact.batch
        for status in load.coils:
            status.phase = Phase.RUNNING
            self.warehouses[line.stage].tonnes -= status.coil.weight
        line.project(self.now)

    def _finish(self, fact: Finished) -> None:
        line, load = self.load_of(self.coils[fact.coils[0]])
        line.running.remove(load)
        if line.queue:
            line.queue[0].setup_from = fact.at
        line.project(self.now)
        for status in load.coils:
            if status.cancelled is None:
                self._promise(status, -1)
            status.done.append(status.steps[0])
            status.steps, status.last_line = self.scenario.routes.after(status.steps, fact.line), fact.line
            if status.steps and status.cancelled is None:
                status.arrived, status.rested = fact.at, fact.at + self.site.stages[status.stage].wait
                self._store(status)
            else:
                self._close(status)

    def _stop(self, fact: Stopped) -> None:
        line = self.lines[fact.line]
        if not line.stops:
            line.stopped_since = fact.at
        line.stops[fact.cause] = fact.until
        # A set-up that has begun resumes after the stop; the other awards are free to go elsewhere.
        begun = line.setting_up()
        for status in [status for load in line.queue if load is not begun for status in load.coils]:
            self._withdraw(status)
        self.agendas[line.stage].upset = True

    def _resume(self, fact: Resumed) -> None:
        line = self.lines[fact.line]
        if fact.cause not in line.stops:
            return
        del line.stops[fact.cause]
        if fact.cause == "breakdown":
            self.repairs = (self.repairs[0] + 1, self.repairs[1] + fact.at - line.stopped_since)
        if not line.stops:
            line.resume(fact.at)
            line.project(self.now)
            self.agendas[line.stage].upset = True

    def _adopt(self, fact: Planned) -> None:
        tails = {name: line.tail.name for name, line in self.lines.items() if line.tail}
        for agenda, warehouse in zip(self.agendas, self.warehouses, strict=True):
            ours = (
                slot for slot in fact.slots if slot.line in agenda.by_line and slot.coil in warehouse.ahead
            )
            agenda.adopt_plan(ours, tails)
            agenda.upset = True

    def _rush(self, fact: Rush) -> None:
        for coil in fact.coils:
            self._expect(replace(coil, release=max(coil.release, fact.at)))
            self._upset(self.coils[coil.name].steps)
        self.advance(fact.at)

    def _lift(self, status: CoilStatus) -> None:
        """Takes a coil out of every queue and promise, for a change of its future."""
        if status.phase is Phase.AWARDED:
            self._withdraw(status)
        if status.phase is Phase.WAITING:
            self.warehouses[status.stage].withhold(status)
        if status.phase in (Phase.WAITING, Phase.HELD):
            self.warehouses[status.stage].tonnes -= status.coil.weight
        elif status.phase is Phase.RUNNING:
            self._promise(status, -1)
        self._unlist(status, status.steps)
        self._upset(status.steps)

    def _cancel(self, fact: Cancel) -> None:
        self.cancelled.add(fact.order)
        for status in self.coils.values():
            if status.coil.order == fact.order and status.cancelled is None:
                status.cancelled = fact.at
                if status.phase is not Phase.GONE:
                    self._lift(status)
                    if status.phase is not Phase.RUNNING:
                        self._close(status)

    def _reassign(self, fact: Reassign) -> None:
        status, place = self.coils.get(fact.coil), f"reassign at {self.scenario.clock.label(fact.at)}"
        if (
            not status
            or status.cancelled is not None
            or fact.order not in self.orders.keys() - self.cancelled
        ):
            cause = (
                f"coil {fact.coil} or order {fact.order} is cancelled or not yet known, so nothing changes"
            )
            self.findings.append(warning(place, cause))
            return
        order, steps = self.orders[fact.order], self.route_under(status, fact.order)
        gone, running = status.phase is Phase.GONE, status.phase is Phase.RUNNING
        if not gone:
            self._lift(status)
        if steps is None and not gone:
            cause = f"coil {fact.coil} cannot finish the route of order {fact.order}, so it keeps its own"
            self.findings.append(warning(place, cause))
        elif steps is not None and not gone:
            status.coil = replace(status.coil, route=order.route)
            status.steps = (*status.steps[:running], *steps)
        status.coil = replace(status.coil, order=fact.order, due=order.due)
        if not gone:
            self._put_back(status)

    def _put_back(self, status: CoilStatus) -> None:
        running = status.phase is Phase.RUNNING
        self._list(status, status.steps[running:])
        self._upset(status.steps)
        if running:
            self._promise(status, +1)
        elif not status.steps:
            self._close(status)
        elif status.phase in (Phase.WAITING, Phase.HELD):
            if status.done:
                status.rested = status.arrived + self.site.stages[status.stage].wait
            self._store(status)
