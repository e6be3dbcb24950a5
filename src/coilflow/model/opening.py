"""A scenario as the stand-alone planners and checks see it."""

from dataclasses import replace

from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.events import Breakdown, Cancel, Delay, Maintenance, Rush
from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.floor.forecast import after_load
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.outcome import CoilRecord
from coilflow.model.picking import held_spans, picks
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Downtime
from coilflow.model.situation import OpenCoil, Situation, without_future


def known_at_start(scenario: Scenario) -> Scenario:
    """Drops the scripted events that nobody knows of yet."""
    known = (event for event in scenario.events if event.at <= 0 or isinstance(event, Maintenance))
    return replace(scenario, events=tuple(known))


def scripted_downtime(scenario: Scenario) -> list[Downtime]:
    """Planned downtime and scripted breakdowns, as far ahead as any plan reaches."""
    until = max(scenario.horizon, scenario.planning.long.horizon) + DAY
    return scenario.planned_downtime(until) + [
        Downtime(event.line, event.at, event.at + event.duration, "breakdown")
        for event in scenario.events
        if isinstance(event, Breakdown)
    ]


def scripted_coils(scenario: Scenario) -> dict[str, CoilRecord]:
    """The coil table with the rush orders, cancellations and delays that fall within the horizon."""
    events = [event for event in scenario.events if event.at <= scenario.horizon]
    rushed = [coil for event in events if isinstance(event, Rush) for coil in event.coils]
    cancelled = {event.order: event.at for event in reversed(events) if isinstance(event, Cancel)}
    coils = {coil.name: coil for coil in (*scenario.coils, *rushed)}
    for event, names in picks(scenario):
        if isinstance(event, Delay):
            coils |= {name: event.applied_to(coils[name]) for name in names}
    return {
        name: CoilRecord(coil, scenario.routes.of(coil), cancelled.get(coil.order))
        for name, coil in coils.items()
    }


def opening_situation(scenario: Scenario) -> Situation:
    """The start, with every scripted event taken as known: pass `known_at_start` for a fair plan.

    It leaves out slowdowns, and holds that begin later.
    """
    site, downtime, records = scenario.site, scripted_downtime(scenario), scripted_coils(scenario)
    lines, underway, delivered = {}, [], list[OpenCoil]()
    for name, line in site.lines.items():
        calendar = Calendar((stop.start, stop.end) for stop in downtime if stop.line == name)
        status = LineStatus(line, site.stage_of(name), calendar, line.opening_state())
        for running in line.running:
            if on_line := [records.pop(coil) for coil in running.coils if coil in records]:
                coils = [CoilStatus(each.coil, each.steps, "", cancelled=each.cancelled) for each in on_line]
                status.open_with(coils, running.remaining)
        lines[name] = status.situation(0.0)
        for load in status.running:
            underway += load.operations(name, 0.0)
            delivered += after_load(scenario, name, load, 0.0)
    waiting = (
        OpenCoil(each.coil, each.steps, each.coil.release, max(0.0, each.coil.release) + site.transport.trip)
        for each in records.values()
        if each.cancelled is None and each.steps
    )
    held = {name: end for name, spans in held_spans(scenario).items() for start, end in spans if start <= 0}
    coils_ahead = tuple(
        replace(each, ready=max(each.ready, held[each.coil.name])) if each.coil.name in held else each
        for each in (*waiting, *delivered)
    )
    return Situation(without_future(scenario), 0.0, coils_ahead, lines, tuple(underway))
