"""What rush orders, cancellations and reassignments do to the floor."""

from dataclasses import replace

from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.findings import warning
from coilflow.model.floor import moves
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.floor_status import FloorStatus


def rush(floor: FloorStatus, fact: Rush) -> None:
    for coil in fact.coils:
        moves.expect(floor, replace(coil, release=max(coil.release, fact.at)), fact.at)
        moves.upset(floor, floor.coils[coil.name].steps)
    moves.release_due(floor)


def cancel(floor: FloorStatus, fact: Cancel) -> None:
    floor.cancelled.add(fact.order)
    for status in floor.coils.values():
        if status.coil.order == fact.order and status.cancelled is None:
            status.cancelled = fact.at
            if status.phase is not Phase.GONE:
                moves.lift(floor, status)
                if status.phase is not Phase.RUNNING:
                    moves.close(floor, status)


def reassign(floor: FloorStatus, fact: Reassign) -> None:
    status, place = floor.coils.get(fact.coil), f"reassign at {floor.scenario.clock.label(fact.at)}"
    if not status or status.cancelled is not None or fact.order not in floor.orders.keys() - floor.cancelled:
        cause = f"coil {fact.coil} or order {fact.order} is cancelled or not yet known, so nothing changes"
        floor.findings.append(warning(place, cause))
        return
    order, steps = floor.orders[fact.order], floor.route_under(status, fact.order)
    gone, running = status.phase is Phase.GONE, status.phase is Phase.RUNNING
    if not gone:
        moves.lift(floor, status)
    if steps is None and not gone:
        cause = f"coil {fact.coil} cannot finish the route of order {fact.order}, so it keeps its own"
        floor.findings.append(warning(place, cause))
    elif steps is not None and not gone:
        status.coil = replace(status.coil, route=order.route)
        status.steps = (*status.steps[:running], *steps)
    status.coil = status.coil.joining(order)
    if not gone:
        moves.put_back(floor, status)
