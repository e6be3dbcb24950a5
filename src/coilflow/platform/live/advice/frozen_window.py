"""Advice that holds still: what operators are about to run changes only for news that concerns its line."""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice, takewhile

from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Foreseen, Planned, Slot
from coilflow.model.floor.floor import Floor
from coilflow.platform.live.floor.live_floor import LiveFloor

KEPT_COILS = 3
KEPT_HOURS = 2.0
"""A line's next coils are imminent if it should start them within this time."""


def imminent(floor: Floor, free: Collection[str] = ()) -> dict[str, list[Slot]]:
    """By line, the first slots, which a new plan leaves in place. The `free` lines have none."""
    return {
        name: _first(floor, name) for name, line in floor.lines.items() if name not in free and not line.stops
    }


def kept(floor: Floor, free: Collection[str] = ()) -> frozenset[str]:
    return frozenset(slot.coil for slots in imminent(floor, free).values() for slot in slots)


def follow(live: LiveFloor, plan: tuple[Slot, ...]) -> None:
    """Adopts a plan that has answered the floor's news already, though it may be some minutes old."""
    floor = live.floor
    shown = imminent(floor, live.unsettled)
    live.record(Planned(floor.now, plan))
    live.record_all(put_first(floor, shown))
    live.unsettled.clear()


def put_first(floor: Floor, shown: Mapping[str, list[Slot]]) -> Iterator[Foreseen]:
    """For each stage whose agenda no longer begins with the slots that were `shown`."""
    for stage, agenda in enumerate(floor.agendas):
        own = {name: shown.get(name, []) for name in agenda.by_line}
        heads = ([*islice(agenda.by_line[name], len(slots))] for name, slots in own.items())
        if [*heads] != [[slot.coil for slot in slots] for slots in own.values()]:
            yield Foreseen(floor.now, stage, tuple(slot for slots in own.values() for slot in slots))


def _first(floor: Floor, name: str) -> list[Slot]:
    """A batch is not among them, as it could then fill no more."""
    line = floor.lines[name]

    def holds(slot: Slot) -> bool:
        status = floor.coils[slot.coil]
        taken_on = status.phase in (Phase.AWARDED, Phase.RUNNING)
        comes_next = (status.onward if taken_on else status.stage) == line.stage
        return comes_next and not slot.batch and slot.start < floor.now + KEPT_HOURS

    return list(takewhile(holds, islice(floor.agendas[line.stage].by_line[name].values(), KEPT_COILS)))
