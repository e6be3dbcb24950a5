"""A planner's own plan, from which the advice starts."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from coilflow.model.floor.facts import Slot
from coilflow.model.schedule import Operation, by_line
from coilflow.planners.search.request import Lock


class GivenPlan(NamedTuple):
    slots: tuple[Slot, ...]
    locks: tuple[Lock, ...]  # every later plan keeps them


def given_plan(
    operations: Iterable[Operation],
    locks: Collection[tuple[str, str]] = (),
    holds: Mapping[tuple[str, str], float] | None = None,
) -> GivenPlan:
    """Locks and holds are by coil and line. A hold is the time before which the coil is not to start."""
    slots = []
    for line, own in by_line(operations).items():
        rolls = 0
        for each in own:
            held = (holds or {}).get((each.coil, line), 0.0)
            slots.append(
                Slot(each.coil, line, each.start, each.end, each.start, each.batch, each.rolls > rolls, held)
            )
            rolls = max(rolls, each.rolls)
    return GivenPlan(tuple(slots), tuple(Lock(*lock) for lock in sorted(locks)))
