"""What makes the record fit a real floor."""

from dataclasses import replace

from coilflow.model.floor import moves
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Grouped, Held, Moved, Upset, Withdrawn
from coilflow.model.floor.floor_status import FloorStatus


def withdraw(floor: FloorStatus, fact: Withdrawn) -> None:
    """The award may have gone with an earlier one."""
    if (status := floor.coils[fact.coil]).phase is Phase.AWARDED:
        moves.withdraw(floor, status)


def move(floor: FloorStatus, fact: Moved) -> None:
    status = floor.open[fact.coil.name] = floor.coils[fact.coil.name]
    running = status.phase is Phase.RUNNING
    if status.phase is not Phase.GONE and status.cancelled is None:
        moves.lift(floor, status)
    if running:
        moves.unload(floor, status)
    status.coil, status.steps = fact.coil, fact.steps
    status.done = [step for step in status.done if step.stage < status.stage]
    status.arrived, status.rested = fact.at, fact.rested
    if status.cancelled is None:
        moves.enlist(floor, status, status.steps)
    moves.upset(floor, status.steps)
    moves.store(floor, status)


def hold(floor: FloorStatus, fact: Held) -> None:
    status = floor.open.get(fact.coil)
    (floor.held.add if fact.held else floor.held.discard)(fact.coil)
    if status and status.phase in (Phase.WAITING, Phase.AWARDED, Phase.HELD):
        moves.lift(floor, status)
        moves.put_back(floor, status)


def group(floor: FloorStatus, fact: Grouped) -> None:
    coils = [floor.coils[name] for name in fact.coils]
    line, first = floor.load_of(coils[0])
    running = coils[0].phase is Phase.RUNNING
    loads = line.running if running else line.queue
    place, load = loads.index(first), replace(first, coils=coils)
    for status in coils:
        moves.unload(floor, status)
    # A batch is reported coil by coil. Its cycle grows with each that joins, and stays as they leave.
    if (hours := line.line.hours_for(load.entering)) > load.hours or not running:
        load.hours, load.end = hours, line.calendar.finish(load.end, hours - load.hours)
    loads.insert(place, load)
    line.retime(floor.now)


def upset(floor: FloorStatus, fact: Upset) -> None:
    floor.agendas[fact.stage].upset = True
