"""What a new sequence owes to the one that operators already have."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor

GRACE = 0.5
"""Hours that a frozen coil may come late before its place counts as impossible."""


@dataclass(frozen=True, slots=True)
class Calm:
    now: float = 0.0
    frozen: float = 0.0  # hours from now
    change_cost: float = 0.0
    published: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # coil -> line, coil before
    stopped: frozenset[str] = frozenset()  # lines whose coils are free to go elsewhere

    def holds(self, slot: Slot, ready: float) -> bool:
        possible = slot.line not in self.stopped and ready <= max(slot.start, self.now) + GRACE
        return bool(self.frozen and possible and slot.start < self.now + self.frozen)


def calm_of(floor: Floor, stage: int) -> Calm:
    settings = floor.scenario.planning.replan
    stopped = frozenset(name for name, line in floor.lines.items() if line.stops)
    return Calm(floor.now, settings.frozen, settings.change_cost, floor.agendas[stage].published, stopped)
