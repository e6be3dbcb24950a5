"""`coilflow.fit_breakdowns`: each line's random breakdowns, from the plant's own log of stops."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from coilflow.analysis import reliability
from coilflow.analysis.reliability import ENOUGH_STOPS, FEWEST_STOPS, REPAIRS, LineRecord, Repair
from coilflow.api.convert import write_scenario
from coilflow.api.experiments.study import Study
from coilflow.api.load import is_bundled, load_with_settings, scenario_file
from coilflow.formats.downtime_logs import LoggedRow, read_log
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.results.tables import Table
from coilflow.formats.results.tables import columns as typed
from coilflow.formats.scenario.editing import with_line_keys, write_line_keys
from coilflow.formats.scenario.energy_keys import breakdown_keys
from coilflow.formats.scenario.reading import scenario_document
from coilflow.formats.stop_kinds import BREAKDOWN, IDLE, RUNNING
from coilflow.formats.tables.settings import CommandTables, TableSettings
from coilflow.model.calendars import Span, merged, off_shift
from coilflow.model.clock import DAY, Clock
from coilflow.model.findings import Finding, InputError, suggest, warning
from coilflow.model.scenario import Scenario
from coilflow.model.site import Breakdowns, Line
from coilflow.reports.breakdowns import LineFit, breakdowns_page

FilePath = str | os.PathLike[str]


def fit_breakdowns(
    scenario: FilePath,
    log: FilePath,
    *,
    line: str | None = None,
    repair: str | None = None,
    leave_out: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    write: bool = False,
    copy: FilePath | None = None,
    words: Mapping[str, str] | None = None,
) -> Study:
    """Fits each line's time between stops and its repair time to a log of stops.

    `line` is the one to fit, and that of a log which names none. `repair` is `empirical`, `log-normal` or
    `exponential`. Planned stops are left out, and so are causes that hold a text of `leave_out`.
    `write` puts the fit into the scenario's YAML file, and `copy` into a new folder or workbook.
    `words` says of a word in the log whether it is `breakdown`, `maintenance`, `idle` or `running`.
    """
    if repair is not None and repair not in REPAIRS:
        raise refusal("repair", f"there is no kind {quoted(repair)}", suggest(repair, REPAIRS))
    works, settings = load_with_settings(scenario)
    if line is not None and line not in works.site.lines:
        raise refusal("line", f"the scenario has no line {quoted(line)}", suggest(line, works.site.lines))
    given = CommandTables.given(columns, settings).model_copy(update={"sheet": None, "separator": None})
    given = given.overridden_by(TableSettings(words=dict(words or {})))
    rows, findings, as_read = read_log(log, works.clock, works.site.lines, line, given)
    period = min(row.start for row in rows), max(row.end for row in rows)
    silent = reliability.silences([(row.start, row.end) for row in rows])
    stops = [row for row in rows if row.kind != RUNNING]
    unwanted = _left_out(stops, [leave_out] if isinstance(leave_out, str) else leave_out)
    findings += _silence_warnings(str(log), silent, works.clock)
    fits, causes = [], defaultdict(list)
    for name in [line] if line else works.site.lines:
        own = [stop for stop in stops if stop.line == name]
        record = _record(works, works.site.lines[name], own, unwanted, period, silent)
        findings += _doubts(name, record)
        left_out = merged((stop.start, stop.end) for stop in own if stop in unwanted and stop.kind != IDLE)
        findings += _lost_besides(name, sum(end - start for start, end in left_out) / (period[1] - period[0]))
        if len(record.stops) >= FEWEST_STOPS and record.mtbf > 1 / 60:
            fits.append(_fit(works.site.lines[name], record, next((k for k in REPAIRS if k == repair), None)))
        for stop in own:
            causes[stop.cause, stop not in unwanted].append(stop.end - stop.start)
    if not fits:
        cause = f"no line of the scenario has {FEWEST_STOPS} unplanned stops with running time between them"
        raise InputError([*refusal(log, cause, "Give a longer log.").findings, *findings])
    keys = {fit.line: breakdown_keys(fit.breakdowns) for fit in fits}
    written = _write(scenario_file(scenario), keys, write, copy)
    span = f"{works.clock.label(period[0])} to {works.clock.label(period[1])}"
    names = [
        *typed(str, "line repair"),
        ("stops", int),
        *typed(float, "mtbf_h mtbf_low mtbf_high mttr_h misfit"),
    ]
    return Study(
        {
            "kind": "fit-breakdowns",
            "scenario": works.name,
            "breakdowns": keys,
            "written": written,
            "log": asdict(as_read),
        },
        {"fits": Table(names, list(map(_row, fits)))},
        works.clock,
        breakdowns_page(
            f"Breakdowns of {works.name}", f"Logged from {span}", fits, causes, as_read, findings
        ),
    )


def _left_out(stops: Sequence[LoggedRow], texts: Iterable[str]) -> set[LoggedRow]:
    causes = {stop.cause for stop in stops}
    unwanted = {stop for stop in stops if stop.kind != BREAKDOWN}
    for text in texts:
        if not (holding := {stop for stop in stops if text.casefold() in stop.cause.casefold()}):
            raise refusal(
                "leave out", f"no cause in the log holds {quoted(text)}", suggest(text, sorted(causes - {""}))
            )
        unwanted |= holding
    return unwanted


def _record(
    works: Scenario,
    line: Line,
    stops: Sequence[LoggedRow],
    unwanted: set[LoggedRow],
    period: Span,
    silent: Sequence[Span],
) -> LineRecord:
    first, last = period
    gaps = off_shift(line.shifts, Clock(works.clock.moment(first), works.clock.zone), last - first)
    excused = [(stop.start, stop.end) for stop in stops if stop in unwanted]
    excused += [*silent, *((first + start, first + end) for start, end in gaps)]
    return LineRecord.of(period, [(each.start, each.end) for each in stops if each not in unwanted], excused)


def _fit(line: Line, record: LineRecord, repair: Repair | None) -> LineFit:
    repair = repair or ("empirical" if len(record.stops) >= ENOUGH_STOPS else "log-normal")
    exact = record.fitted(repair)
    found = Breakdowns(
        _rounded(exact.mtbf), _rounded(exact.mttr), exact.spread, tuple(map(_rounded, exact.repairs))
    )
    logged = reliability.hours_by_week(record.stops, record.period)
    drawn = reliability.drawn_weeks(record, replace(line, breakdowns=found))
    return LineFit(line.name, record, repair, found, line.breakdowns, logged, drawn)


def _rounded(hours: float) -> float:
    """To the hour from 50 h, to the minute from 10 min, else to the second."""
    step = 3600 if hours >= 50 else 60 if hours >= 1 / 6 else 1
    return max(1, round(hours * 3600 / step)) * step / 3600


def _row(fit: LineFit) -> tuple[str | float, ...]:
    record, found = fit.record, fit.breakdowns
    return (
        fit.line,
        fit.repair,
        len(record.stops),
        found.mtbf,
        *record.mtbf_range,
        found.mttr,
        record.misfit(found),
    )


def _doubts(line: str, record: LineRecord) -> Iterator[Finding]:
    count = len(record.stops)
    if count < FEWEST_STOPS:
        cause = f"the log has {count} unplanned stops of it, too few to fit"
        yield warning(f"line {line}", cause, "It keeps the breakdowns that it has.")
    elif count < 10:
        yield warning(
            f"line {line}", f"the fit rests on only {count} stops", "A longer log would make it surer."
        )


def _lost_besides(line: str, share: float) -> Iterator[Finding]:
    if share >= 0.01:
        cause = f"the stops that are left out took {share:.1%} of the time, and are not simulated"
        yield warning(f"line {line}", cause, "Allow for them in its shifts, its maintenance or its rate.")


def _silence_warnings(place: str, silent: Sequence[Span], clock: Clock) -> list[Finding]:
    if not silent:
        return []
    (start, end), days = silent[0], sum(end - start for start, end in silent) / DAY
    more = f" and in {len(silent) - 1} more such gaps" if len(silent) > 1 else ""
    cause = f"nothing is logged from {clock.label(start)} to {clock.label(end)}{more}"
    return [warning(place, cause, f"These {days:.0f} days do not count as running time.")]


def _write(file: Path, keys: Mapping[str, object], write: bool, copy: FilePath | None) -> str | None:
    if write and (copy or is_bundled(file)):
        cause = "--write and --copy exclude each other" if copy else "a bundled scenario is not changed"
        raise refusal("write", cause, "Use --copy alone.")
    document = scenario_document(file)
    if copy:
        changed = replace(document, content=with_line_keys(document.content, "breakdowns", keys))
        return str(write_scenario(changed, Path(copy).expanduser()))
    if write:
        write_line_keys(document, "breakdowns", keys)
    return str(file) if write else None
