"""What the floor's state lets one expect, as the planners take it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from coilflow.model.calendars import Calendar
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.scenario import Scenario
from coilflow.model.situation import LineSituation, OpenCoil, Situation

USUAL_REPAIR = 2.0
"""Hours that a repair is taken to last until the floor has seen some."""
USUAL_SLOWDOWN = 8.0
"""Hours that a slowdown is taken to go on for, or as long again as it has lasted."""


def expected_up(floor: Floor, line: LineStatus) -> float:
    """When a stopped line should run again. The longer a repair has taken, the longer it still will."""
    seen, hours = floor.repairs
    usual = line.line.breakdowns.mttr if line.line.breakdowns else (hours + USUAL_REPAIR) / (seen + 1)
    guess = floor.now + max(usual, (floor.now - line.stopped_since) / 2)
    return max(until if until and until > floor.now else guess for until in line.stops.values())


def expected_line(floor: Floor, name: str) -> LineStatus:
    """A copy of a line, with the times to expect, and with a present stop in its calendar."""
    line = floor.lines[name]
    return line.retimed(floor.now, expected_up(floor, line) if line.stops else None)


def expect_line(floor: Floor, name: str) -> tuple[LineSituation, list[Load]]:
    """A line's state, and copies of its loads with the times to expect."""
    line = expected_line(floor, name)
    situation = line.situation(line.timed_at)
    if line.speed < 1:
        situation = replace(situation, calendar=_with_slowdown(line, floor.now))
    return situation, [*line.running, *line.queue]


def expected_slow_hours(line: LineStatus, now: float) -> float:
    return max(USUAL_SLOWDOWN, now - line.slow_since)


def _with_slowdown(line: LineStatus, now: float) -> Calendar:
    """Planners know only full speed, so for them a slow line is down for a part of each hour."""
    ends = now + expected_slow_hours(line, now)
    hours = (line.free_at + count for count in range(math.ceil(ends - line.free_at)))
    return Calendar([*line.calendar.spans, *((hour + line.speed, hour + 1) for hour in hours)])


def in_warehouse(floor: Floor, status: CoilStatus) -> OpenCoil:
    """A coil that waits, or is yet to be released."""
    expected = status.phase is Phase.EXPECTED
    rested = status.coil.release if expected else status.rested
    ready = max(rested, floor.now) + floor.site.transport.trip
    arrives = rested if expected else status.arrived
    return OpenCoil(status.coil, status.steps, arrives, ready, known=status.known)


def after_load(scenario: Scenario, line: str, load: Load, now: float) -> Iterator[OpenCoil]:
    """The coils of a load that have steps left, as it will deliver them."""
    site, end = scenario.site, max(load.end, now)
    for status in load.coils:
        if status.cancelled is None and (steps := scenario.routes.after(status.steps, line)):
            coil = site.stages[status.stage].deliver(status.coil)
            yield OpenCoil(coil, steps, end, end + site.gap(steps[0].stage), True, status.known)


def situation_of(floor: Floor, released_by: float = math.inf, deferred: Collection[str] = ()) -> Situation:
    """Without later releases, and without the coils of the `deferred` orders."""
    lines, underway, waiting, expected = {}, [], Phase.WAITING, Phase.EXPECTED
    coils = [
        in_warehouse(floor, each)
        for each in floor.open.values()
        if (each.coil.release <= released_by if each.phase is expected else each.phase is waiting)
        and each.coil.order not in deferred
    ]
    for name in floor.lines:
        lines[name], loads = expect_line(floor, name)
        for load in loads:
            underway += load.operations(name, floor.now)
            coils += after_load(floor.scenario, name, load, floor.now)
    return Situation(floor.scenario, floor.now, tuple(coils), lines, tuple(underway))
