"""What the planners publish on the floor."""

from coilflow.model.floor.facts import Deferred, Foreseen, Planned
from coilflow.model.floor.floor_status import FloorStatus


def adopt_plan(floor: FloorStatus, fact: Planned) -> None:
    tails = {name: line.tail.name for name, line in floor.lines.items() if line.tail}
    for agenda, warehouse in zip(floor.agendas, floor.warehouses, strict=True):
        ours = (slot for slot in fact.slots if slot.line in agenda.by_line and slot.coil in warehouse.ahead)
        agenda.adopt_plan(ours, tails)
        contracts = (each for each in fact.contracts if each.line in agenda.by_line)
        agenda.contracts = {coil: each for each in contracts for coil in each.coils}
        agenda.foreseen, agenda.upset = fact.at, False


def adopt_outlook(floor: FloorStatus, fact: Foreseen) -> None:
    floor.agendas[fact.stage].adopt_outlook(fact.slots, fact.at)


def defer(floor: FloorStatus, fact: Deferred) -> None:
    floor.deferred = set(fact.orders)
