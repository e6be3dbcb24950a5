"""Stops of lines, from a plant's log or from a result's `downtime.csv`: each has an end or a duration."""

import math
import os
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.stop_kinds import BREAKDOWN, RUNNING, known_kind, read_kinds
from coilflow.formats.stop_lengths import stop_lengths
from coilflow.formats.tables import Column, Table, TableSettings, read_table
from coilflow.formats.tables.reading import listed_headers
from coilflow.formats.tables.words import words_in
from coilflow.model.calendars import merged
from coilflow.model.clock import Clock
from coilflow.model.findings import Finding, suggest
from coilflow.model.read_tables import ReadTable

LINE = Column("line", ("machine", "equipment", "anlage", "linie"), label=True)
_STARTS = "at, from, begin, started, time, date, datetime, timestamp, when, zeit, datum, beginn, anfang, von"
START = Column("start", tuple(_STARTS.split(", ")), time=True, until="end")
_STILL_OPEN = ("open", "ongoing", "active", "running", "offen", "laufend", "läuft")
END = Column("end", ("to", "until", "ended", "finish", "ende", "bis"), time=True, no_time=_STILL_OPEN)
DURATION = Column("duration", ("downtime", "minutes", "hours", "dauer", "minuten", "stunden"), unit="h")
CAUSE = Column("cause", ("reason", "category", "grund", "ursache", "kategorie"), label=True, incidental=True)

_NEARLY_ALWAYS = 0.9  # of a line's logged time


class LoggedRow(NamedTuple):
    line: str
    start: float
    end: float
    kind: str  # one of `stop_kinds.KINDS`
    cause: str  # in the log's own words


class Log(NamedTuple):
    rows: list[LoggedRow]
    findings: list[Finding]
    as_read: ReadTable


def lists_states(table: Table) -> bool:
    """Whether it also says when a line runs."""
    names = (name for name in ("type", "cause", *table.others) if table.has(name))
    said = RUNNING in table.settings.words.values()
    words = ((word, table.matches[name].header) for name in names for word in set(words_in(table, name)))
    return said or any(known_kind(word, header) == RUNNING for word, header in words)


def logged_lengths(table: Table, lines: Sequence[str], starts: list[float], clock: Clock) -> list[float]:
    """In a log of states that has neither ends nor durations, each lasts until its line's next."""
    lengths = stop_lengths(table, starts, clock)
    if not table.has("end") and not table.has("duration") and lists_states(table):
        table.ledger.note("each state lasts until the next row of its line")
        for row, following in next_rows(lines, starts).items():
            lengths[row] = starts[following] - starts[row]
    return lengths


def next_rows(lines: Sequence[str], starts: Sequence[float]) -> dict[int, int]:
    """For each row but the last of its line, the one that follows it in time."""
    order = sorted(range(len(lines)), key=lambda row: (lines[row], starts[row]))
    return {row: following for row, following in pairwise(order) if lines[row] == lines[following]}


def question_constant_failure(table: Table, rows: Sequence[LoggedRow]) -> None:
    """A log of every state, in words that are not known, would keep its line down for good."""
    by_line = defaultdict(list)
    for index, row in enumerate(rows):
        if row.end > row.start:
            by_line[row.line].append(index)
    for line, own in by_line.items():
        failed = [index for index in own if rows[index].kind == BREAKDOWN]
        down = sum(end - start for start, end in merged((rows[at].start, rows[at].end) for at in failed))
        logged = max(rows[at].end for at in own) - min(rows[at].start for at in own)
        if len(failed) > 3 and down > _NEARLY_ALWAYS * logged:
            cause = f"by this log, {line} is broken down {down / logged:.0%} of the time"
            said = table.settings.how_to_explain("WORD", RUNNING)
            table.question(
                failed[:1], "", cause, f"If it lists every state, name the running one with {said}."
            )


def read_log(
    source: str | os.PathLike[str],
    clock: Clock,
    lines: Collection[str],
    only: str | None,
    settings: TableSettings,
) -> Log:
    """`only` is the line of a log that names none. A stop that has not ended is left out."""
    table = read_table(source, [LINE, replace(START, required=True), END, DURATION, CAUSE], settings)
    sole = only or (next(iter(lines)) if len(lines) == 1 else "")
    if not table.has("line") and not sole:
        remedy = f"Name its header with {settings.how_to_map('line')}, or the log's one line with --line."
        raise refusal(table.name, "there is no column 'line' to say which line stopped", remedy)
    if not table.has("end") and not table.has("duration") and not lists_states(table):
        cause = (
            f"there is no column 'end' or 'duration' among {listed_headers(table.others or table.matches)}"
        )
        raise refusal(table.name, cause, f"Name its header with {settings.how_to_map('end')}.")
    starts = table.times("start", clock)
    names = table.texts("line") if table.has("line") else [sole] * len(table)
    lengths = logged_lengths(table, names, starts, clock)
    kinds, causes = read_kinds(table)
    table.check()
    unended = [row for row, length in enumerate(lengths) if math.isnan(length) and kinds[row] != RUNNING]
    table.question(unended, "start", "this stop has no end", "It is left out.")
    if unknown := [row for row, name in enumerate(names) if name not in lines]:
        cause = f"the scenario has no line {quoted(names[unknown[0]])}, so its stops are left out"
        table.question(unknown, "line", cause, suggest(names[unknown[0]], lines))
    ends = [start + hours for start, hours in zip(starts, lengths, strict=True)]
    rows = list(map(LoggedRow, names, starts, ends, kinds, causes))
    question_constant_failure(table, rows)
    if not any(row.end > row.start for row in rows):
        raise refusal(table.name, "the log holds no stop with a start and an end")
    return Log([row for row in rows if row.end >= row.start], list(table.conclude()), table.as_read())
