"""Scenarios made from a journal: the floor as it stands, and its recorded disruptions."""

import math
from dataclasses import replace

from coilflow.formats.live.journal import Journal
from coilflow.model.calendars import merged
from coilflow.model.clock import DAY, Clock
from coilflow.model.coils import Coil
from coilflow.model.energy import TimeSeries
from coilflow.model.events import Breakdown, Cancel, Event, Maintenance, Reassign, Rush
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Fact, Resumed, Stopped
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expect_line, expected_up
from coilflow.model.scenario import Chance, Scenario
from coilflow.model.site import Line, Site
from coilflow.platform.live.floor.follower import BEGINNING
from coilflow.platform.live.floor.live_floor import LiveFloor


def present(floor: Floor) -> tuple[Scenario, list[str]]:
    """A scenario that starts now, and remarks on what its format cannot say."""
    scenario, now = floor.scenario, floor.now
    coils = {
        name: _standing(floor, s, s.last_line, s.rested)
        for name, s in floor.open.items()
        if name not in floor.held
    }
    events: list[Event] = [
        Maintenance(max(0.0, stop.at - now), stop.line, stop.at + stop.duration - max(now, stop.at))
        for stop in scenario.events
        if isinstance(stop, Maintenance) and stop.at + stop.duration > now
    ]
    for name, line in floor.lines.items():
        running = expect_line(floor, name)[1][: len(line.running)]
        for load in running:
            for status in load.coils:
                if (
                    coils.pop(status.coil.name, None)
                    and status.cancelled is None
                    and status.onward is not None
                ):
                    rested = max(now, load.end) + floor.site.stages[status.onward].wait
                    coils[status.coil.name] = _standing(
                        floor, replace(status, steps=status.steps[1:]), name, rested
                    )
        if line.stops:
            events.append(Breakdown(0.0, name, expected_up(floor, line) - now))
        if len(running) >= line.line.bases and (busy := min(load.end for load in running) - now) > 0:
            events.append(Maintenance(0.0, name, busy))
    days, tariff = int(now // DAY), scenario.tariff
    shifted = replace(
        scenario,
        clock=Clock(scenario.clock.moment(now), scenario.clock.zone),
        horizon=scenario.horizon - now,
        site=_with_lines(floor.site, {name: _shifted(line, now) for name, line in floor.site.lines.items()}),
        tariff=replace(tariff, price=_from(tariff.price, now), co2=_from(tariff.co2, now)),
        coils=tuple(coils.values()),
        events=tuple(sorted(events, key=lambda event: event.at)),
        forecast=tuple(
            replace(each, release=each.release - days * DAY, due=each.due - days * DAY)
            for each in scenario.forecast
            if each.release >= days * DAY
        ),
        targets=tuple(replace(each, day=each.day - days) for each in scenario.targets if each.day > days),
    )
    remarks = [
        "A coil that is running is released to its next stage when it should have ended and rested. "
        "A line with no base free has a maintenance until then.",
        "A line's first coil has no transition cost, whatever ran before it.",
    ]
    if held := sorted(floor.held & floor.open.keys()):
        remarks.append(f"Held, and so left out: {', '.join(held)}.")
    return shifted, remarks


def with_recorded_disruptions(scenario: Scenario, journal: Journal) -> Scenario:
    """The scenario with the journal's disruptions in place of its own, scripted or random."""
    live, last = LiveFloor(scenario), journal.last()
    events: list[Event] = [event for event in scenario.events if isinstance(event, Maintenance)]
    down: dict[str, float] = {}
    spans: dict[str, list[tuple[float, float]]] = {name: [] for name in scenario.site.lines}

    def note(fact: Fact) -> None:
        if isinstance(fact, Rush | Cancel | Reassign):
            events.append(fact)
        elif isinstance(fact, Stopped):
            down.setdefault(fact.line, fact.at)
        elif isinstance(fact, Resumed):
            spans[fact.line].append((down.pop(fact.line), fact.at))

    live.listener = note
    for place, problem, event in journal.in_time(BEGINNING, last.seq if last else 0):
        live.apply(event, place[0], problem)
        if event.type == "maintenance" and event.line in spans:
            events.append(Maintenance(event.at, event.line, event.duration or 0.0))
    floor = live.floor
    for line, since in down.items():
        spans[line].append((since, expected_up(floor, floor.lines[line])))
    events += [
        Breakdown(start, line, end - start) for line, own in spans.items() for start, end in merged(own)
    ]
    return replace(
        scenario,
        horizon=scenario.horizon if floor.now < scenario.horizon else floor.scenario.horizon,
        site=_with_lines(
            floor.site, {name: replace(line, breakdowns=None) for name, line in floor.site.lines.items()}
        ),
        events=tuple(sorted(events, key=lambda event: event.at)),
        chance=Chance(),
        warnings=(),
    )


def _standing(floor: Floor, status: CoilStatus, last_line: str, rested: float) -> Coil:
    coil, routes = status.coil, floor.scenario.routes
    release = coil.release if status.phase is Phase.EXPECTED else rested
    on_route = all(step.lines for step in routes.onward(coil, status.stage, last_line))
    return replace(
        coil,
        next_stage=floor.site.stages[status.stage].name if last_line or coil.next_stage else "",
        last_line=last_line if on_route else "",
        release=max(0.0, release - floor.now),
        due=coil.due - floor.now if coil.due < math.inf else coil.due,
    )


def _from(steps: TimeSeries, now: float) -> TimeSeries:
    times = (now, *(time for time in steps.times if time > now))
    return TimeSeries(tuple(time - now for time in times), tuple(map(steps.at, times)))


def _shifted(line: Line, now: float) -> Line:
    stops = (
        replace(s, start=max(0.0, s.start - now), end=s.end - now) for s in line.product_stops if s.end > now
    )
    return replace(line, product_stops=tuple(stops))


def _with_lines(site: Site, lines: dict[str, Line]) -> Site:
    stages = (replace(stage, lines=tuple(lines[line.name] for line in stage.lines)) for stage in site.stages)
    return replace(site, stages=tuple(stages))
