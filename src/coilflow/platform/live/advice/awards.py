"""Awards on a live floor: which are opened again, and how they outlast a new fold or a restart."""

from collections.abc import Mapping

from coilflow.formats.live.advice import LineAdvice, NextCoil
from coilflow.model.floor.facts import Foreseen, Planned, Slot, Upset
from coilflow.model.floor.floor import Floor
from coilflow.platform.live.floor import loading
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.sequencing import standing

IGNORED_AFTER = 0.25
"""Hours after which an award that an idle line has not started is open to a better one."""


def reopen_ignored(live: LiveFloor) -> None:
    """On the lines that have had news."""
    floor = live.floor
    if floor.scenario.planning.replan.frozen:
        return
    for name, line in floor.lines.items():
        if name in live.unsettled and line.queue and not line.running:
            pinned = line.queue[0].coils[0].coil.name in live.records.pins
            if floor.now > line.due_start() + IGNORED_AFTER and not pinned:
                live.record_all(loading.withdraw(floor, line, line.queue))


def carry_over(live: LiveFloor, old: LiveFloor, lines: Mapping[str, LineAdvice]) -> None:
    """A floor that was folded again has the decisions of an earlier time, and gets the latest.

    Only the stages that turn out differently are upset, so that a late event unsettles no others.
    """
    floor = live.floor
    clear_awards(live)
    live.record(Planned(floor.now, tuple(standing(old.floor))))
    _award_again(live, lines)
    for stage, warehouse in enumerate(floor.warehouses):
        if old.floor.agendas[stage].upset or _planned_from(live, stage) != _planned_from(old, stage):
            live.record(Upset(floor.now, stage))
        else:
            live.unsettled -= warehouse.waiting.keys()


def _planned_from(live: LiveFloor, stage: int) -> object:
    floor = live.floor
    coils = ((name, status.coil) for name, status in floor.warehouses[stage].ahead.items())
    ahead = {name: (c.order, c.due, c.priority, c.route, c.attributes) for name, c in coils}
    lines = (line for line in floor.lines.values() if line.stage == stage)
    states = [(line.tail, line.stops, line.calendar.after(floor.now)[:3]) for line in lines]
    return ahead, states, live.records.rejections


def clear_awards(live: LiveFloor) -> None:
    pins = live.records.pins
    for line in live.floor.lines.values():
        loose = [load for load in line.queue if load.coils[0].coil.name not in pins]
        live.record_all(loading.withdraw(live.floor, line, loose))


def restore_advice(live: LiveFloor, lines: Mapping[str, LineAdvice]) -> None:
    """After a restart, puts the advice that operators have back on the floor, as far as it is possible."""
    floor = live.floor
    _award_again(live, lines)
    for stage, warehouse in enumerate(floor.warehouses):
        slots = (
            _slot(floor, name, each)
            for name in warehouse.waiting
            if name in lines and not floor.lines[name].stops
            for each in lines[name].next
            if each.coil in warehouse.ahead and name in floor.coils[each.coil].lines_at(stage)
        )
        live.record(Foreseen(floor.now, stage, tuple(slots)))


def _slot(floor: Floor, line: str, advised: NextCoil) -> Slot:
    start, end = map(floor.scenario.clock.hours, (advised.start, advised.end))
    known = floor.agendas[floor.lines[line].stage].by_line[line].get(advised.coil)
    held = known.not_before if known else 0.0
    return Slot(advised.coil, line, start, end, start, advised.batch, advised.new_rolls, held)


def _award_again(live: LiveFloor, lines: Mapping[str, LineAdvice]) -> None:
    floor = live.floor
    loads: dict[tuple[str, str], list[NextCoil]] = {}
    for name, advice in lines.items():
        for each in advice.next if name in floor.lines and not floor.lines[name].stops else ():
            if each.firm and each.coil in floor.open and floor.open[each.coil].waits_for(name):
                loads.setdefault((name, each.batch or each.coil), []).append(each)
    for (name, _), load in loads.items():
        line, coils = floor.lines[name], [floor.open[each.coil] for each in load]
        fits = (
            loading.share_a_batch(line, coils) if line.line.batch else not floor.trial(line, coils[0]).broken
        )
        if fits:
            at = min(floor.now, floor.scenario.clock.hours(load[0].start) - floor.site.transport.trip)
            new_rolls = load[0].new_rolls and not line.before_change
            live.record(loading.award(at, name, tuple(each.coil for each in load), new_rolls))
