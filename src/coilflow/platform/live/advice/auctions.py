"""The agents at work on a live floor."""

from collections.abc import Mapping

from coilflow.agents.auction import auctioneer
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.guard import checked_step
from coilflow.agents.policies.mechanism import Mechanism
from coilflow.formats.live.advice import LineAdvice
from coilflow.model.floor.facts import Foreseen, Slot
from coilflow.model.floor.floor import Floor
from coilflow.platform.live.advice import frozen_window
from coilflow.platform.live.floor import loading
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.runtime import LocalRuntime

IGNORED_AFTER = 0.25
"""Hours after which an award that an idle line has not started is open to a better one."""
OLD_OUTLOOK = 4.0


def negotiate(live: LiveFloor, runtime: LocalRuntime, policy: Policy) -> None:
    """In a run a line looks ahead when it comes free. Here the screens must show a change at once."""
    floor = live.floor
    for stage, agenda in enumerate(floor.agendas):
        if agenda.upset:
            _reopen_ignored(live, stage)
        if agenda.upset or floor.now - agenda.foreseen > OLD_OUTLOOK:
            agenda.kept = frozen_window.kept(floor, stage, live.unsettled)
            outlook, agenda.kept = look_ahead(floor, policy, stage), frozenset()
            if outlook:
                live.record(frozen_window.in_known_order(floor, outlook))
            else:
                agenda.upset = False
    live.unsettled.clear()
    expected = frozen_window.expected(floor)
    runtime.settle()
    if not isinstance(policy, Mechanism):  # whose winner has paid for the slot
        frozen_window.take_turns(live, expected)
        runtime.settle()


def look_ahead(floor: Floor, policy: Policy, stage: int) -> Foreseen | None:
    status = floor.lines[floor.site.stages[stage].lines[0].name]
    step = checked_step(policy, auctioneer(status, status.free_at, floor, FloorView(floor)), floor)
    return step if isinstance(step, Foreseen) else None


def _reopen_ignored(live: LiveFloor, stage: int) -> None:
    floor = live.floor
    if floor.scenario.planning.replan.frozen:
        return
    for name, line in floor.lines.items():
        if line.stage == stage and line.queue and not line.running and name in live.unsettled:
            load, due = line.queue[0], line.due_start()
            if floor.now > due + IGNORED_AFTER and load.coils[0].coil.name not in live.records.pins:
                live.record_all(loading.withdraw(floor, line, line.queue))


def take_over(live: LiveFloor, old: Floor, lines: Mapping[str, LineAdvice]) -> None:
    """A floor that was folded again has the decisions of an earlier time, and gets the latest.

    Only the stages that turn out differently look ahead again, so that a late event unsettles no others.
    """
    floor = live.floor
    clear_awards(live)
    floor.pace, floor.vehicles = old.pace, dict(old.vehicles)
    for agenda, warehouse, latest in zip(floor.agendas, floor.warehouses, old.agendas, strict=True):
        agenda.fill([slot for coil, slot in latest.slots.items() if coil in warehouse.ahead])
    stand_by(live, lines)
    for stage, (agenda, latest) in enumerate(zip(floor.agendas, old.agendas, strict=True)):
        agenda.published, agenda.foreseen = latest.published, latest.foreseen
        agenda.upset = latest.upset or _essence(floor, stage) != _essence(old, stage)


def _essence(floor: Floor, stage: int) -> object:
    ahead = {name: status.coil.order for name, status in floor.warehouses[stage].ahead.items()}
    lines = (line for line in floor.lines.values() if line.stage == stage)
    return ahead, [(line.tail, line.stops, line.calendar.after(floor.now)[:3]) for line in lines]


def clear_awards(live: LiveFloor) -> None:
    pins = live.records.pins
    for line in live.floor.lines.values():
        loose = [load for load in line.queue if load.coils[0].coil.name not in pins]
        live.record_all(loading.withdraw(live.floor, line, loose))


def stand_by(live: LiveFloor, lines: Mapping[str, LineAdvice]) -> None:
    """Puts advice that operators already have back on the floor, as far as it is still possible."""
    floor, hours = live.floor, live.scenario.clock.hours
    for stage, warehouse in enumerate(floor.warehouses):
        given = [
            (Slot(c.coil, name, hours(c.start), hours(c.end), hours(c.start), c.batch), c.firm)
            for name in warehouse.waiting
            if name in lines and not floor.lines[name].stops
            for c in lines[name].next
            if c.coil in warehouse.ahead and name in floor.coils[c.coil].lines_at(stage)
        ]
        agenda = floor.agendas[stage]
        known = [agenda.slots.get(slot.coil, slot) for slot, _ in given]
        slots = [s._replace(latest=max(s.latest, k.latest)) for (s, _), k in zip(given, known, strict=True)]
        live.record(Foreseen(floor.now, stage, tuple(slots)))
        agenda.upset = True
        _award_again(live, [slot for slot, firm in given if firm])


def _award_again(live: LiveFloor, slots: list[Slot]) -> None:
    floor = live.floor
    loads: dict[tuple[str, str], list[Slot]] = {}
    for slot in slots:
        if floor.coils[slot.coil].waits_for(slot.line):
            loads.setdefault((slot.line, slot.batch or slot.coil), []).append(slot)
    for (line, _), load in loads.items():
        at = min(floor.now, load[0].start - floor.site.transport.trip)
        live.record(loading.award(at, line, tuple(slot.coil for slot in load)))
