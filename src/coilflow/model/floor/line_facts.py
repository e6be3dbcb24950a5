"""What it does to the floor when a line takes on work, starts, finishes, stops or changes its rolls."""

from dataclasses import replace
from itertools import dropwhile, takewhile

from coilflow.model.events import Maintenance
from coilflow.model.floor import moves
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import (
    Awarded,
    Finished,
    MaintenanceSet,
    Resumed,
    RollsChanged,
    Slot,
    SpeedChanged,
    Started,
    Stopped,
)
from coilflow.model.floor.floor_status import FloorStatus, planned_calendars
from coilflow.model.floor.line_status import LineStatus, Load, rolls_of
from coilflow.model.step import CHANGE, KEEP


def open_line(floor: FloorStatus, line: LineStatus) -> None:
    """With the coils that are running at the start."""
    for running in line.line.running:
        if coils := [floor.coils[name] for name in running.coils if name in floor.coils]:
            for status in coils:
                moves.take_on(floor, status)
                _leave_warehouse(floor, status)
            line.open_with(coils, running.remaining)


def award(floor: FloorStatus, fact: Awarded) -> None:
    line = floor.lines[fact.line]
    trip = floor.trip_to(line)
    coils = [floor.coils[each.coil] for each in fact.awards]
    fetched = max(
        fact.at, *(status.rested for status in coils)
    )  # an operator may pin a coil that still rests
    load = Load(
        coils, fetched + trip, max(coils[0].known, line.setup_from), 0.0, rolls=rolls_of(fact.awards[0])
    )
    load.hours = line.line.hours_for(load.entering)
    if not line.line.batch:
        _bring_lot_forward(floor, line, coils[0])
    for status, each in zip(coils, fact.awards, strict=True):
        moves.take_on(floor, status)
        line.prices.append(each.counterbid)
        floor.accounts.note(each, line.stage)
        if each.vehicle:
            floor.vehicles[each.vehicle] = max(fact.at, floor.vehicles[each.vehicle]) + trip
            load.arrives = max(load.arrives, floor.vehicles[each.vehicle])
    line.queue.append(load)
    line.retime(floor.now)


def _bring_lot_forward(floor: FloorStatus, line: LineStatus, status: CoilStatus) -> None:
    """A coil that goes out of turn takes along the coils of its order that were to follow it."""
    agenda, name, coil = floor.agendas[line.stage], line.line.name, status.coil
    slot = agenda.slots.get(coil.name)
    if not slot or next(iter(agenda.by_line[name]), None) == coil.name:
        return
    run = dropwhile(lambda each: each is not slot, agenda.by_line[slot.line].values())
    lot = takewhile(lambda each: floor.coils[each.coil].coil.order == coil.order, run)
    shift = max(floor.now, line.free_at) - slot.start
    moved = [
        Slot(each.coil, name, each.start + shift, each.end + shift, each.latest)
        for each in lot
        if floor.coils[each.coil].waits_for(name)
    ]
    if moved:
        agenda.put_first(moved)


def start(floor: FloorStatus, fact: Started) -> None:
    line, load = floor.load_of(floor.coils[fact.coils[0]])
    line.start(load, fact.at, load.rolls if fact.rolls is None else fact.rolls)
    load.batch = fact.batch
    if line.speed < 1:
        load.end = line.calendar.finish(fact.at, load.hours / line.speed)
    for status in load.coils:
        _leave_warehouse(floor, status)
    line.retime(floor.now)


def finish(floor: FloorStatus, fact: Finished) -> None:
    line, load = floor.load_of(floor.coils[fact.coils[0]])
    line.end(load, fact.at)
    line.retime(floor.now)
    stages = floor.site.stages
    for status in load.coils:
        if status.cancelled is None:
            moves.promise(floor, status, -1)
        status.coil = stages[line.stage].deliver(status.coil)
        status.done.append(status.steps[0])
        status.steps, status.last_line = floor.scenario.routes.after(status.steps, fact.line), fact.line
        if status.steps and status.cancelled is None:
            status.arrived, status.rested = fact.at, fact.at + stages[status.stage].wait
            moves.store(floor, status)
        else:
            moves.close(floor, status)


def stop(floor: FloorStatus, fact: Stopped) -> None:
    line = floor.lines[fact.line]
    if not line.stops:
        line.stopped_since = fact.at
    line.stops[fact.cause] = fact.until
    # A set-up that has begun resumes after the stop; the other awards are free to go elsewhere.
    begun = line.setting_up()
    for status in [status for load in reversed(line.queue) if load is not begun for status in load.coils]:
        moves.withdraw(floor, status)


def resume(floor: FloorStatus, fact: Resumed) -> None:
    line = floor.lines[fact.line]
    if fact.cause not in line.stops:
        return
    del line.stops[fact.cause]
    # A stop that paused no work must change nothing, not even the estimate of the next repair.
    if fact.cause == "breakdown" and (line.running or line.queue):
        floor.repairs = (floor.repairs[0] + 1, floor.repairs[1] + fact.at - line.stopped_since)
    if not line.stops:
        line.resume(fact.at)
        line.retime(floor.now)


def change_speed(floor: FloorStatus, fact: SpeedChanged) -> None:
    line = floor.lines[fact.line]
    since = line.stopped_since if line.stops else fact.at
    for load in (load for load in line.running if load.end > since):
        left = line.calendar.uptime(since, load.end) * line.speed
        load.end = line.calendar.finish(since, left / fact.speed)
    if line.speed == 1:
        line.slow_since = fact.at
    line.speed = fact.speed
    line.retime(floor.now)
    floor.agendas[line.stage].upset = True


def change_rolls(floor: FloorStatus, fact: RollsChanged) -> None:
    """Of the rule set, only the steps marked `despite_rolls` apply to the next coil."""
    line = floor.lines[fact.line]
    before, first_runs = line.state, line.line.opening_state().first_runs
    levels, line.before_change = [0.0] * len(before.levels), line.before_change or before
    lasts = bool(line.line.rules.lasting.steps)
    line.state = replace(
        before,
        last=before.last if lasts else None,
        fresh_rolls=lasts,
        levels=levels,
        first_runs=first_runs,
        rolls=before.rolls + 1,
    )
    if line.queue and line.queue[0].rolls == CHANGE:
        line.queue[0].rolls = KEEP
    line.retime(floor.now)


def set_maintenance(floor: FloorStatus, fact: MaintenanceSet) -> None:
    line, routes = floor.lines[fact.line], floor.scenario.routes
    others = (
        each for each in floor.scenario.events if isinstance(each, Maintenance) and each.line != fact.line
    )
    events, before = (*others, *fact.windows), line.calendar
    floor.scenario = replace(floor.scenario, events=events)
    vars(floor.scenario)["routes"] = routes  # what it has worked out is costly, and still true
    line.set_calendar(planned_calendars(floor.scenario)[fact.line], line.outages)
    for load in line.running:
        since = max(0.0, load.start)
        load.end = line.calendar.finish(since, before.uptime(since, load.end))
    line.retime(floor.now)
    floor.agendas[line.stage].upset = True


def _leave_warehouse(floor: FloorStatus, status: CoilStatus) -> None:
    status.phase = Phase.RUNNING
    floor.warehouses[status.stage].tonnes -= status.coil.weight
