"""What each line has worked on, with the times that the report leaves unsaid."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import mean

from coilflow.analysis.checking.rates import Rate, measured_rate
from coilflow.formats.production_reports import Report, Reported
from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line
from coilflow.model.turns import calendars

OVERDUE = 1 / 60
"""Hours of work left on a load that should have ended."""
_LOADING = 2.0  # hours between the reported times of one batch's coils


@dataclass
class Load:
    """A coil or a batch. Times are hours from yesterday's start."""

    coils: list[Coil]
    start: float
    end: float  # as expected, while it is running
    rolls: str = ""
    reported: bool = True
    measured: bool = False  # the report gives both times
    remaining: float = 0.0  # hours of work at today's start; 0: it has ended


def loads_by_line(
    scenario: Scenario, report: Report, now: float, coils: Mapping[str, Coil], moved_on: Collection[str]
) -> dict[str, list[Load]]:
    """In order of time. `moved_on` are the coils that today's list lacks, or has at a later stage."""
    rows: dict[str, list[Reported]] = defaultdict(list)
    last_seen: dict[str, float] = {}
    for row in sorted(report.rows, key=_time):
        if _time(row) < now or row.end <= now:
            rows[row.line].append(row)
            last_seen[row.coil.name] = _time(row)
    usual_weight = mean(coil.weight for coil in coils.values()) if coils else 0.0

    def described(row: Reported) -> Coil:
        weight = row.coil.weight if row.coil.weight > 0 else usual_weight
        return coils.get(row.coil.name) or replace(row.coil, weight=weight)

    found = {}
    for name, calendar in calendars(scenario, ()).items():
        line = scenario.site.lines[name]
        loads = _unreported(line, calendar, coils, {row.coil.name for row in rows[name]})
        is_open = [not any(c.name in moved_on or c.name in last_seen for c in each.coils) for each in loads]
        for members in _grouped(line, rows[name]):
            first = members[0]
            loads.append(Load([described(row) for row in members], first.start, first.end, first.rolls))
            seen_since = any(last_seen[row.coil.name] > _time(row) for row in members)
            is_open.append(math.isnan(first.end) and report.gives_ends and not seen_since)
        _complete(line, calendar, loads, is_open, now, last_seen)
        found[name] = loads
    return found


def rate_of(line: Line, calendar: Calendar, loads: Sequence[Load]) -> Rate | None:
    """Of the loads whose coils a list has, so that their weights are known."""
    known = (each for each in loads if each.measured and all(coil.order for coil in each.coils))
    return measured_rate(line, calendar, [(each.coils, each.start, each.end) for each in known])


def _time(row: Reported) -> float:
    return row.end if math.isnan(row.start) else row.start


def _unreported(
    line: Line, calendar: Calendar, coils: Mapping[str, Coil], reported: Collection[str]
) -> list[Load]:
    """What was running at yesterday's start, of which the report says nothing."""
    loads = []
    for running in line.running:
        if not any(name in reported for name in running.coils):
            members = [coils[name] for name in running.coils]
            start = min(0.0, running.remaining - line.hours_for(members))
            loads.append(Load(members, start, calendar.finish(0.0, running.remaining), reported=False))
    return loads


def _grouped(line: Line, rows: Sequence[Reported]) -> list[list[Reported]]:
    """A report's batch may be the name of a base, so the time tells batches apart too."""
    groups: list[list[Reported]] = []
    latest: dict[str, list[Reported]] = {}
    for row in rows:
        group = latest.get(row.batch, [])
        within = _LOADING if row.batch else 0.0
        if not (
            line.batch
            and group
            and _time(row) - _time(group[0]) <= within
            and len(group) < line.batch.max_coils
        ):
            groups.append(group := [])
            latest[row.batch] = group
        group.append(row)
    return groups


def _complete(
    line: Line,
    calendar: Calendar,
    loads: list[Load],
    is_open: list[bool],
    now: float,
    last_seen: Mapping[str, float],
) -> None:
    for load in loads:
        load.measured = load.reported and load.end <= now and not math.isnan(load.start)
    rate = rate_of(line, calendar, loads)
    for index, load in enumerate(loads):
        hours = line.hours_for(load.coils) * (rate.ratio if rate and rate.differs else 1.0)
        hours = hours if hours < math.inf else 0.0
        reported = load.reported
        if math.isnan(load.start):
            load.start = max(
                load.end - hours, loads[index - 1].end if index and not line.batch else -math.inf
            )
        foreseen = not reported or math.isnan(load.end)
        if math.isnan(load.end):
            load.end = calendar.finish(load.start, hours)
        later = [] if line.batch else [each.start for each in loads[index + 1 : index + 2]]
        later += [time for coil in load.coils if (time := last_seen.get(coil.name, -math.inf)) > load.start]
        if foreseen and (later or not (reported or is_open[index])):
            load.end = min([load.end, now, *(time for time in later if not math.isnan(time))])
        elif is_open[index] or load.end > now:
            load.remaining = max(OVERDUE, calendar.uptime(now, max(now, load.end)))
            load.end = max(now, load.end)
