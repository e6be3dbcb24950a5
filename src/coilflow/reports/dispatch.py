"""Dispatch lists: what each line runs in each shift, to print or to open in Excel."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined

from coilflow.analysis.figures import SECOND, Figures
from coilflow.formats.results.tables import Cell, Table, Time, columns
from coilflow.formats.results.workbook import as_workbook
from coilflow.formats.scenario.coil_columns import attributes_of
from coilflow.model.clock import DAY, Clock
from coilflow.model.coils import OWN_COLUMNS, Coil
from coilflow.model.findings import Finding
from coilflow.model.site import Line
from coilflow.model.turns import Turn, coil_at
from coilflow.reports.outcome.words import shown

USUAL_SHIFTS = (time(6), time(14), time(22))
"""When shifts begin on a line that has no pattern of its own."""
_PRINTED_ATTRIBUTES = 7


class Entry(NamedTuple):
    position: int  # in the line's whole sequence
    start: float
    end: float
    coil: Coil  # as it reaches the line
    batch: str
    before: str  # what the crew does first
    new_rolls: bool
    comes_from: str
    goes_to: str


class DispatchList(NamedTuple):
    line: Line
    start: float
    end: float
    attributes: list[str]  # those that the line's rules name come first
    entries: list[Entry]
    stops: list[str]  # maintenance and breakdowns within the shift


def dispatch_lists(
    figures: Figures,
    lines: Sequence[str] = (),
    until: float = math.inf,
    shifts: Sequence[time] = USUAL_SHIFTS,
) -> list[DispatchList]:
    """Of the shifts that begin before `until` and have work. A coil is listed where it starts."""
    scenario, lists = figures.outcome.scenario, []
    for line in (scenario.site.lines[name] for name in lines or scenario.site.lines):
        begins = [shift.start for shift in line.shifts] or shifts
        ends = [shift.end for shift in line.shifts]
        edges = _edges(scenario.clock, [*begins, *ends], figures.makespan)
        by_shift = defaultdict(list)
        for entry in _entries(figures, line):
            by_shift[bisect_right(edges, max(0.0, entry.start) + SECOND / 2) - 1].append(entry)
        named = [name for own in by_shift.values() for entry in own for name in entry.coil.attributes]
        attributes = [
            name for name in dict.fromkeys([*attributes_of(line), *named]) if name not in OWN_COLUMNS
        ]
        for shift, own in by_shift.items():
            if (start := edges[shift]) < until - SECOND:
                stops = list(_stops(figures, line.name, start, edges[shift + 1]))
                lists.append(DispatchList(line, start, edges[shift + 1], attributes, own, stops))
    return lists


def dispatch_page(lists: Sequence[DispatchList], title: str, clock: Clock, faults: Sequence[Finding]) -> str:
    """One file, with a printed page for each list."""
    template = (files("coilflow.reports") / "assets" / "dispatch.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(template).render(
        lists=lists,
        title=title,
        faults=faults,
        most=_PRINTED_ATTRIBUTES,
        shown=shown,
        at=lambda hours, form: f"{clock.moment(hours):{form}}" if math.isfinite(hours) else "",
    )


def dispatch_workbook(lists: Sequence[DispatchList], clock: Clock, faults: Sequence[Finding]) -> bytes:
    """A sheet for each line, after one of the rules that the plan breaks, if it does."""
    sheets: dict[str, Table] = {}
    rows: dict[str, list[list[Cell]]] = defaultdict(list)
    for each in lists:
        header = [
            *(("shift", Time), ("position", int), *columns(Time, "start end")),
            *(*columns(str, "before coil order batch product"), ("weight_t", float)),
            *((name, object) for name in each.attributes),
            *(("due", Time), *columns(str, "from to")),
        ]
        rows[each.line.name] += [
            [
                *(each.start, e.position, e.start, e.end, e.before, e.coil.name, e.coil.order, e.batch),
                *(e.coil.product, e.coil.weight, *map(e.coil.value, each.attributes)),
                *(e.coil.due, e.comes_from, e.goes_to),
            ]
            for e in each.entries
        ]
        sheets[each.line.name] = Table(header, rows[each.line.name])
    broken = Table(columns(str, "place cause"), [(each.place, each.cause) for each in faults])
    return as_workbook([*[("broken rules", broken)] * bool(faults), *sheets.items()], clock)


def _edges(clock: Clock, changes: Sequence[time], last: float) -> list[float]:
    """By the wall clock, from before the start to after `last`."""
    days = (clock.moment(0).date() + timedelta(days=day) for day in range(-1, int(last / DAY) + 4))
    return sorted({clock.hours(datetime.combine(day, change)) for day in days for change in changes})


def _entries(figures: Figures, line: Line) -> Iterator[Entry]:
    site, turns = figures.outcome.scenario.site, figures.turns[line.name]
    for index, operation in enumerate(figures.sequences[line.name]):
        record, journey = figures.outcome.coils[operation.coil], figures.journeys[operation.coil]
        way = [record.coil.last_line, *(each.line for each in journey), ""]
        here, turn = journey.index(operation) + 1, turns[index] if turns else None
        yield Entry(
            *(index + 1, operation.start, operation.end, coil_at(site, record, site.stage_of(line.name))),
            *(operation.batch, _before(turn) if turn else "", bool(turn and turn.after.new_rolls)),
            *(way[here - 1], way[here + 1]),
        )


def _before(turn: Turn) -> str:
    what = "Roll change" if turn.after.new_rolls else "Dummy coil" if turn.dummy else ""
    minutes = round(turn.after.setup * 60)
    return f"{what or 'Set-up'}, {minutes} min" if minutes else what


def _stops(figures: Figures, line: str, start: float, end: float) -> Iterator[str]:
    clock = figures.outcome.scenario.clock
    for stop in figures.outcome.downtime:
        if stop.line == line and stop.cause != "off shift" and stop.start < end and stop.end > start:
            times = (f"{clock.moment(each):%a %H:%M}" for each in (stop.start, stop.end))
            yield f"{stop.cause.capitalize()} from {' to '.join(times)}"
