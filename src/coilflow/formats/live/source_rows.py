"""From the tables of a plant's systems to events as they would be sent."""

import hashlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from coilflow.formats.downtime_logs import LINE
from coilflow.formats.live.events import KEYS
from coilflow.formats.records import to_text
from coilflow.formats.scenario import coil_columns
from coilflow.formats.tables import Column, Table
from coilflow.formats.tables.grid import text_of
from coilflow.formats.values.durations import format_duration
from coilflow.formats.values.times import means_never
from coilflow.formats.values.units import factor, scaled
from coilflow.model.clock import Clock
from coilflow.model.findings import InputError
from coilflow.model.floor.live_event import OPERATOR_TYPES, RUNNING_ON
from coilflow.model.site import Site

Item = dict[str, Any]
IGNORED = "ignore"
AS_OF = "as_of"
_NAMES = ("line", "coil", "order", "batch", "stage", "event", "replaces")
_REMARKS = ("reason", "by", "note")
TYPES = tuple(
    kind
    for kind, (needed, _) in KEYS.items()
    if kind not in OPERATOR_TYPES and {*needed} <= {*_NAMES, "duration"}
)
"""Those that fit in one row. A snapshot tells the rest."""
EVENT_COLUMNS = (
    Column("id", ("event id",)),
    Column("at", ("time", "timestamp", "event time", "zeit", "zeitpunkt"), required=True, time=True),
    Column("type", ("event type", "ereignis"), required=True),
    LINE,
    Column("coil", coil_columns.COIL.aliases, label=True),
    Column("order", coil_columns.ORDER.aliases, label=True),
    Column("duration", ("dauer",), unit="h"),
    *(Column(name) for name in ("batch", "stage", "event", "replaces", *_REMARKS)),
)


class EventRow(NamedTuple):
    """One of `item` and `problem` is empty, or both for a row that is to be ignored."""

    item: Item
    hours: float
    problem: str = ""


class Snapshot(NamedTuple):
    rows: list[Item]
    as_of: str  # empty if the table does not say


def digest(content: object) -> str:
    return hashlib.sha256(to_text(content).encode()).hexdigest()[:20]


def event_rows(table: Table, source: str, types: Mapping[str, str], clock: Clock) -> Iterator[EventRow]:
    """One for each row. Ids begin with the source's name, as two systems may both count from 1."""
    texts = {name: table.texts(name) for name in ("id", "type", *_NAMES, *_REMARKS)}
    moments, durations = table.moments("at"), table.durations("duration")
    for row, moment in enumerate(moments):
        if moment and means_never(moment):
            table.refuse(row, "at", f"{moment:%Y-%m-%d} stands for no date")
            moments[row] = None
    _refuse_whole(table)
    if not any(moments):
        _refuse_ambiguous(table)
    for name in ("id", "event", "replaces"):  # a column with gaps is often exported as 7.0
        texts[name] = [re.sub(r"^(\d+)\.0$", r"\1", text) for text in texts[name]]
    words = {word.casefold(): kind for word, kind in types.items()} | dict(types)
    causes = {finding.place: finding for finding in table.problems.errors}
    for row, moment in enumerate(moments):
        word = texts["type"][row]
        kind, hours = (
            words.get(word) or words.get(word.casefold(), word.casefold()),
            clock.hours(moment) if moment else math.nan,
        )
        keys = [key for keys in KEYS.get(kind, ()) for key in keys]  # a view fills the others too
        faulty = next((name for name in ("id", "at", "type", *keys) if table.is_faulty(row, name)), "")
        if kind == IGNORED:
            yield EventRow({}, hours)
        elif faulty or not moment:
            found = causes.get(table.place(row, faulty))
            yield EventRow({}, hours, f"{faulty}: {found.cause if found else 'the value cannot be used'}")
        elif kind not in TYPES:
            yield EventRow(
                {}, hours, f"a table cannot give {word[:60]!r} events. Map the word under `types`."
            )
        else:
            item = {"at": _stamp(moment, clock), "type": kind}
            item |= {key: texts[key][row] for key in (*keys, *_REMARKS) if key in texts and texts[key][row]}
            if "duration" in keys and durations[row] >= 0:
                item["duration"] = format_duration(durations[row])
            item |= {key: f"{source}/{item[key]}" for key in ("event", "replaces") if key in item}
            own = texts["id"][row] or digest({key: item[key] for key in item if key not in _REMARKS})
            yield EventRow({"id": f"{source}/{own}", **item}, hours)


def row_text(table: Table, row: int) -> str:
    return ", ".join(text_of(table.cells(name)[row]) for name in table.matches)


def snapshot_columns(site: Site) -> list[Column]:
    attributes = coil_columns.attribute_columns(coil_columns.attributes_used(site))
    extras = (Column(RUNNING_ON, label=True), Column(AS_OF, time=True))
    return [*coil_columns.OWN, *extras, *attributes, *coil_columns.minute_columns(site)]


def snapshot_rows(table: Table, site: Site, clock: Clock) -> Snapshot:
    """In the format's own names, units and notation. A bad cell stays as it is, for the intake to list."""
    used = coil_columns.attributes_used(site)
    columns = {name: _values(table, name, name in used, clock) for name in table.matches if name != AS_OF}
    times = [moment for moment in table.moments(AS_OF) if moment]
    _refuse_whole(table)
    _refuse_ambiguous(table)
    rows = [
        {
            name: text_of(table.cells(name)[row]) if table.is_faulty(row, name) else values[row]
            for name, values in columns.items()
        }
        for row in range(len(table))
    ]
    return Snapshot(rows, _stamp(max(times, key=clock.hours), clock) if times else "")


def in_units(rows: list[Item], units: Mapping[str, str], site: Site) -> list[Item]:
    """The intake reads every row in the units that the scenario declares for its tables."""
    declared = (column for column in snapshot_columns(site) if column.unit and column.name in units)
    factors = {column.name: factor(column.unit, units[column.name]) or 1.0 for column in declared}
    return [
        row
        | {name: scaled(row[name], by) for name, by in factors.items() if isinstance(row.get(name), float)}
        for row in rows
    ]


def _values(table: Table, name: str, strict: bool, clock: Clock) -> Sequence[object]:
    if name in ("release", "due"):
        return [_stamp(moment, clock) if moment else "" for moment in table.moments(name)]
    if name in ("weight_t", "priority", "margin_per_t") or (
        name.startswith(coil_columns.MINUTES) and name not in table.others
    ):
        numbers = table.durations(name) if ":" in name else table.numbers(name)
        return ["" if math.isnan(number) else number for number in numbers]
    if name == RUNNING_ON or any(column.name == name for column in coil_columns.OWN):
        return table.texts(name)
    return table.values(name, strict)


def _stamp(moment: datetime, clock: Clock) -> str:
    """The same whatever the time zone of the database's session."""
    return (moment.astimezone(clock.zone) if moment.tzinfo and 1 < moment.year < 9999 else moment).isoformat()


def _refuse_ambiguous(table: Table) -> None:
    """A setting mends it, so the table waits for that."""
    if unclear := [finding for finding in table.problems.errors if " is ambiguous" in finding.cause]:
        raise InputError(unclear)


def _refuse_whole(table: Table) -> None:
    """For the faults of a whole column, such as its unit."""
    if faults := [finding for finding in table.problems.errors if finding.cause.startswith("the unit ")]:
        raise InputError(faults)
