"""Coils that pass a full warehouse: the next line starts them in the instant in which they end."""

from collections.abc import Collection, Iterable, Iterator

from coilflow.model.clock import INSTANT
from coilflow.model.coils import Coil
from coilflow.model.floor.facts import Awarded
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.schedule import Award
from coilflow.model.step import AS_NEEDED, CHANGE
from coilflow.platform.simulation.line import SimulatedLine, has_room


def pass_through(floor: Floor, lines: Collection[SimulatedLine]) -> bool:
    """Whether blocked loads have gone straight on: one, or all together, as a batch may draw on several."""
    blocked = [(line, load) for line in lines if line.blocked for load in line.done()]
    idle = [line.status for line in lines if line.idle]
    for loads in (*([each] for each in blocked), blocked):
        awards = list(_awards(floor, loads, idle))
        taken = [floor.coils[each.coil] for award in awards for each in award.awards]
        ending = [(line, load) for line, load in loads if any(status in taken for status in load.coils)]
        if ending and has_room(floor, [status for _, load in ending for status in load.coils], taken):
            for line, load in ending:
                line.finish(load, taken)
            for award in awards:
                ending[0][0].works.record(award)
            for line, _ in ending:
                line.deliver([])
            return True
    return False


def _awards(
    floor: Floor, loads: Iterable[tuple[SimulatedLine, Load]], idle: Iterable[LineStatus]
) -> Iterator[Awarded]:
    """For the idle lines whose next planned load has one of these coils. No auction could be waited for."""
    now, stages = floor.now, floor.site.stages
    ways = {
        status.coil.name: floor.scenario.routes.after(status.steps, source.name)[0].lines
        for source, load in loads
        for status in load.coils
        if status.onward is not None and status.cancelled is None and not floor.site.gap(status.onward)
        if status.coil.name not in floor.held
    }
    for taker in idle:
        name = taker.line.name
        slots = floor.agendas[taker.stage].next_load(name)
        if not slots or (head := slots[0]).not_before > now + INSTANT:
            continue
        coils: list[Coil] = []
        for status in (floor.coils[slot.coil] for slot in slots):
            if name in ways.get(status.coil.name, ()):
                coils.append(stages[status.stage].deliver(status.coil))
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
