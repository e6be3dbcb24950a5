"""An event in one line of text, such as `CO1 at 12h for 8h`."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count, cycle, islice
from typing import TypeVar, cast

from coilflow.formats.event_fields import parse_speed, parse_where, where_fault
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables.cells import TimeCells
from coilflow.formats.values.durations import parse_duration
from coilflow.model.coils import Coil
from coilflow.model.events import Breakdown, Cancel, Delay, Event, Hold, Maintenance, Rush, Slowdown, Where
from coilflow.model.findings import suggest
from coilflow.model.floor.coil_status import least_lead
from coilflow.model.opening import scripted_coils
from coilflow.model.picking import matches
from coilflow.model.scenario import Scenario, Silence

Parsed = TypeVar("Parsed")

MOST_RUSH_COILS = 10_000
_STOP = r"(?P<name>.+?)(?: at (?P<at>.+))? for (?P<duration>.+)"
_FORMS = {
    "breakdown": (_STOP, "LINE at 12h for 8h"),
    "maintenance": (_STOP, "LINE at 2026-03-25T06:00 for 8h"),
    "silent": (_STOP, "plant/LINE at 12h for 8h"),
    "rush": (
        r"(?:(?P<count>[0-9]{1,9}) (?:coils? )?)?like (?P<name>.+?)(?: at (?P<at>.+?))?(?: due (?P<due>.+))?",
        "5 like ORDER at 12h due 2d",
    ),
    "slowdown": (
        r"(?P<name>.+?) to (?P<speed>\S+)(?: at (?P<at>.+))? for (?P<duration>.+)",
        "LINE to 50% at 12h for 8h",
    ),
    "hold": (_STOP, "heat=H7 at 12h for 2d"),
    "delay": (r"(?P<name>.+?)(?: at (?P<at>.+))? (?:by|for) (?P<duration>.+)", "order=O17 at 12h by 2d"),
    "cancel": (r"(?P<name>.+?)(?: at (?P<at>.+))?", "ORDER at 12h"),
}


KINDS = ("breakdown", "maintenance", "rush", "cancel", "slowdown", "hold", "delay")
ALL_LINES = "all"


def read_events(kind: str, text: str, scenario: Scenario) -> list[Event]:
    """One for each line, where the text names several: `CA1+CA2`, a stage, or `all`."""
    place, found = _parts(kind, text)
    if kind not in ("breakdown", "maintenance", "slowdown"):
        return [read_event(kind, text, scenario)]
    rest = text.strip()[found.end("name") :]
    lines = known_lines(found["name"], scenario, place)
    return [read_event(kind, line + rest, scenario) for line in lines]


def known_lines(text: str, scenario: Scenario, place: str) -> list[str]:
    site = scenario.site
    groups = {ALL_LINES: list(site.lines)}
    groups |= {stage.name: [line.name for line in stage.lines] for stage in site.stages}
    groups |= {name: [name] for name in site.lines}
    names = [text] if text in groups else [name.strip() for name in text.split("+")]
    lines = (line for name in names for line in groups.get(name) or [known_line(name, scenario, place)])
    return list(dict.fromkeys(lines))


def read_event(kind: str, text: str, scenario: Scenario) -> Event:
    """A time is a date and time at the site, or a duration from the start. Without `at`, it is the start."""
    place, found = _parts(kind, text)
    at = read_start(found["at"] or "0h", scenario, place)
    if kind in ("breakdown", "maintenance"):
        stop = Breakdown if kind == "breakdown" else Maintenance
        return stop(at, known_line(found["name"], scenario, place), read_duration(found["duration"], place))
    if kind == "slowdown":
        line, hours = known_line(found["name"], scenario, place), read_duration(found["duration"], place)
        return Slowdown(at, line, hours, _parsed(parse_speed, found["speed"], place))
    if kind in ("hold", "delay"):
        where = _read_where(found["name"], scenario, place)
        coils = [record.coil for record in scripted_coils(scenario).values()]
        if kind == "delay" and not any(coil.release > at and matches(coil, where) for coil in coils):
            raise refusal(place, "these coils are all released by then", "A hold keeps them back.")
        return (Hold if kind == "hold" else Delay)(at, where, read_duration(found["duration"], place))
    coils = _coils_of(found["name"], scenario, place)
    if kind == "cancel":
        return Cancel(at, found["name"])
    size = int(found["count"] or len(coils))
    if not 1 <= size <= MOST_RUSH_COILS:
        raise refusal(place, f"a rush order has 1 to {MOST_RUSH_COILS:,} coils")
    due = read_time(found["due"], scenario, place) if found["due"] else None
    if due is not None and due < at:
        raise refusal(
            place, "the order is due before it comes", "Both times count from the scenario's start."
        )
    return Rush(at, _copies(list(islice(cycle(coils), size)), at, due, scenario))


def read_silence(text: str, scenario: Scenario) -> Silence:
    place, found = _parts("silent", text)
    at = read_start(found["at"] or "0h", scenario, place)
    return Silence(found["name"], at, at + read_duration(found["duration"], place))


def _parts(kind: str, text: str) -> tuple[str, re.Match[str]]:
    """With the place that an error names."""
    place, (pattern, example) = f"{kind} {quoted(text)}", _FORMS[kind]
    found = re.fullmatch(pattern, text.strip()) if len(text) < 1000 else None
    if not found:
        raise refusal(place, "this cannot be read", f'Write it like "{example}".')
    return place, found


def known_line(name: str, scenario: Scenario, place: str) -> str:
    if name not in scenario.site.lines:
        raise refusal(place, f"there is no line {quoted(name)}", suggest(name, scenario.site.lines))
    return name


def read_duration(text: str, place: str) -> float:
    return _parsed(parse_duration, text, place)


def _parsed(parse: Callable[[str], Parsed], text: str, place: str) -> Parsed:
    try:
        return parse(text)
    except ValueError as fault:
        cause, _, remedy = str(fault).rpartition(". ")
        raise refusal(place, cause, remedy) from None


def _read_where(text: str, scenario: Scenario, place: str) -> Where:
    """A bare name is an order's."""
    where = cast(Where, _parsed(parse_where, text if "=" in text else f"order={text}", place))
    coils = [record.coil for record in scripted_coils(scenario).values()]
    if fault := where_fault(where, coils, place):
        raise refusal(place, fault.cause, fault.remedy)
    return where


def read_time(text: str, scenario: Scenario, place: str) -> float:
    try:
        if ":" not in text and "-" not in text:  # 6:00 could be a time of day, so it is no duration here
            return parse_duration(text)
    except ValueError:
        pass
    try:
        return scenario.clock.hours(TimeCells([text], None, set).read(text))
    except (ValueError, OverflowError):
        remedy = f"Write it like {scenario.clock.label(0)}, or like 12h for so long after the start."
        raise refusal(place, f"{quoted(text)} is not a time", remedy) from None


def read_start(text: str, scenario: Scenario, place: str) -> float:
    at, clock = read_time(text, scenario, place), scenario.clock
    if not 0 <= at < scenario.horizon:
        period = f"It runs from {clock.label(0)} to {clock.label(scenario.horizon)}."
        raise refusal(place, f"{quoted(text)} is outside the scenario", period)
    return at


def _coils_of(order: str, scenario: Scenario, place: str) -> list[Coil]:
    coils = [record.coil for record in scripted_coils(scenario).values()]
    if own := [coil for coil in coils if coil.order == order]:
        return own
    orders = dict.fromkeys(coil.order for coil in coils)
    raise refusal(place, f"there is no order {quoted(order)}", suggest(order, orders))


def _copies(models: list[Coil], at: float, due: float | None, scenario: Scenario) -> tuple[Coil, ...]:
    """New coils start at the first stage where they can. Without a date, they are due as soon as can be."""
    records = scripted_coils(scenario)
    taken = {*(record.coil.order for record in records.values()), *(n.rpartition("-")[0] for n in records)}
    order = next(name for number in count(1) if (name := f"RUSH{number}") not in taken)
    coils = []
    for number, model in enumerate(models, 1):
        fresh = replace(model, next_stage="", last_line="")
        coil = fresh if all(step.lines for step in scenario.routes.of(fresh)) else model
        coils.append(replace(coil, name=f"{order}-{number}", order=order, release=at))
    if due is None:
        site = scenario.site
        due = at + site.transport.trip + max(least_lead(site, c, scenario.routes.of(c)) for c in coils)
    return tuple(replace(coil, due=due) for coil in coils)
