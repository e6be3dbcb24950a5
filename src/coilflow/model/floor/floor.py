"""The floor, and the one function that applies a fact to it."""

from collections.abc import Callable
from typing import Any

from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.floor import corrections, facts, line_facts, moves, order_facts, plan_facts
from coilflow.model.floor.floor_status import FloorStatus
from coilflow.model.scenario import Scenario

HANDLERS: dict[type, Callable[[FloorStatus, Any], None]] = {
    facts.Awarded: line_facts.award,
    facts.Started: line_facts.start,
    facts.Finished: line_facts.finish,
    facts.Stopped: line_facts.stop,
    facts.Resumed: line_facts.resume,
    facts.SpeedChanged: line_facts.change_speed,
    facts.RollsChanged: line_facts.change_rolls,
    facts.MaintenanceSet: line_facts.set_maintenance,
    facts.Planned: plan_facts.adopt_plan,
    facts.Deferred: plan_facts.defer,
    facts.Foreseen: plan_facts.adopt_outlook,
    Rush: order_facts.rush,
    Cancel: order_facts.cancel,
    Reassign: order_facts.reassign,
    facts.Withdrawn: corrections.withdraw,
    facts.Moved: corrections.move,
    facts.Revised: corrections.revise,
    facts.Removed: corrections.remove,
    facts.Divided: corrections.divide,
    facts.Held: corrections.hold,
    facts.Grouped: corrections.group,
    facts.AccountsRestored: corrections.restore_accounts,
    facts.Upset: corrections.upset,
}


class Floor(FloorStatus):
    """What anybody on the floor can know. Agents and planners read it; only time and facts change it."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        for coil in scenario.coils:
            self.orders.setdefault(coil.order, coil)
        # By name, so that the order of the table's rows decides nothing.
        for coil in sorted(scenario.coils, key=lambda coil: coil.name):
            moves.expect(self, coil)
        self.advance(0.0)
        for line in self.lines.values():
            line_facts.open_line(self, line)

    def advance(self, now: float) -> set[int]:
        """Releases the coils that are due, and returns the stages that received one."""
        if now > self.now:
            self.now = now
        return moves.release_due(self)

    def apply(self, fact: facts.Fact) -> None:
        self.advance(fact.at)
        HANDLERS[type(fact)](self, fact)
