"""Coils that pass a full warehouse: the next line starts them in the instant in which they end."""

from collections.abc import Iterable, Iterator

from coilflow.model.clock import INSTANT
from coilflow.model.coils import Coil
from coilflow.model.floor.facts import Awarded
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.schedule import Award
from coilflow.model.step import AS_NEEDED, CHANGE


def passing_awards(
    floor: Floor, source: LineStatus, load: Load, idle: Iterable[LineStatus]
) -> Iterator[Awarded]:
    """For the idle lines whose next planned load has a coil of this one. No auction could be waited for."""
    now, stage = floor.now, floor.site.stages[source.stage]
    ways = {
        status.coil.name: floor.scenario.routes.after(status.steps, source.line.name)[0].lines
        for status in load.coils
        if status.onward is not None and status.cancelled is None and not floor.site.gap(status.onward)
    }
    for taker in idle:
        name = taker.line.name
        slots = floor.agendas[taker.stage].next_load(name)
        if not slots or (head := slots[0]).not_before > now + INSTANT:
            continue
        coils: list[Coil] = []
        for status in (floor.coils[slot.coil] for slot in slots):
            if name in ways.get(status.coil.name, ()):
                coils.append(stage.deliver(status.coil))
            elif status.waits_for(name) and status.rested <= now + INSTANT:
                coils.append(status.coil)
        if len(coils) < len(slots) or not any(slot.coil in ways for slot in slots):
            continue
        known = max(floor.coils[head.coil].known, taker.setup_from)
        after = taker.timer.trial(coils, now, CHANGE if head.new_rolls else AS_NEEDED, known)
        allowed = not after.broken and (not taker.line.batch or taker.line.takes_together(coils))
        if allowed and after.start <= now + INSTANT and after.end <= floor.scenario.horizon + INSTANT:
            paid = after.transition_cost
            awards = (
                Award(now, name, coil.name, "", 0, 0.0, 0.0, paid, -paid, "", new_rolls=after.new_rolls)
                for coil in coils
            )
            yield Awarded(now, name, tuple(awards))
