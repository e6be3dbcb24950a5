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
    kept: frozenset[str] = frozenset()  # coils that hold like frozen ones

    def holds(self, slot: Slot, ready: float) -> bool:
        possible = slot.line not in self.stopped and ready <= max(slot.start, self.now) + GRACE
        return possible and (
            slot.coil in self.kept or bool(self.frozen and slot.start < self.now + self.frozen)
        )


def calm_of(floor: Floor, stage: int) -> Calm:
    settings, agenda = floor.scenario.planning.replan, floor.agendas[stage]
    stopped = frozenset(name for name, line in floor.lines.items() if line.stops)
    return Calm(floor.now, settings.frozen, settings.change_cost, agenda.published, stopped, agenda.kept)
