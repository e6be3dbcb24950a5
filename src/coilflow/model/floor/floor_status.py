"""Where everything on the floor stands, and the questions that it answers."""

import math
from dataclasses import replace

from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.coils import Coil
from coilflow.model.findings import Finding
from coilflow.model.floor.accounts import Accounts
from coilflow.model.floor.agenda import Agenda
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.floor.warehouse import Warehouse
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.situation import without_future
from coilflow.model.step import AS_NEEDED, CHANGE, LineState


class FloorStatus:
    """The fields of a `Floor`. It begins without coils."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = without_future(scenario)
        self.site = site = scenario.site
        self.now = 0.0
        calendars = planned_calendars(scenario)
        self.lines = {
            name: LineStatus(line, site.stage_of(name), calendars[name], line.opening_state())
            for name, line in site.lines.items()
        }
        self.warehouses = [
            Warehouse(stage.stock, waiting={line.name: [] for line in stage.lines}) for stage in site.stages
        ]
        self.agendas = [Agenda(line.name for line in stage.lines) for stage in site.stages]
        self.accounts = Accounts()
        self.vehicles = {f"V{number + 1}": 0.0 for number in range(site.transport.vehicles or 0)}  # free at
        self.coils: dict[str, CoilStatus] = {}
        self.open: dict[str, CoilStatus] = {}
        self.orders: dict[str, Coil] = {}  # the first coil of each order, which gives its route and date
        self.cancelled: set[str] = set()
        self.held: set[str] = set()  # coils that an operator keeps back
        self.deferred: set[str] = set()  # orders that the upper levels have not let in
        self.largest_batch = max(line.batch.max_coils if line.batch else 1 for line in site.lines.values())
        self.heaviest_load = 0.0
        self.repairs = (0, 0.0)  # how many were seen, and their hours
        self.findings: list[Finding] = []
        self.releases: list[tuple[float, str]] = []  # a heap of the coils that are expected

    @property
    def next_release(self) -> float:
        return self.releases[0][0] if self.releases else math.inf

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

    def delivered_weight(self, status: CoilStatus) -> float:
        """What the coil will weigh after its present stage."""
        stage = self.site.stages[status.steps[0].stage]
        return (stage.deliver(status.coil) if stage.yield_loss else status.coil).weight

    def rolls_for(self, line: LineStatus, coil: str, before: LineState) -> int:
        """As needed, unless the coil's slot on this line has a roll change that is not done yet."""
        slot = self.agendas[line.stage].by_line[line.line.name].get(coil)
        just_changed = before.fresh_rolls or (before.last is None and before.rolls > 0)
        return CHANGE if slot and slot.new_rolls and not just_changed else AS_NEEDED

    def trip_to(self, line: LineStatus) -> float:
        """Hours to bring the line its next coil."""
        return 0.0 if line.has_coil_at_hand(self.now) else self.site.transport.trip

    def trial(self, line: LineStatus, status: CoilStatus, rolls: int | None = None) -> LineState:
        """The line's state after the coil, if it were awarded now."""
        timer, coil = line.timer, status.coil
        if rolls is None:
            rolls = self.rolls_for(line, coil.name, timer.state)
        ready = self.now + self.trip_to(line)
        return timer.trial((coil,), ready, rolls, max(status.known, line.setup_from))


def planned_calendars(scenario: Scenario) -> dict[str, Calendar]:
    stops = scenario.planned_downtime(max(scenario.horizon, DAY) + scenario.planning.long.horizon)
    return {name: Calendar((s.start, s.end) for s in stops if s.line == name) for name in scenario.site.lines}
