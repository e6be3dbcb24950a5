"""What the floor's state lets one expect, as the planners take it."""

from dataclasses import replace

from coilflow.model.calendars import Calendar
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.schedule import Operation
from coilflow.model.situation import LineSituation, OpenCoil, Situation

USUAL_REPAIR = 2.0
"""Hours that a repair is taken to last until the floor has seen some."""


def expected_up(floor: Floor, line: LineStatus) -> float:
    """When a stopped line should run again. The longer a repair has taken, the longer it still will."""
    seen, hours = floor.repairs
    usual = line.line.breakdowns.mttr if line.line.breakdowns else (hours + USUAL_REPAIR) / (seen + 1)
    guess = floor.now + max(usual, (floor.now - line.stopped_since) / 2)
    return max(until if until and until > floor.now else guess for until in line.stops.values())


def expect_line(floor: Floor, name: str) -> tuple[LineSituation, list[Load]]:
    """A line's state, and copies of its loads with the times to expect."""
    line = floor.lines[name].copy()
    calendar, now = line.calendar, floor.now
    if line.stops:
        now = expected_up(floor, line)
        line.resume(now)
        calendar = Calendar([*calendar.after(floor.now), (floor.now, now)])
    free = line.project(now)
    state = replace(line.line.opening_state(), last=line.tail, end=min(free))
    return LineSituation(state, tuple(sorted(free)), calendar), [*line.running, *line.queue]


def in_warehouse(floor: Floor, status: CoilStatus) -> OpenCoil:
    """A coil that waits, or is yet to be released."""
    expected = status.phase is Phase.EXPECTED
    rested = status.coil.release if expected else status.rested
    ready = max(rested, floor.now) + floor.site.transport.trip
    return OpenCoil(status.coil, status.steps, rested if expected else status.arrived, ready)


def situation_of(floor: Floor) -> Situation:
    lines, underway = {}, []
    coils = [
        in_warehouse(floor, s) for s in floor.open.values() if s.phase in (Phase.EXPECTED, Phase.WAITING)
    ]
    for name in floor.lines:
        lines[name], loads = expect_line(floor, name)
        for load in loads:
            end = max(load.end, floor.now)
            for status in load.coils:
                underway.append((status.coil, Operation(status.coil.name, name, load.start, end, load.batch)))
                if status.cancelled is None and (steps := floor.scenario.routes.after(status.steps, name)):
                    coils.append(
                        OpenCoil(status.coil, steps, end, end + floor.site.gap(steps[0].stage), True)
                    )
    return Situation(floor.scenario, floor.now, tuple(coils), lines, tuple(underway))
