"""An operator's action: a few events that are applied together or not at all.

A feed reports what has happened, so its word wins. A tap may come from a stale page or a slip of the finger,
so it is refused unless it fits the floor as it stands.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from coilflow.formats.live.journal import Arrival, Entry
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.live_event import LiveEvent
from coilflow.platform.live.floor import decisions
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.live.floor.loading import names_in, runs_on
from coilflow.platform.live.floor.tracking import Tracking, Unusable
from coilflow.platform.live.journal.voids import ABOUT_EVENTS

_BEYOND_DOUBT = ("split", "update")
"""The operator can type these again, so one that would be flagged is refused."""


class Objection(NamedTuple):
    reason: str
    line: str = ""
    running: tuple[str, ...] = ()  # on that line; once these are finished, nothing else is in the way


def objection_to(trial: LiveFloor, parts: Sequence[Arrival]) -> Objection | None:
    """It applies them to the floor, which must be a copy."""
    busy = None
    for part in parts:
        event = part.event
        trial.pass_time(part.hours)
        try:
            _check(trial.track, event)
        except Unusable as reason:
            return Objection(str(reason))
        before = _running_on(trial.floor, event.line)
        trial.apply(event, part.hours, part.problem)
        records = trial.records
        doubt = records.flagged.get(event.id) if event.type in _BEYOND_DOUBT else None
        if notice := records.aside.get(event.id) or doubt:
            return Objection(notice.reason)
        staying = _running_on(trial.floor, event.line) if event.type == "started" else ()
        ended = tuple(coil for coil in before if coil not in staying)
        if ended and event.type in ("started", "roll_change") and not busy:
            busy = Objection(f"{event.line} is still running {', '.join(ended)}", event.line, ended)
    return busy


def by_action(entries: Iterable[Entry]) -> Iterator[list[Entry]]:
    """The parts of an action follow each other in time. Any other event stands alone."""
    return ([*parts] for _, parts in groupby(entries, lambda entry: entry.event.action or entry.place))


def all_or_none(live: LiveFloor, parts: list[Entry]) -> list[Entry]:
    """An event that came late may have taken the ground from under one part. Then all get a problem."""
    applied = [part for part in parts if part.event.type not in ABOUT_EVENTS and not part.problem]
    if len(applied) < 2:
        return parts
    trial = LiveFloor(live.scenario, live.state(), live.changes)
    for part in applied:
        trial.apply(part.event, part.place[0])
        if notice := trial.records.aside.get(part.event.id):
            return [each._replace(problem=notice.reason) for each in parts]
    return parts


def in_whole_actions(entries: Iterable[Entry], live: LiveFloor) -> Iterator[Entry]:
    """Each must be applied to the floor before the next is asked for."""
    for parts in by_action(entries):
        yield from all_or_none(live, parts)


def _check(track: Tracking, event: LiveEvent) -> None:
    line = track.floor.lines.get(event.line)
    if not line or event.type not in ("started", "finished"):
        return
    status = track.status(event.coil)
    is_running = runs_on(track.floor, status, line)
    if event.type == "finished" and not is_running:
        raise Unusable(f"{event.coil} is not running on {event.line}")
    if event.type == "started" and not is_running:
        decisions.check_may_go_next(track, event)


def _running_on(floor: Floor, line: str) -> tuple[str, ...]:
    loads = floor.lines[line].running if line in floor.lines else ()
    return tuple(coil for load in loads for coil in names_in(load))
