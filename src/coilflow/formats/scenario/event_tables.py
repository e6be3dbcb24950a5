"""A scenario's `events` as a table: events of each `type`, or a plant's log of stops."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from coilflow.formats import downtime_logs as logs
from coilflow.formats.problems import quoted
from coilflow.formats.scenario.coil_columns import COIL, ORDER
from coilflow.formats.scenario.context import Context
from coilflow.formats.stop_kinds import BREAKDOWN, KINDS, MAINTENANCE, known_kind, read_kinds
from coilflow.formats.tables import Column, Table
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.formats.tables.words import EVERY_OTHER, counted, given_choices, word_key
from coilflow.formats.values.durations import format_duration
from coilflow.model.findings import error, suggest, warning
from coilflow.model.read_tables import Basis, ReadWord
from coilflow.model.site import Site

EVENT_KEYS = {
    "breakdown": ("line", "duration"),
    "maintenance": ("line", "duration"),
    "rush": ("coils",),
    "cancel": ("order",),
    "reassign": ("coil", "order"),
    "slowdown": ("line", "duration", "speed"),
    "hold": ("where", "duration"),
    "delay": ("where", "duration"),
}
COLUMNS = (
    replace(logs.START, name="at", aliases=("start", *logs.START.aliases), required=True),
    logs.END,
    Column("type", ("event", "event type", "kind", "art", "typ"), label=True),
    logs.DURATION,
    logs.CAUSE,
    Column("coils"),
    Column("speed"),
    Column("where"),
    logs.LINE,
    replace(COIL, required=False),
    replace(ORDER, required=False),
)
_STOPS = (BREAKDOWN, MAINTENANCE)
_USUAL_REPAIR = 1.0  # hours, where neither the line nor the log tells


class EventRow(NamedTuple):
    row: int
    at: float
    duration: float  # NaN: none
    texts: dict[str, str]  # the other keys


def event_rows(context: Context, site: Site, table: Table) -> Iterator[EventRow]:
    """Raises `InputError` with the faults of the table."""
    starts = table.times("at", context.clock)
    given = given_choices(table, [*dict.fromkeys([*KINDS, *EVENT_KEYS])])
    types = _types(table, given)
    is_log = not table.has("type") or (_has_own_words(table) and set(types) <= set(KINDS))
    lines = _lines(table, site, is_log)
    lengths = logs.logged_lengths(table, lines, starts, context.clock)
    if is_log:
        yield from _logged_stops(context, site, table, lines, starts, lengths)
        return
    _record_types(table, types, given)
    texts = {key: table.texts(key) for key in ("line", "coils", "order", "coil", "speed", "where")} | {
        "type": types
    }
    if table.has("end"):
        ends = [start + hours for start, hours in zip(starts, lengths, strict=True)]
        rows = list(map(logs.LoggedRow, lines, starts, ends, types, types))
        _close_open_stops(
            context, site, table, rows, [row for row, kind in enumerate(types) if kind in _STOPS], lengths
        )
    table.check()
    for row, kind in enumerate(types):
        if kind in EVENT_KEYS:
            yield EventRow(row, starts[row], lengths[row], {key: own[row] for key, own in texts.items()})


def _has_own_words(table: Table) -> bool:
    return any(text.lower() not in EVENT_KEYS for text in table.texts("type"))


def _types(table: Table, given: Mapping[str, str]) -> list[str]:
    """Refuses a word that is neither a type of event nor a kind of stop."""
    if not table.has("type"):
        if not table.has("end") and not table.has("duration") and not logs.lists_states(table):
            ways = " or ".join(table.settings.how_to_map(name) for name in ("type", "duration"))
            remedy = f"Add it, or name its header with {ways}."
            cause = "there is no column 'type', nor the `end` or `duration` of a log of stops"
            table.problems.add(error(table.name, cause, remedy))
        return []
    words = table.texts("type")
    meanings = {
        word: given.get(word_key(word))
        or (word.lower() if word.lower() in EVENT_KEYS else known_kind(word) or given.get(EVERY_OTHER, ""))
        for word in set(words)
    }
    unknown = [row for row, word in enumerate(words) if not meanings[word]]
    table.refuse_together(
        [row for row in unknown if not words[row]], "type", "the cell is blank", "Fill it in."
    )
    for word, _ in counted(words[row] for row in unknown)[:10]:
        remedy = f"{suggest(word, EVENT_KEYS)} Or say what it is, as with "
        remedy += f"{table.settings.how_to_explain(word, BREAKDOWN)}."
        if len(unknown) == len(words) > 1:
            left_out = table.settings.how_to_map("type", NO_HEADER)
            remedy += f" If every row is a stop, leave the column out with {left_out}."
        rows = [row for row in unknown if words[row] == word]
        table.refuse_together(rows, "type", f"there is no event type {quoted(word.lower())}", remedy)
    return [meanings[word] for word in words]


def _record_types(table: Table, types: Sequence[str], given: Mapping[str, str]) -> None:
    table.explain("cause", "a remark, as `type` decides", used=False)
    words = table.texts("type")
    meanings = dict(zip(words, types, strict=True))
    choices = tuple(dict.fromkeys([*EVENT_KEYS, *KINDS]))
    for word, rows in counted(words):
        basis: Basis = "given" if word_key(word) in given else "known"
        table.ledger.words.append(
            ReadWord(table.matches["type"].header, word, rows, meanings[word], basis, choices)
        )


def _lines(table: Table, site: Site, is_log: bool) -> list[str]:
    if table.has("line") or not is_log:
        return table.texts("line")
    if len(site.lines) > 1:
        remedy = f"Add it, or name its header with {table.settings.how_to_map('line')}."
        table.problems.add(error(table.name, "there is no column 'line' to say which line stopped", remedy))
    return [next(iter(site.lines))] * len(table)


def _logged_stops(
    context: Context,
    site: Site,
    table: Table,
    lines: Sequence[str],
    starts: Sequence[float],
    lengths: list[float],
) -> Iterator[EventRow]:
    """A plant's log reaches far beyond the scenario. A stop without an end is over by its line's next."""
    table.check()
    following = logs.next_rows(lines, starts)
    ends = [start + hours for start, hours in zip(starts, lengths, strict=True)]
    over = {row for row, end in enumerate(ends) if end <= 0}
    over |= {row for row, later in following.items() if math.isnan(ends[row]) and starts[later] <= 0}
    kinds, causes = read_kinds(table, set(range(len(table))) - over)
    rows = list(map(logs.LoggedRow, lines, starts, ends, kinds, causes))
    logs.question_constant_failure(table, rows)
    stops = [row for row, kind in enumerate(kinds) if kind in _STOPS]
    kept = [
        row
        for row in stops
        if row not in over and (starts[row] <= context.spec.horizon or kinds[row] == MAINTENANCE)
    ]
    _close_open_stops(context, site, table, rows, kept, lengths)
    table.check()
    if len(kept) < len(stops):
        table.ledger.note(f"stops outside the scenario's period were left out: {len(stops) - len(kept):,}")
    if len(table) and not kept:
        cause = "no stop of this log falls in the scenario's period"
        table.problems.add(warning(table.name, cause, "Check the dates."))
    for row in kept:
        yield EventRow(row, starts[row], lengths[row], {"type": kinds[row], "line": lines[row]})


def _close_open_stops(
    context: Context,
    site: Site,
    table: Table,
    rows: Sequence[logs.LoggedRow],
    stops: Sequence[int],
    lengths: list[float],
) -> None:
    """Fills in `lengths`. A stop can be open only if nothing but future maintenance follows it."""
    name = "end" if table.has("end") or not table.has("duration") else "duration"
    begun = {
        row.line: row.start
        for row in sorted(rows, key=lambda row: row.start)
        if row.kind != MAINTENANCE or row.start <= 0
    }
    for row in (row for row in stops if math.isnan(lengths[row]) and not math.isnan(rows[row].start)):
        if begun.get(rows[row].line, -math.inf) > rows[row].start:
            table.refuse(row, name, f"the stop has no `{name}`", "Fill in the real or the expected one.")
            continue
        hours, source = _usual_length(site, rows, rows[row])
        end = max(0.0, rows[row].start) + hours
        lengths[row] = end - rows[row].start
        cause = f"the stop has no `{name}`, and is taken to go on until {context.clock.label(end)}"
        remedy = "Fill in the expected one."
        table.question([row], name, f"{cause} ({format_duration(hours)}, {source})", remedy)


def _usual_length(site: Site, rows: Sequence[logs.LoggedRow], stop: logs.LoggedRow) -> tuple[float, str]:
    """Hours, and where they come from."""
    line = site.lines.get(stop.line)
    if line and line.breakdowns and stop.kind == BREAKDOWN:
        return line.breakdowns.mttr, "the line's `mttr`"
    alike = (row for row in rows if (row.line, row.kind) == (stop.line, stop.kind))
    hours = [row.end - row.start for row in alike if row.end > row.start]
    return (fmean(hours), "the mean of such stops") if hours else (_USUAL_REPAIR, "a mere guess")
