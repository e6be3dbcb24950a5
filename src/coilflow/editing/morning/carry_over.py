"""The whole step from yesterday's data to today's."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from itertools import compress
from typing import NamedTuple

from coilflow.analysis.spans import span
from coilflow.editing.morning.coils import (
    Standings,
    append_coils,
    keep_promises,
    listed_coils,
    place_coils,
    reported_standings,
    some,
)
from coilflow.editing.morning.events import count_days_on, drop_settled
from coilflow.editing.morning.export import take_export
from coilflow.editing.morning.lines import set_line
from coilflow.editing.morning.loads import Load, loads_by_line
from coilflow.editing.morning.review import LineReview, reviewed
from coilflow.editing.plan import Plan
from coilflow.editing.written_events import add_events
from coilflow.formats.problems import refusal
from coilflow.formats.production_reports import Report
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import HeldTable, line_records
from coilflow.formats.scenario.marks import ASSUMED, ENCODING, REPORT
from coilflow.formats.scenario.writing import event_keys
from coilflow.formats.tables.grid import Grid
from coilflow.model.clock import DAY, Clock
from coilflow.model.coils import Coil
from coilflow.model.events import Maintenance, Rush
from coilflow.model.opening import scripted_coils
from coilflow.model.scenario import Scenario

_QUIET = 4.0  # hours before the usual start in which a report may end


class Morning(NamedTuple):
    """What has come in."""

    now: float  # today's start, in hours from yesterday's
    report: Report | None = None
    export: Grid | None = None  # None: yesterday's list goes on
    columns: Mapping[str, str] = {}  # of the export, where its headers have changed
    encoding: str | None = None  # that the user chose for the files, to be kept for the next
    report_settings: Mapping[str, object] = {}  # the same of the report's table settings


class Today(NamedTuple):
    written: Written
    review: list[LineReview]  # empty without a report
    notes: list[str]


def usual_start(clock: Clock, report: Report | None) -> float:
    """At yesterday's time of day, unless the report ends well before or after that."""
    began = clock.moment(0).replace(tzinfo=None)
    latest = report.latest if report else DAY
    same_time = clock.hours(began + timedelta(days=max(0, round(latest / DAY))))
    return (
        same_time if not report or 0 <= same_time - latest <= _QUIET else max(0.0, math.ceil(latest * 4) / 4)
    )


def carry_over(written: Written, scenario: Scenario, plan: Plan | None, morning: Morning) -> Today:
    """`written` reads as `scenario`, and is left as it is. Today's data may have faults of the export's."""
    now = morning.now
    clock = scenario.clock
    if now < 0 and morning.report:
        raise refusal("", f"the new start lies before the old one, {clock.label(0)}", "Give a later time.")
    today = written.copy()
    if morning.encoding:
        today.keys[ENCODING] = morning.encoding
    if morning.report_settings:
        today.keys[REPORT] = dict(morning.report_settings)
    if morning.export:
        take_export(today, morning.export, morning.columns)
    before = {name: record.coil for name, record in scripted_coils(scenario).items()}
    listed = {coil.name: coil for coil in listed_coils(_coil_table(today).table, clock)}
    report = morning.report or Report([], False, ())
    moved_on = {
        name
        for name, coil in before.items()
        if name not in listed or listed[name].next_stage not in ("", coil.next_stage)
    }
    known = before | {name: coil for name, coil in listed.items() if coil.weight > 0}
    loads = loads_by_line(scenario, report, now, known, moved_on)
    notes = list(_doubts(report, now, known, loads))
    review = reviewed(scenario, plan, loads, now) if morning.report else []
    blocks = _free_of_misfits(scenario, loads, known, notes)
    standings = reported_standings(scenario, loads)

    if missing := _under_way_and_unlisted(scenario, before, listed, standings):
        append_coils(_coil_table(today), missing, clock)
        if morning.export:
            notes.append(
                f"Under way, and kept although the list lacks them: {some([c.name for c in missing])}."
            )
    differences = place_coils(_coil_table(today), scenario, before, standings, now)
    notes += differences if morning.export else []
    notes += keep_promises(_coil_table(today), before.values(), clock)

    table = _coil_table(today).table
    notes += drop_settled(
        today, scenario, now, set(table.texts("coil")), set(table.texts("order")), standings
    )
    if blocks:
        add_events(today, None, [event_keys(replace(each, at=now), clock) for each in blocks])
    count_days_on(today, now)
    for keys in line_records(today.keys):
        line = scenario.site.lines[str(keys["name"]).strip()]
        notes += set_line(keys, line, loads[line.name], _planned_roll_changes(plan, line.name))
    if now:
        _set_start(today, clock, now)
    if now and not morning.report:
        notes.append(
            "Without a report, each line's last coil and roll wear are still those of the old start."
        )
    return Today(today, review, notes)


def _coil_table(written: Written) -> HeldTable:
    held = HeldTable.of_coils(written)
    if not held or not held.table.has("coil"):
        raise refusal("", "no column of the coil list is known to name the coils", "Say which one does.")
    return held


def _under_way_and_unlisted(
    scenario: Scenario, before: Mapping[str, Coil], listed: Mapping[str, Coil], standings: Standings
) -> list[Coil]:
    """Running coils, and what is left of a rush order that has begun and that the list does not know."""
    orders = {coil.order for coil in listed.values()}
    rushes = (event.coils for event in scenario.events if isinstance(event, Rush))
    begun = (coils for coils in rushes if any(coil.name in standings for coil in coils))
    names = {coil.name for coils in begun for coil in coils if coil.order not in orders}
    names |= {name for name, (standing, _) in standings.items() if standing.running}
    names -= {name for name, (standing, _) in standings.items() if standing.stage is None}
    return [coil for name, coil in before.items() if name in names and name not in listed]


def _set_start(written: Written, clock: Clock, now: float) -> None:
    moment = clock.moment(now)
    is_plain = abs(clock.hours(moment.replace(tzinfo=None, fold=0)) - now) < 1e-6
    face = moment.replace(tzinfo=None) if is_plain else moment
    written.keys["start"] = face.isoformat(timespec="seconds" if moment.second else "minutes")
    if "start" in written.keys.get(ASSUMED, ()):
        written.keys[ASSUMED].remove("start")


def _doubts(
    report: Report, now: float, known: Mapping[str, Coil], loads: Mapping[str, list[Load]]
) -> Iterator[str]:
    times = [time for row in report.rows for time in (row.start, row.end) if not math.isnan(time)]
    if times and max(times) <= 0:
        yield "The report ends before the old start, so it only tells how the lines stood then."
    elif times and min(times) > DAY:
        yield f"The report begins {span(min(times))} after the old start. What ran before that is unknown."
    if report.unused:
        yield f"Columns of the report that are not used: {some(report.unused)}."
    if later := sum(row.start >= now or (math.isnan(row.start) and row.end > now) for row in report.rows):
        yield f"Rows of the report that begin after the new start were left out: {later:,}."
    if unknown := list(dict.fromkeys(row.coil.name for row in report.rows if row.coil.name not in known)):
        yield f"In the report, and in neither day's list: {some(unknown)}."
    running = (each for own in loads.values() for each in own if each.remaining and each.end <= now)
    if overdue := [coil.name for each in running for coil in each.coils]:
        yield f"Still running although they should have ended, and taken to end at once: {some(overdue)}."


def _free_of_misfits(
    scenario: Scenario, loads: Mapping[str, list[Load]], known: Mapping[str, Coil], notes: list[str]
) -> list[Maintenance]:
    """A running load that the site does not allow counts as ending when expected, and blocks its line."""
    blocks = []
    for name, own in loads.items():
        line = scenario.site.lines[name]
        for count, load in enumerate([each for each in own if each.remaining]):
            fits = all(coil.name in known and _may_run(scenario, coil, name) for coil in load.coils)
            if not (fits and count < line.bases and line.takes_together(load.coils)):
                what = some([coil.name for coil in load.coils])
                effect = "Its base counts as free" if line.batch else "A maintenance keeps the line busy"
                notes.append(f"The data does not allow {what} on {name}, where it is running. {effect}.")
                blocks += [] if line.batch else [Maintenance(0.0, name, load.remaining)]
                load.remaining = 0.0
    return blocks


def _may_run(scenario: Scenario, coil: Coil, line: str) -> bool:
    try:
        steps = scenario.routes.onward(coil, scenario.site.stage_of(line), "")
    except ValueError:  # a fault of its row, which is told of when the data is read
        return True
    return bool(steps) and line in steps[0].lines


def _planned_roll_changes(plan: Plan | None, line: str) -> set[str]:
    if not plan or line not in plan.lines:
        return set()
    return {each.coil for each in compress(plan.lines[line], plan.steps[line].new_rolls)}
