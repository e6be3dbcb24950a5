"""What operators decide: pins, rejections and holds."""

import math

from coilflow.model.clock import INSTANT
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Held, Revised, Upset, Withdrawn
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.picking import in_words
from coilflow.model.step import CHANGE
from coilflow.platform.live.floor.downtime import expired_slowdowns
from coilflow.platform.live.floor.loading import award, names_in, share_a_batch, withdraw
from coilflow.platform.live.floor.records import Rejection
from coilflow.platform.live.floor.tracking import Facts, Tracking, Unusable

REJECTED_FOR = 1.0
"""Hours, unless the line starts another coil first."""
_IN_WAREHOUSE = (Phase.WAITING, Phase.AWARDED, Phase.HELD)


def is_on_hold(track: Tracking, coil: str) -> bool:
    """Only a release ends that. A rejection may keep a coil back too, but it runs out."""
    return coil in track.floor.held and coil not in track.records.rejections


def check_may_go_next(track: Tracking, event: LiveEvent) -> None:
    if is_on_hold(track, event.coil):
        reason = track.records.reasons.get(event.coil)
        raise Unusable(f"{event.coil} is held{f' ({reason})' if reason else ''}, and must be released first")
    rejection = track.records.rejections.get(event.coil)
    if not rejection or rejection.line != event.line:
        _check_waits(track, event)


def pin(track: Tracking, event: LiveEvent) -> Facts:
    check_may_go_next(track, event)
    yield from _let_go(track, event.coil)
    track.records.pins[event.coil] = event.line


def unpin(track: Tracking, event: LiveEvent) -> Facts:
    status = track.status(event.coil)
    if not track.records.pins.pop(event.coil, None):
        raise Unusable(f"{event.coil} is not pinned")
    if status.phase is Phase.AWARDED:
        yield Withdrawn(event.at, event.coil)
    yield Upset(event.at, status.stage)


def reject(track: Tracking, event: LiveEvent) -> Facts:
    """The coil stays open to the other lines. If there is none, or one has rejected it too, it is held."""
    _check_waits(track, event)
    records, again = track.records, event.coil in track.records.rejections
    if event.coil in track.floor.held:
        return
    records.pins.pop(event.coil, None)
    records.rejections[event.coil] = Rejection(event.line, event.at + (event.duration or REJECTED_FOR))
    records.reasons[event.coil] = event.reason
    if again:
        yield Held(event.at, event.coil, True)


def hold(track: Tracking, event: LiveEvent) -> Facts:
    """Without a duration it lasts until a release. Of two, the longer holds."""
    records = track.records
    for status in track.picked(event.where) if event.where else [track.open_status(event.coil)]:
        coil = status.coil.name
        if coil in records.rejections:
            yield from _let_go(track, coil)
        earlier = records.held_until.pop(coil, math.inf if coil in track.floor.held else 0.0)
        if event.duration is not None and earlier < math.inf:
            records.held_until[coil] = max(earlier, event.at + event.duration)
        records.pins.pop(coil, None)
        records.reasons[coil] = event.reason
        yield Held(event.at, coil, True)


def release(track: Tracking, event: LiveEvent) -> Facts:
    if event.where:
        held = [each.coil.name for each in track.picked(event.where) if is_on_hold(track, each.coil.name)]
        if not held:
            raise Unusable(f"no coil of {in_words(event.where)[:200]} is held")
        for coil in held:
            yield from _let_go(track, coil)
        return
    track.status(event.coil)
    if event.coil not in track.floor.held and event.coil not in track.records.rejections:
        raise Unusable(f"{event.coil} is not held")
    yield from _let_go(track, event.coil)


def overtaken_by_start(track: Tracking, coil: str, line: str) -> Facts:
    track.records.pins.pop(coil, None)
    for rejected in [name for name, each in track.records.rejections.items() if each.line == line]:
        yield from _let_go(track, rejected)
    yield from _let_go(track, coil)


def upkeep(track: Tracking) -> Facts:
    """Ends what has run out. Keeps rejected coils from their lines, and pinned ones at their heads."""
    floor, records = track.floor, track.records
    yield from expired_slowdowns(track)
    for coil in [coil for coil, until in records.held_until.items() if until <= floor.now + INSTANT]:
        yield from _let_go(track, coil)
    for coil, (line, until) in list(records.rejections.items()):
        status = floor.coils[coil]
        here = status.phase in _IN_WAREHOUSE and status.stage == floor.lines[line].stage
        if until <= floor.now + INSTANT or not here:
            yield from _let_go(track, coil)
        elif status.phase is not Phase.HELD and line in (first := status.steps[0]).lines:
            others = first._replace(lines=tuple(name for name in first.lines if name != line))
            steps = (others, *status.steps[1:])
            yield Revised(floor.now, status.coil, steps) if others.lines else Held(floor.now, coil, True)
    records.pins = {coil: line for coil, line in records.pins.items() if _waits_for(floor.coils[coil], line)}
    for name in dict.fromkeys(records.pins.values()):
        if not floor.lines[name].stops:
            yield from _queue_pins(track, floor.lines[name])


def _let_go(track: Tracking, coil: str) -> Facts:
    floor, status = track.floor, track.floor.coils[coil]
    track.records.reasons.pop(coil, None)
    track.records.held_until.pop(coil, None)
    if coil in floor.held:
        yield Held(floor.now, coil, False)
    if track.records.rejections.pop(coil, None) and status.phase in _IN_WAREHOUSE:
        row = track.at_stage(status.coil, status.stage, status.last_line)
        if row and not track.obstacle(row) and (steps := track.reach.routes.of(row)) != status.steps:
            yield Revised(floor.now, status.coil, steps)


def _check_waits(track: Tracking, event: LiveEvent) -> None:
    if not _waits_for(track.status(event.coil), event.line):
        raise Unusable(f"{event.coil} is not in the warehouse of {event.line}, or may not run there")


def _waits_for(status: CoilStatus, line: str) -> bool:
    return status.phase in _IN_WAREHOUSE and line in status.steps[0].lines


def _queue_pins(track: Tracking, line: LineStatus) -> Facts:
    floor, name = track.floor, line.line.name
    pinned = [coil for coil, where in track.records.pins.items() if where == name]
    loads = _in_loads(line, [floor.coils[coil] for coil in pinned])
    if [coil for load in line.queue[: len(loads)] for coil in names_in(load)][: len(pinned)] == pinned:
        return
    yield from withdraw(floor, line, line.queue)
    for coil in pinned:
        if floor.coils[coil].phase is Phase.AWARDED:
            yield Withdrawn(floor.now, coil)
    if line.line.batch:
        _fill(track, line, loads[-1])
    for load in loads:
        planned = floor.rolls_for(line, load[0].coil.name, line.timer.state) == CHANGE
        yield award(floor.now, name, tuple(status.coil.name for status in load), planned)
    yield Upset(floor.now, line.stage)


def _fill(track: Tracking, line: LineStatus, load: list[CoilStatus]) -> None:
    """A pin should not send a batch in half empty, so the most urgent ready coils that fit join it."""
    floor = track.floor
    for status in floor.warehouses[line.stage].waiting[line.line.name]:
        joined = [*load, status]
        tonnes = sum(floor.delivered_weight(each) for each in joined if each.onward == status.onward)
        has_room = status.onward is None or tonnes <= floor.warehouses[status.onward].room
        is_open = line.line.open_to(status.coil, floor.now) <= line.line.open_to(load[0].coil, floor.now)
        free = status.rested <= floor.now and status.coil.name not in track.records.pins
        if free and has_room and is_open and share_a_batch(line, joined):
            load.append(status)


def _in_loads(line: LineStatus, coils: list[CoilStatus]) -> list[list[CoilStatus]]:
    loads: list[list[CoilStatus]] = []
    for status in coils:
        if loads and share_a_batch(line, [*loads[-1], status]):
            loads[-1].append(status)
        else:
            loads.append([status])
    return loads
