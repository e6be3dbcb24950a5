"""From a schedule as it was read to an outcome."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from coilflow.analysis.checking.completing import hours_needed, with_rolls, with_running_coils
from coilflow.analysis.checking.rates import measured_rate
from coilflow.analysis.checking.records import final_records
from coilflow.analysis.checking.timing import timed
from coilflow.analysis.faults import SLACK, faults
from coilflow.analysis.line_faults import batches_of
from coilflow.analysis.spans import span
from coilflow.formats.schedules import GivenSchedule
from coilflow.model.calendars import Calendar
from coilflow.model.findings import Finding, warning
from coilflow.model.opening import scripted_coils, scripted_downtime
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.pace import Pace, speeds_of
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation, by_coil
from coilflow.model.turns import calendars, coil_at

_UNDER_A_MINUTE = 59.9 / 3600


class Checked(NamedTuple):
    outcome: Outcome
    faults: list[Finding]


def check_schedule(scenario: Scenario, given: GivenSchedule, partial: bool, actual: bool = False) -> Checked:
    if actual:  # what has yet to run is no cost of this record
        known = (time for each in given.operations for time in (each.start + SLACK, each.end) if time > 0)
        scenario = replace(scenario, period=min(scenario.period, max(known, default=math.inf)))
    records, by_line = scripted_coils(scenario), calendars(scenario, given.downtime)
    warnings = [*scenario.warnings, *given.warnings]

    def checked(operations: Sequence[Operation], slack: float = SLACK) -> Checked:
        ordered = sorted(
            operations, key=lambda each: (each.start, each.end, scenario.site.stage_of(each.line))
        )
        scripted = (stop for stop in scripted_downtime(scenario) if stop.start < scenario.horizon)
        outcome = Outcome(
            scenario,
            "check",
            final_records(scenario, ordered, given.orders),
            tuple(ordered),
            tuple(given.downtime or scripted),
            findings=(*warnings, *_beyond_horizon(scenario, ordered)),
        )
        return Checked(outcome, faults(outcome, partial=partial, slack=slack, actual=actual))

    listed = with_running_coils(scenario.site, records, by_line, given.operations)
    if any(math.isnan(operation.start) for operation in given.operations):
        sequence = with_rolls(scenario.site, records, by_line, listed)
        return checked(timed(scenario, records, by_line, sequence))
    needed = hours_needed(scenario.site, records, listed)
    paces = {name: Pace(calendar, speeds_of(scenario.events, name)) for name, calendar in by_line.items()}
    operations = [
        each._replace(end=paces[each.line].finish(each.start, hours)) if math.isnan(each.end) else each
        for each, hours in zip(listed, needed, strict=True)
    ]
    operations = with_rolls(scenario.site, records, by_line, operations)
    warnings += _without_first_trip(scenario, records, operations)
    times = [time for each in given.operations for time in (each.start, each.end) if not math.isnan(time)]
    if actual:
        warnings += _differing_rates(scenario, records, by_line, given.operations)
        return checked(operations, _UNDER_A_MINUTE)
    if _whole_minutes(times) and not _whole_minutes(needed):
        warnings.append(warning("schedule", "its times are whole minutes, so less than a minute is forgiven"))
        return checked(operations, _UNDER_A_MINUTE)
    return checked(operations)


def _differing_rates(
    scenario: Scenario,
    records: Mapping[str, CoilRecord],
    by_line: Mapping[str, Calendar],
    operations: Sequence[Operation],
) -> Iterator[Finding]:
    site = scenario.site
    for name, line in site.lines.items():
        own = [each for each in operations if each.line == name and not math.isnan(each.end)]
        groups = batches_of(own) if line.batch else [[each] for each in own]
        loads = (
            ([coil_at(site, records[each.coil], site.stage_of(name)) for each in group], *group[0][2:4])
            for group in groups
        )
        if (rate := measured_rate(line, by_line[name], loads)) and rate.differs:
            cause = f"it ran at {rate.actual:g} {rate.unit}, and the model has {rate.model:g}"
            settings = " and ".join(f"`{key}: {value}`" for key, value in rate.settings.items())
            yield warning(f"line {name}", cause, f"To adopt that, set {settings}.")


def _whole_minutes(hours: Sequence[float]) -> bool:
    return all(abs(each * 60 - round(each * 60)) < 1e-4 for each in hours)


def _without_first_trip(
    scenario: Scenario, records: Mapping[str, CoilRecord], operations: Sequence[Operation]
) -> list[Finding]:
    """Only a warning, as the coil may have been brought to its first line beforehand."""
    site, trip = scenario.site, scenario.site.transport.trip
    early = [
        first
        for name, (first, *_) in by_coil(operations).items()
        if -SLACK <= first.start - records[name].coil.release < trip - SLACK
        and site.lines[first.line].remaining(records[name].coil) is None
        and not (
            site.lines[first.line].is_continuous and site.lines[first.line].last_coil and first.start < trip
        )
    ]
    if not early:
        return []
    more = f" and {len(early) - 1:,} more" if len(early) > 1 else ""
    cause = f"{early[0].coil}{more} would start with no time for the trip of {span(trip)} after the release"
    return [warning("schedule", cause, "A run allows for that trip, so it starts them later.")]


def _beyond_horizon(scenario: Scenario, operations: Sequence[Operation]) -> list[Finding]:
    late = [operation for operation in operations if operation.end > scenario.horizon + SLACK]
    if not late:
        return []
    last = scenario.clock.label(max(operation.end for operation in late))
    cause = (
        f"{len(late):,} operations end after the horizon, the last at {last}; they are priced as they stand"
    )
    return [warning("schedule", cause, "Lengthen `horizon` for a fair comparison with a run.")]
