"""A scenario as the stand-alone planners and checks see it."""

from dataclasses import replace

from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.events import Breakdown, Cancel, Maintenance, Rush
from coilflow.model.outcome import CoilRecord
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Downtime
from coilflow.model.situation import LineSituation, OpenCoil, Situation, without_future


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
    """The coil table with the rush orders and cancellations that fall within the horizon."""
    events = [event for event in scenario.events if event.at <= scenario.horizon]
    rushed = [coil for event in events if isinstance(event, Rush) for coil in event.coils]
    cancelled = {event.order: event.at for event in reversed(events) if isinstance(event, Cancel)}
    return {
        coil.name: CoilRecord(coil, scenario.routes.of(coil), cancelled.get(coil.order))
        for coil in (*scenario.coils, *rushed)
    }


def opening_situation(scenario: Scenario) -> Situation:
    """The start, with every scripted event taken as known: pass `known_at_start` for a fair plan."""
    downtime = scripted_downtime(scenario)
    coils = tuple(
        OpenCoil(record.coil, record.steps, record.coil.release, max(0.0, record.coil.release))
        for record in scripted_coils(scenario).values()
        if record.cancelled is None and record.steps
    )
    lines = {
        name: LineSituation(
            line.opening_state(),
            (0.0,) * line.bases,
            Calendar((stop.start, stop.end) for stop in downtime if stop.line == name),
        )
        for name, line in scenario.site.lines.items()
    }
    return Situation(without_future(scenario), 0.0, coils, lines)
