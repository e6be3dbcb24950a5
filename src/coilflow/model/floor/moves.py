"""A coil's moves between the floor's lists, from which the handling of every fact is made."""

import heapq

from coilflow.model.clock import INSTANT
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus, Phase, least_lead
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor_status import FloorStatus
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.routes import Route
from coilflow.model.step import AS_NEEDED


def expect(floor: FloorStatus, coil: Coil, known: float = 0.0) -> None:
    status = CoilStatus(coil, floor.scenario.routes.of(coil), coil.last_line, known=known)
    floor.coils[coil.name] = floor.open[coil.name] = status
    floor.orders.setdefault(coil.order, coil)
    floor.heaviest_load = max(floor.heaviest_load, coil.weight * floor.largest_batch)
    enlist(floor, status, status.steps)
    heapq.heappush(floor.releases, (coil.release, coil.name))


def release_due(floor: FloorStatus) -> set[int]:
    """Returns the stages that received a coil."""
    stages, releases = set(), floor.releases
    while releases and releases[0][0] <= floor.now + INSTANT:
        status = floor.coils[heapq.heappop(releases)[1]]
        if status.phase is Phase.EXPECTED and status.coil.release <= floor.now + INSTANT:  # or it was put off
            status.arrived = status.rested = status.coil.release
            store(floor, status)
            stages.add(status.stage)
    return stages


def enlist(floor: FloorStatus, status: CoilStatus, steps: Route) -> None:
    for step in steps:
        floor.warehouses[step.stage].ahead[status.coil.name] = status


def unlist(floor: FloorStatus, status: CoilStatus, steps: Route) -> None:
    for step in steps:
        floor.warehouses[step.stage].ahead.pop(status.coil.name, None)
        floor.agendas[step.stage].drop(status.coil.name)


def upset(floor: FloorStatus, steps: Route) -> None:
    for step in steps:
        floor.agendas[step.stage].upset = True


def store(floor: FloorStatus, status: CoilStatus) -> None:
    floor.warehouses[status.stage].tonnes += status.coil.weight
    offer(floor, status)


def offer(floor: FloorStatus, status: CoilStatus) -> None:
    if status.coil.name in floor.held:
        status.phase = Phase.HELD
        unlist(floor, status, status.steps)
        return
    status.phase = Phase.WAITING
    status.turn += 1
    status.latest_start = status.coil.due - least_lead(floor.site, status.coil, status.steps)
    floor.warehouses[status.stage].offer(status)


def promise(floor: FloorStatus, status: CoilStatus, sign: int) -> None:
    """Books space in the coil's next warehouse, or with -1 frees it."""
    if (onward := status.onward) is not None:
        floor.warehouses[onward].inbound += sign * floor.delivered_weight(status)


def close(floor: FloorStatus, status: CoilStatus) -> None:
    status.phase = Phase.GONE
    del floor.open[status.coil.name]


def take_on(floor: FloorStatus, status: CoilStatus) -> None:
    floor.warehouses[status.stage].withhold(status)
    floor.deferred.discard(status.coil.order)  # an operator may begin any order
    unlist(floor, status, status.steps[:1])
    if status.cancelled is None:
        promise(floor, status, +1)
    status.phase = Phase.AWARDED


def unload(floor: FloorStatus, status: CoilStatus) -> LineStatus:
    """Takes a coil out of its load, awarded or running."""
    line, load = floor.load_of(status)
    load.coils.remove(status)
    if load in line.queue:
        if load.coils:
            load.hours = line.line.hours_for(load.entering)
        else:
            line.queue.remove(load)
    elif not load.coils:
        line.end(load, floor.now)
    line.retime(floor.now)
    return line


def withdraw(floor: FloorStatus, status: CoilStatus) -> None:
    """Takes back an award that has not started. Under a plan, the coil is first on its agenda again."""
    load = floor.load_of(status)[1]
    line = unload(floor, status)
    if (agenda := floor.agendas[line.stage]).published:
        batch = f"{line.line.name}@{load.start}" if line.line.batch else ""
        agenda.put_first([Slot(status.coil.name, line.line.name, load.start, load.end, load.start, batch)])
    promise(floor, status, -1)
    enlist(floor, status, status.steps[:1])
    offer(floor, status)
    judge_again(floor, line)


def judge_again(floor: FloorStatus, line: LineStatus) -> None:
    """Withdraws the auctions' awards that would now break a hard rule. An operator's choice stands."""
    if load := next((each for each in line.queue if each.after.broken and each.rolls != AS_NEEDED), None):
        floor.agendas[line.stage].upset = True
        withdraw(floor, load.coils[0])


def lift(floor: FloorStatus, status: CoilStatus, staying: Route = ()) -> None:
    """Takes a coil out of every queue and promise, for a change of its future. Slots at `staying` remain."""
    if status.phase is Phase.AWARDED:
        line, load = floor.load_of(status)
        if load is line.setting_up():
            line.setup_from = floor.now
            for later in line.queue:
                later.setup_from = floor.now
        withdraw(floor, status)
    if status.phase is Phase.WAITING:
        floor.warehouses[status.stage].withhold(status)
    if status.phase in (Phase.WAITING, Phase.HELD):
        floor.warehouses[status.stage].tonnes -= status.coil.weight
    elif status.phase is Phase.RUNNING:
        promise(floor, status, -1)
    unlist(floor, status, tuple(step for step in status.steps if step not in staying))
    upset(floor, status.steps)


def put_back(floor: FloorStatus, status: CoilStatus) -> None:
    """The reverse of `lift`, with the coil's new future."""
    running = status.phase is Phase.RUNNING
    enlist(floor, status, status.steps[running:])
    upset(floor, status.steps)
    if running:
        promise(floor, status, +1)
    elif not status.steps:
        close(floor, status)
    elif status.phase in (Phase.WAITING, Phase.HELD):
        if status.done:
            status.rested = status.arrived + floor.site.stages[status.stage].wait
        store(floor, status)
