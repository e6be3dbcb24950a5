"""Scenarios made from a journal: the floor as it stands, and its recorded disruptions."""

import math
import re
from dataclasses import replace

from coilflow.formats.live.journal import Journal
from coilflow.model.calendars import Span, merged
from coilflow.model.clock import DAY, Clock
from coilflow.model.coils import Coil
from coilflow.model.energy import TimeSeries
from coilflow.model.events import Breakdown, Cancel, Event, Maintenance, Reassign, Rush, Slowdown
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Fact, Held, MaintenanceSet, Resumed, SpeedChanged, Stopped
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expected_line, expected_slow_hours, expected_up
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.routes import SKIP
from coilflow.model.rules.rolls import WEAR, Rolls
from coilflow.model.scenario import Chance, Scenario
from coilflow.model.site import Line, Running, Site
from coilflow.platform.live.floor.actions import in_whole_actions
from coilflow.platform.live.floor.live_floor import REMEMBERED, LiveFloor
from coilflow.platform.live.floor.progress import is_stand_in
from coilflow.platform.live.floor.setbacks import Setbacks
from coilflow.platform.live.floor.site_changes import SiteChanges
from coilflow.platform.live.journal.layouts import layouts
from coilflow.platform.live.journal.voids import effective

HELD = "held"
"""The column that marks the coils which an operator keeps back."""
_OVERDUE = 1 / 60  # hours of work left on a load that should have ended


def present(floor: Floor) -> tuple[Scenario, list[str]]:
    """A scenario that starts now, and remarks on what its format cannot say."""
    scenario, now = floor.scenario, floor.now
    coils = {
        name: _standing(floor, s, s.last_line, s.rested)
        for name, s in floor.open.items()
        if not is_stand_in(s.coil)
    }
    events: list[Event] = [
        Maintenance(max(0.0, stop.at - now), stop.line, stop.at + stop.duration - max(now, stop.at))
        for stop in scenario.events
        if isinstance(stop, Maintenance) and stop.at + stop.duration > now
    ]
    lines = {}
    for name, line in floor.lines.items():
        lines[name] = _shifted(line, now, _running(floor, name, coils, events))
        if line.stops:
            events.append(Breakdown(0.0, name, expected_up(floor, line) - now))
        if line.speed < 1:
            events.append(Slowdown(0.0, name, expected_slow_hours(line, now), line.speed))
    running = {name for line in lines.values() for load in line.running for name in load.coils}
    held = sorted(floor.held & coils.keys())
    for name in held:
        coil = coils[name]
        release = 0.0 if name in running else scenario.horizon - now
        coils[name] = replace(coil, release=release, attributes={**coil.attributes, HELD: "yes"})
    days, tariff = int(now // DAY), scenario.tariff
    shifted = replace(
        scenario,
        clock=Clock(scenario.clock.moment(now), scenario.clock.zone),
        horizon=scenario.horizon - now,
        site=_with_lines(floor.site, lines),
        holidays=_later(scenario.holidays, now),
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
    remarks = ["Each line's last coil and roll wear are kept, but not the length of its present run."]
    if held:
        remarks.append(
            f"Held: {', '.join(held)}. Each has `{HELD}` set and, unless it is running, is released only at "
            "the horizon. Clear its `release` to let it go."
        )
    return shifted, remarks


def with_recorded_disruptions(scenario: Scenario, journal: Journal) -> Scenario:
    """The scenario with the journal's disruptions in place of its own, scripted or random."""
    events: list[Event] = [event for event in scenario.events if isinstance(event, Maintenance)]
    down: dict[str, float] = {}
    spans: dict[str, list[tuple[float, float]]] = {name: [] for name in scenario.site.lines}

    setbacks = Setbacks(scenario)

    def note(fact: Fact) -> None:
        if not (isinstance(fact, Held) and fact.held and fact.coil in live.records.rejections):
            setbacks.note(fact)
        if isinstance(fact, Rush | Cancel | Reassign):
            events.append(fact)
        elif isinstance(fact, MaintenanceSet):  # the floor has forgotten the windows that are long past
            forgotten = fact.at // DAY * DAY - REMEMBERED
            own = (each for each in events if isinstance(each, Maintenance) and each.line == fact.line)
            known = [each for each in own if each.at + each.duration > forgotten]
            events[:] = [*(each for each in events if each not in known), *fact.windows]
        elif isinstance(fact, Stopped):
            down.setdefault(fact.line, fact.at)
        elif isinstance(fact, Resumed):
            spans[fact.line].append((down.pop(fact.line), fact.at))

    live = LiveFloor(scenario, changes=SiteChanges(layouts(journal, scenario.site)), listener=note)
    confirmed = {entry.event.target for entry in journal.of_types(["confirm"])}
    for place, problem, event in in_whole_actions(effective(journal), live):
        live.apply(event, place[0], problem, confirmed)
    floor = live.floor
    ends = live.records
    for coil, until in ends.held_until.items():
        setbacks.note(Held(until, coil, False))
    for line, until in ends.slow_until.items():
        setbacks.note(SpeedChanged(until, line, 1.0))
    events += setbacks.events(floor.now)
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


def _running(floor: Floor, name: str, coils: dict[str, Coil], events: list[Event]) -> tuple[Running, ...]:
    """What is on the line. It puts those coils into `coils`, and what else they need into `events`."""
    status, now = expected_line(floor, name), floor.now
    line = status.line
    loads: list[Running] = []
    for load in status.running:
        members: list[Coil] = []
        for each in load.coils:
            coil = _on_line(floor, each, name)
            coils.pop(coil.name, None)
            if len(loads) < line.bases and line.takes(coil) and line.takes_together([*members, coil]):
                members.append(coil)
                coils[coil.name] = coil
                if each.cancelled is not None:
                    events.append(Cancel(0.0, coil.order))
            elif each.cancelled is None and each.onward is not None:  # no scenario may have it on the line
                delivered = floor.site.stages[status.stage].deliver(each.coil)
                rested = max(now, load.end) + floor.site.stages[each.onward].wait
                onward = replace(each, coil=delivered, steps=each.steps[1:])
                coils[coil.name] = _standing(floor, onward, name, rested)
        if members:
            remaining = max(_OVERDUE, status.calendar.uptime(now, max(now, load.end)) * status.speed)
            loads.append(Running(tuple(coil.name for coil in members), remaining))
    if status.running and not loads and not line.batch and status.running[-1].end > now:
        events.append(Maintenance(0.0, name, status.running[-1].end - now))
    return tuple(loads)


def _on_line(floor: Floor, status: CoilStatus, line: str) -> Coil:
    """With a route over the line that it has really taken. A stand-in is an order of its own."""
    coil = _standing(floor, status, status.last_line, floor.now)
    coil = replace(coil, order=coil.order or coil.name, release=0.0)
    steps = floor.scenario.routes.of(coil)
    if steps and line in steps[0].lines:
        return coil
    stages, here = floor.site.stages, floor.lines[line].stage
    ahead = {step.stage: "|".join(map(re.escape, step.lines)) for step in status.steps[1:]}
    parts = (re.escape(line) if at == here else ahead.get(at) or SKIP for at in range(len(stages)))
    return replace(coil, route=";".join(parts), next_stage=stages[here].name, last_line="")


def _from(steps: TimeSeries, now: float) -> TimeSeries:
    times = (now, *(time for time in steps.times if time > now))
    return TimeSeries(tuple(time - now for time in times), tuple(map(steps.at, times)))


def _shifted(status: LineStatus, now: float, running: tuple[Running, ...]) -> Line:
    line = status.line
    stops = (
        replace(s, start=max(0.0, s.start - now), end=s.end - now) for s in line.product_stops if s.end > now
    )
    levels = zip(line.counters, status.state.levels, strict=False)
    on_line = [coil for load in status.running for coil in load.entering] if running else []
    worn = {  # a run adds the wear of the running coil itself
        each.unit: min(max(0.0, level - sum(map(each.amount, on_line))), each.most)
        for each, level in levels
        if each.what == WEAR
    }
    rules = (
        replace(rule, rolled_t=worn["t"], rolled_km=worn.get("km", 0.0)) if isinstance(rule, Rolls) else rule
        for rule in line.line_rules
    )
    return replace(
        line,
        product_stops=tuple(stops),
        line_rules=tuple(rules),
        last_coil=None if line.batch else status.last,
        running=running,
        unstaffed=_later(line.unstaffed, now),
    )


def _later(spans: tuple[Span, ...], now: float) -> tuple[Span, ...]:
    return tuple((max(0.0, start - now), end - now) for start, end in spans if end > now)


def _with_lines(site: Site, lines: dict[str, Line]) -> Site:
    stages = (replace(stage, lines=tuple(lines[line.name] for line in stage.lines)) for stage in site.stages)
    return replace(site, stages=tuple(stages))
