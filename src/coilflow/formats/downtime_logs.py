"""Stops of lines, from a plant's log or from a result's `downtime.csv`: each has an end or a duration."""

import math
import os
import re
from collections.abc import Collection
from dataclasses import replace

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables import Column, Table, TableSettings, read_table
from coilflow.formats.tables.grid import text_of
from coilflow.formats.tables.reading import listed_headers
from coilflow.model.clock import Clock
from coilflow.model.findings import Finding, suggest
from coilflow.model.schedule import Downtime

LINE = Column("line", ("machine", "equipment", "anlage", "linie"), label=True)
_STARTS = "at, from, begin, started, time, date, datetime, timestamp, when, zeit, datum, beginn, anfang, von"
START = Column("start", tuple(_STARTS.split(", ")), time=True, until="end")
END = Column("end", ("to", "until", "ended", "finish", "ende", "bis"), time=True)
DURATION = Column("duration", ("downtime", "minutes", "hours", "dauer", "minuten", "stunden"), unit="h")
CAUSE = Column("cause", ("reason", "category", "grund", "ursache", "kategorie"), label=True, incidental=True)

_PLANNED = re.compile(
    r"\b(?<!not )(?<!non-)(planned|scheduled|preventive|geplant\w*|wartung)\b|^maintenance$"
)
_NO_EVENTS = ("off shift", "holiday", "blocked")  # in a result's downtime.csv; a run makes its own
_MINUTE = 1 / 60


def stop_lengths(table: Table, starts: list[float], clock: Clock) -> list[float]:
    """In hours, from `duration` or else from `end`; NaN where a row gives neither."""
    ends = table.times("end", clock)
    spans = [end - start for start, end in zip(starts, ends, strict=True)]
    for row, span in enumerate(spans):
        if span < 0:
            table.refuse(row, "end", "the stop ends before it starts", "Mend one of its times.")
    if table.has("end") and table.has("duration") and not table.matches["duration"].unit:
        given = table.cells("duration")
        if all(cell == "" or not math.isnan(span) for cell, span in zip(given, spans, strict=True)):
            return spans
    table.refuse_bare_durations("duration")
    durations = table.durations("duration")
    at_odds = [row for row, span in enumerate(spans) if abs(span - durations[row]) > 2 * _MINUTE]
    table.question(at_odds, "duration", "this is not the time from start to end", "The duration counts.")
    return [
        span if math.isnan(duration) else duration for span, duration in zip(spans, durations, strict=True)
    ]


def kind_of_stop(cause: str) -> str:
    """`breakdown`, `maintenance`, or nothing for what a run writes down and makes anew by itself."""
    words = cause.casefold().replace("_", " ")
    return "" if words in _NO_EVENTS else "maintenance" if _PLANNED.search(words) else "breakdown"


def read_log(
    source: str | os.PathLike[str],
    clock: Clock,
    lines: Collection[str],
    only: str | None,
    settings: TableSettings,
) -> tuple[list[Downtime], list[Finding]]:
    """`only` is the line of a log that names none. A stop that has not ended is left out."""
    table = read_table(source, [LINE, replace(START, required=True), END, DURATION, CAUSE], settings)
    sole = only or (next(iter(lines)) if len(lines) == 1 else "")
    if not table.has("line") and not sole:
        remedy = f"Name its header with {settings.how_to_map('line')}, or the log's one line with --line."
        raise refusal(table.name, "there is no column 'line' to say which line stopped", remedy)
    if not table.has("end") and not table.has("duration"):
        cause = (
            f"there is no column 'end' or 'duration' among {listed_headers(table.others or table.matches)}"
        )
        raise refusal(table.name, cause, f"Name its header with {settings.how_to_map('end')}.")
    starts = table.times("start", clock)
    lengths = stop_lengths(table, starts, clock)
    names = table.texts("line") if table.has("line") else [sole] * len(table)
    table.check()
    unended = [row for row, length in enumerate(lengths) if math.isnan(length)]
    table.question(unended, "start", "this stop has no end", "It is left out.")
    if unknown := [row for row, name in enumerate(names) if name not in lines]:
        cause = f"the scenario has no line {quoted(names[unknown[0]])}, so its stops are left out"
        table.question(unknown, "line", cause, suggest(names[unknown[0]], lines))
    rows = zip(names, starts, lengths, map(text_of, table.cells("cause")), strict=True)
    stops = [Downtime(name, start, start + hours, cause) for name, start, hours, cause in rows if hours >= 0]
    if not any(stop.end > stop.start for stop in stops):
        raise refusal(table.name, "the log holds no stop with a start and an end")
    return stops, list(table.warnings)
