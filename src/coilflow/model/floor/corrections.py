"""The part of `Floor.apply` that makes the record fit a real floor."""

from dataclasses import replace
from typing import TYPE_CHECKING

from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Correction, Grouped, Held, Moved, Upset, Withdrawn

if TYPE_CHECKING:
    from coilflow.model.floor.floor import Floor


def correct(floor: "Floor", fact: Correction) -> None:
    match fact:
        case Withdrawn():
            floor._withdraw(floor.coils[fact.coil])
        case Moved():
            _move(floor, fact)
        case Held():
            _hold(floor, fact)
        case Grouped():
            _group(floor, [floor.coils[name] for name in fact.coils])
        case Upset():
            floor.agendas[fact.stage].upset = True


def _move(floor: "Floor", fact: Moved) -> None:
    status = floor.open[fact.coil.name] = floor.coils[fact.coil.name]
    running = status.phase is Phase.RUNNING
    if status.phase is not Phase.GONE and status.cancelled is None:
        floor._lift(status)
    if running:
        _unload(floor, status)
    status.coil, status.steps = fact.coil, fact.steps
    status.done = [step for step in status.done if step.stage < status.stage]
    status.arrived, status.rested = fact.at, fact.rested
    if status.cancelled is None:
        floor._list(status, status.steps)
    floor._upset(status.steps)
    floor._store(status)


def _hold(floor: "Floor", fact: Held) -> None:
    status = floor.open.get(fact.coil)
    (floor.held.add if fact.held else floor.held.discard)(fact.coil)
    if status and status.phase in (Phase.WAITING, Phase.AWARDED, Phase.HELD):
        floor._lift(status)
        floor._put_back(status)


def _group(floor: "Floor", coils: list[CoilStatus]) -> None:
    line, first = floor.load_of(coils[0])
    loads = line.running if coils[0].phase is Phase.RUNNING else line.queue
    place = loads.index(first)
    for status in coils:
        _unload(floor, status)
    loads.insert(place, replace(first, coils=coils))
    line.project(floor.now)


def _unload(floor: "Floor", status: CoilStatus) -> None:
    line, load = floor.load_of(status)
    load.coils.remove(status)
    if not load.coils:
        (line.running if load in line.running else line.queue).remove(load)
    line.project(floor.now)
