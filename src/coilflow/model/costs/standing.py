"""The hours for which a continuous line is needed, and what it costs to stand or be broken in them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from coilflow.model.calendars import Calendar, Span, merged
from coilflow.model.opening import scripted_downtime
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation
from coilflow.model.site import Line
from coilflow.model.step import ROUNDED

Operations = Mapping[str, Sequence[Operation]]


class Duty(NamedTuple):
    """A continuous line's time, from its first moment for as long as a coil could still take it."""

    begins: float
    last_end: float  # of its final coil
    ends: float


def duties(outcome: Outcome, sequences: Operations, journeys: Operations, period: float) -> dict[str, Duty]:
    """By line. One that is cold at the start and takes no coil has none."""
    scenario, found = outcome.scenario, {}
    for index, stage in enumerate(scenario.site.stages):
        hot = [
            line for line in stage.lines if line.is_continuous and (line.last_coil or sequences[line.name])
        ]
        if not hot:
            continue
        starts = sorted(_starts_at(index, outcome.coils, journeys), reverse=True)
        for line in hot:
            own = sequences[line.name]
            users = (start for start, name in starts if _could_take(scenario, outcome.coils[name], line))
            needed = min(next(users, 0.0), scenario.horizon, period)
            last_end = min(own[-1].end if own else 0.0, period)
            begins = 0.0 if line.last_coil else max(0.0, own[0].start)
            found[line.name] = Duty(begins, last_end, max(last_end, needed))
    return found


def _starts_at(
    stage: int, coils: Mapping[str, CoilRecord], journeys: Operations
) -> Iterator[tuple[float, str]]:
    """When each coil stops waiting for the stage: at its start there, at its cancellation, or never."""
    for name, record in coils.items():
        for index, step in enumerate(record.steps):
            if step.stage == stage:
                done, gone = journeys[name], math.inf if record.cancelled is None else record.cancelled
                yield done[index].start if index < len(done) else gone, name


def _could_take(scenario: Scenario, record: CoilRecord, line: Line) -> bool:
    """By its route from that stage on, whichever strict path it took before."""
    if any(line.name in step.lines for step in record.steps):
        return True
    route = scenario.routes.onward(record.coil, scenario.site.stage_of(line.name), "")
    return any(line.name in step.lines for step in route)


def outage_costs(outcome: Outcome, on_duty: Mapping[str, Duty]) -> Iterator[float]:
    """Of each breakdown. Its hours within planned downtime are free."""
    broken, planned = defaultdict[str, list[Span]](list), defaultdict[str, list[Span]](list)
    for stop in (*outcome.downtime, *scripted_downtime(outcome.scenario)) if on_duty else ():
        (broken if stop.cause == "breakdown" else planned)[stop.line].append((stop.start, stop.end))
    for name, duty in on_duty.items():
        terms, calendar = outcome.scenario.site.lines[name].terms, Calendar(planned[name])
        for start, end in merged(broken[name]):
            if max(start, duty.begins) < min(end, duty.ends):
                hours = calendar.uptime(max(start, duty.begins), min(end, duty.ends))
                yield hours * terms.idle_cost + terms.stop_cost * (hours > terms.bridge + ROUNDED)
