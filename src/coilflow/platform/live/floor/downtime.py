"""Breakdowns, repairs, slowdowns, maintenance and roll changes."""

from dataclasses import replace

from coilflow.model.clock import DAY, INSTANT
from coilflow.model.events import Maintenance
from coilflow.model.floor.facts import MaintenanceSet, Resumed, RollsChanged, SpeedChanged, Stopped, Upset
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.rules.rolls import Rolls
from coilflow.platform.live.floor.loading import withdraw
from coilflow.platform.live.floor.tracking import Facts, Tracking, Unusable
from coilflow.platform.live.spans import span

SAME_START = 1 / 60
"""Hours within which a maintenance is a new word on a known one."""
NEARLY_OVER = 1.0
"""Hours of maintenance that a start may cut off without remark."""


def breakdown(track: Tracking, event: LiveEvent) -> Facts:
    line, records = track.floor.lines[event.line], track.records
    repair = records.spare_repairs.pop(event.line, None)
    if repair and abs(repair.at - event.at) <= INSTANT and not line.stops:
        records.aside.pop(repair.id, None)
        return  # a stop within one tick of the source's clock, whose end came first
    if event.reason or not line.stops:
        records.faults[event.line] = event.reason
    # Nothing says that a set-up has begun, so every award is free to go elsewhere.
    yield from withdraw(track.floor, line, line.queue)
    yield Stopped(event.at, event.line, until=event.at + event.duration if event.duration else None)


def repaired(track: Tracking, event: LiveEvent) -> Facts:
    if "breakdown" in track.floor.lines[event.line].stops:
        yield Resumed(event.at, event.line)
    elif _maintenance_left(track.floor, event):
        yield from _end_maintenance(track.floor, event)
    else:
        track.records.spare_repairs[event.line] = event
        raise Unusable(f"{event.line} is not broken down")


def slowdown(track: Tracking, event: LiveEvent) -> Facts:
    """It takes the place of an earlier one. Without a duration, it lasts until one with speed 1."""
    track.records.slow_until.pop(event.line, None)
    if event.duration is not None:
        track.records.slow_until[event.line] = event.at + event.duration
    yield SpeedChanged(event.at, event.line, event.speed)


def expired_slowdowns(track: Tracking) -> Facts:
    floor, ends = track.floor, track.records.slow_until
    for line in [line for line, until in ends.items() if until <= floor.now + INSTANT]:
        until = ends.pop(line)
        if line in floor.lines:
            yield SpeedChanged(until, line, 1.0)


def ended_by_start(track: Tracking, event: LiveEvent) -> Facts:
    """A line that starts a coil is up."""
    if track.floor.lines[event.line].stops:
        yield Resumed(event.at, event.line)
    if left := _maintenance_left(track.floor, event):
        if left > NEARLY_OVER:
            track.records.flag(event, f"it ends the maintenance of {event.line} {span(left)} early")
        yield from _end_maintenance(track.floor, event)


def maintenance(track: Tracking, event: LiveEvent) -> Facts:
    """It takes the place of a window with the same start. One that lasts no time withdraws that."""
    floor, line = track.floor, track.floor.lines[event.line]
    known = _windows(floor, event.line)
    windows = [window for window in known if abs(window.at - event.at) > SAME_START]
    if event.duration:
        windows.append(Maintenance(event.at, event.line, event.duration))
    elif windows == known and not event.target:
        raise Unusable(f"{event.line} has no maintenance that begins at this time")
    yield MaintenanceSet(floor.now, event.line, tuple(windows))
    if event.at < floor.now + DAY:
        yield from withdraw(floor, line, line.queue)


def roll_change(track: Tracking, event: LiveEvent) -> Facts:
    line = track.floor.lines[event.line]
    if not line.line.rule(Rolls):
        raise Unusable(f"{event.line} has no `rolls` in the scenario")
    track.records.roll_changes[event.line] = event.at
    advised = _change_is_next(track.floor, line)
    yield RollsChanged(event.at, event.line)
    if not advised:
        yield Upset(event.at, line.stage)


def _change_is_next(floor: Floor, line: LineStatus) -> bool:
    if line.queue:
        return line.queue[0].after.new_rolls
    head = next(iter(floor.agendas[line.stage].by_line[line.line.name]), None)
    return head is not None and floor.trial(line, floor.coils[head]).new_rolls


def _windows(floor: Floor, line: str) -> list[Maintenance]:
    return [each for each in floor.scenario.events if isinstance(each, Maintenance) and each.line == line]


def _covers(window: Maintenance, moment: float) -> bool:
    return window.at <= moment < window.at + window.duration - 1 / 3600


def _maintenance_left(floor: Floor, event: LiveEvent) -> float:
    present = (window for window in _windows(floor, event.line) if _covers(window, event.at))
    return max((window.at + window.duration - event.at for window in present), default=0.0)


def _end_maintenance(floor: Floor, event: LiveEvent) -> Facts:
    windows = (
        replace(window, duration=event.at - window.at) if _covers(window, event.at) else window
        for window in _windows(floor, event.line)
    )
    yield MaintenanceSet(event.at, event.line, tuple(window for window in windows if window.duration))
