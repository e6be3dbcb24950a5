"""Advice that holds still: what operators are about to run changes only for news that concerns its line."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from itertools import islice

from coilflow.agents.policies.follow_plan import SHOWN
from coilflow.model.clock import INSTANT
from coilflow.model.coils import GRAM
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Foreseen, Slot, Withdrawn
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.platform.live.floor import loading
from coilflow.platform.live.floor.live_floor import LiveFloor

KEPT_COILS = 3
KEPT_HOURS = 2.0
"""A line's next coils are imminent if it should start them within this time."""
Expected = Mapping[str, tuple[Slot, ...]]


def imminent(floor: Floor, stage: int, unsettled: Collection[str] = ()) -> list[Slot]:
    """The slots that a search leaves in place. A batch is not among them, as it could then fill no more."""
    return [
        slot
        for name, slots in floor.agendas[stage].by_line.items()
        if name not in unsettled and not floor.lines[name].stops
        for slot in islice(slots.values(), KEPT_COILS)
        if not slot.batch and slot.start < floor.now + KEPT_HOURS
    ]


def kept(floor: Floor, stage: int, unsettled: Collection[str] = ()) -> frozenset[str]:
    return frozenset(slot.coil for slot in imminent(floor, stage, unsettled))


def in_known_order(floor: Floor, outlook: Foreseen) -> Foreseen:
    """Like coils that are all at hand share out their new places in the order that the agenda has."""
    known = floor.agendas[outlook.stage].slots
    ranks = {coil: rank for rank, coil in enumerate(known)}
    slots, groups = sorted(outlook.slots, key=lambda slot: slot.start), defaultdict(list)
    for place, slot in enumerate(slots):
        status = floor.coils[slot.coil]
        if not slot.batch and slot.coil in known and _at_hand(floor, status, outlook.stage):
            groups[_kind(floor, status)].append(place)
    for places in groups.values():
        left = sorted((slots[place].coil for place in places), key=ranks.__getitem__)
        for own_line in (True, False):
            for place in list(places):
                fitting = (coil for coil in left if not own_line or known[coil].line == slots[place].line)
                if coil := next(fitting, None):
                    slots[place] = slots[place]._replace(coil=coil)
                    left.remove(coil)
                    places.remove(place)
    return replace(outlook, slots=tuple(slots))


def expected(floor: Floor) -> Expected:
    """The next slots of each line that runs coil after coil."""
    return {
        name: tuple(islice(floor.agendas[line.stage].by_line[name].values(), SHOWN))
        for name, line in floor.lines.items()
        if not line.line.batch
    }


def take_turns(live: LiveFloor, before: Expected) -> None:
    """An auction decides which order runs. Of that order's like coils, the one that was listed first goes."""
    floor = live.floor
    for name, slots in before.items():
        line = floor.lines[name]
        if line.queue and (first := _passed_over(floor, line, slots)):
            winner, agenda = line.queue[-1].coils[0].coil.name, floor.agendas[line.stage]
            own = agenda.by_line[name]
            places = [
                slot for slot in slots if slot.coil == winner or (slot.coil != first and slot.coil in own)
            ]
            live.record_all(
                [
                    Withdrawn(floor.now, winner),
                    loading.award(floor.now, name, (first,)),
                    # Dated as the outlook that it mends, which has not become any fresher.
                    Foreseen(agenda.foreseen, line.stage, tuple(places)),
                ]
            )


def _passed_over(floor: Floor, line: LineStatus, slots: tuple[Slot, ...]) -> str:
    """The like coil that stood before the one that the line has won, and could go in its place."""
    winner, listed = line.queue[-1].coils[0], floor.agendas[line.stage].by_line[line.line.name]
    names = [slot.coil for slot in slots]
    if winner.coil.name not in names:
        return ""
    room = winner.coil.weight + GRAM
    room += math.inf if winner.onward is None else floor.warehouses[winner.onward].room
    for slot in slots[: names.index(winner.coil.name)]:
        status = floor.coils[slot.coil]
        stands = listed.get(slot.coil) == slot and _at_hand(floor, status, line.stage)
        if stands and status.coil.weight <= room and _kind(floor, status) == _kind(floor, winner):
            return slot.coil
    return ""


def _at_hand(floor: Floor, status: CoilStatus, stage: int) -> bool:
    return status.phase is Phase.WAITING and status.stage == stage and status.rested <= floor.now + INSTANT


def _kind(floor: Floor, status: CoilStatus) -> Hashable:
    coil, lines = status.coil, floor.site.stages[status.stage].lines
    kinds = tuple(line.rules.kind(coil) for line in lines)
    return coil.order, coil.product, coil.due, coil.priority, status.steps, kinds
