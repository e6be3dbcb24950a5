"""What makes the record fit a real floor."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

from coilflow.model.clock import INSTANT
from coilflow.model.coils import Coil
from coilflow.model.floor import moves
from coilflow.model.floor.accounts import Accounts
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import (
    AccountsRestored,
    Divided,
    Grouped,
    Held,
    Moved,
    Removed,
    Revised,
    Slot,
    Upset,
    Withdrawn,
)
from coilflow.model.floor.floor_status import FloorStatus
from coilflow.model.routes import Route


def withdraw(floor: FloorStatus, fact: Withdrawn) -> None:
    """The award may have gone with an earlier one."""
    if (status := floor.coils[fact.coil]).phase is Phase.AWARDED:
        moves.withdraw(floor, status)


def move(floor: FloorStatus, fact: Moved) -> None:
    coil = fact.coil
    status = floor.open[coil.name] = floor.coils.setdefault(coil.name, CoilStatus(coil, (), "", Phase.GONE))
    _take_off(floor, status, fact.steps)
    if fact.reopened and status.cancelled is not None:
        status.cancelled = None
        floor.cancelled.discard(coil.order)
    status.coil, status.steps, status.last_line = coil, fact.steps, fact.last_line
    status.done = [step for step in status.done if step.stage < status.stage]
    status.arrived, status.rested = fact.at, fact.rested
    _note_values(floor, coil)
    _enter(floor, status)


def revise(floor: FloorStatus, fact: Revised) -> None:
    status, coil = floor.coils[fact.coil.name], fact.coil
    _note_values(floor, coil)
    if status.phase is Phase.GONE or status.cancelled is not None:
        status.coil = coil
    elif status.phase is Phase.RUNNING or _keeps_award(floor, status, fact):
        _revise_on_line(floor, status, fact)
    else:
        _take_off(floor, status, fact.steps)
        status.coil, status.steps = coil, fact.steps
        _enter(floor, status)


def remove(floor: FloorStatus, fact: Removed) -> None:
    _take_off(floor, floor.coils[fact.coil])
    moves.close(floor, floor.coils[fact.coil])


def divide(floor: FloorStatus, fact: Divided) -> None:
    whole = floor.coils[fact.coil]
    load = floor.load_of(whole)[1] if whole.phase is Phase.RUNNING else None
    if whole.cancelled is None:
        moves.lift(floor, whole, whole.steps)
    agendas = {step.stage: [*floor.agendas[step.stage].slots.values()] for step in whole.steps}
    moves.unlist(floor, whole, whole.steps)
    pieces = [replace(whole, coil=replace(whole.coil, name=name), done=[*whole.done]) for name in fact.pieces]
    moves.close(floor, whole)
    if load:
        load.coils = [*(status for status in load.coils if status is not whole), *pieces]
    for piece in pieces:
        floor.coils[piece.coil.name] = floor.open[piece.coil.name] = piece
        if fact.coil in floor.held:
            floor.held.add(piece.coil.name)
        if not load:
            _enter(floor, piece)
        elif piece.cancelled is None:
            moves.put_back(floor, piece)
    for stage, slots in agendas.items():
        pieces_ahead = [name for name in fact.pieces if name in floor.warehouses[stage].ahead]
        floor.agendas[stage].fill([*_with_pieces(slots, fact.coil, pieces_ahead)])


def _with_pieces(slots: list[Slot], whole: str, pieces: list[str]) -> Iterator[Slot]:
    """They take its place in the plan."""
    for slot in slots:
        yield from (slot._replace(coil=name) for name in (pieces if slot.coil == whole else [slot.coil]))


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


def _take_off(floor: FloorStatus, status: CoilStatus, new_steps: Route = ()) -> None:
    """The coil keeps its slots on the lines that it may still take."""
    running = status.phase is Phase.RUNNING
    if status.phase is not Phase.GONE and status.cancelled is None:
        moves.lift(floor, status, _still_planned(floor, status, new_steps))
    if running:
        moves.unload(floor, status)


def _still_planned(floor: FloorStatus, status: CoilStatus, new_steps: Route) -> Route:
    slots = ((step, floor.agendas[step.stage].slots.get(status.coil.name)) for step in new_steps)
    stages = {step.stage for step, slot in slots if slot and slot.line in step.lines}
    return tuple(step for step in status.steps if step.stage in stages)


def _enter(floor: FloorStatus, status: CoilStatus) -> None:
    if status.cancelled is None:
        moves.enlist(floor, status, status.steps)
    moves.upset(floor, status.steps)
    if status.coil.release > floor.now + INSTANT:
        status.phase = Phase.EXPECTED
        heapq.heappush(floor.releases, (status.coil.release, status.coil.name))
    else:
        moves.store(floor, status)


def _note_values(floor: FloorStatus, coil: Coil) -> None:
    if coil.order and floor.orders.get(coil.order, coil).name == coil.name:
        floor.orders[coil.order] = coil
    floor.heaviest_load = max(floor.heaviest_load, coil.weight * floor.largest_batch)


def _keeps_award(floor: FloorStatus, status: CoilStatus, fact: Revised) -> bool:
    if status.phase is not Phase.AWARDED or fact.steps != status.steps or fact.coil.release > floor.now:
        return False
    return not floor.load_of(status)[0].line.batch


def _revise_on_line(floor: FloorStatus, status: CoilStatus, fact: Revised) -> None:
    (line, load), staying = floor.load_of(status), _still_planned(floor, status, fact.steps)
    moves.promise(floor, status, -1)
    moves.unlist(floor, status, tuple(step for step in status.steps if step not in staying))
    if status.phase is Phase.AWARDED:
        floor.warehouses[status.stage].tonnes += fact.coil.weight - status.coil.weight
        load.hours = line.line.hours_for([fact.coil])
    elif line.last and line.last.name == fact.coil.name:
        line.state = replace(line.state, last=fact.coil)
    status.coil, status.steps = fact.coil, fact.steps
    moves.promise(floor, status, +1)
    moves.enlist(floor, status, status.steps[1:])
    moves.upset(floor, status.steps)
    line.retime(floor.now)
    moves.judge_again(floor, line)


def restore_accounts(floor: FloorStatus, fact: AccountsRestored) -> None:
    floor.accounts = Accounts(fact.accounts)
