"""How long each stop of a log lasts, from its end, its duration, or both."""

import math
import re
from collections.abc import Sequence
from datetime import time, timedelta

from coilflow.formats.problems import quoted
from coilflow.formats.stop_kinds import IDLE, RUNNING, known_kind
from coilflow.formats.tables import Table
from coilflow.formats.tables.grid import NO_VALUE, Cell, text_of
from coilflow.formats.tables.words import words_in
from coilflow.formats.values.durations import parse_duration
from coilflow.formats.values.numbers import plain, readings
from coilflow.formats.values.units import factor
from coilflow.model.clock import DAY, Clock

_ROUNDING = 2 / 60  # hours: each of two times may be cut to the minute
_HOURS_IN = {"minutes": 1 / 60, "hours": 1.0, "seconds": 1 / 3600, "days": 24.0}


def stop_lengths(table: Table, starts: list[float], clock: Clock) -> list[float]:
    """In hours, from `duration` or else from `end`; NaN where a row gives neither."""
    spans = [end - start for start, end in zip(starts, _ends(table, starts, clock), strict=True)]
    for row, span in enumerate(spans):
        if span < 0:
            table.refuse(row, "end", "the stop ends before it starts", "Mend one of its times.")
    given = table.cells("duration")
    beside_ends = all(
        cell in NO_VALUE or not math.isnan(span) for cell, span in zip(given, spans, strict=True)
    )
    if table.has("end") and table.has("duration") and not table.matches["duration"].unit and beside_ends:
        durations = _contradicting_durations(table, spans)
    else:
        table.refuse_bare_durations("duration")
        durations = table.durations("duration")
    at_odds = [row for row, span in enumerate(spans) if abs(span - durations[row]) > _ROUNDING]
    table.question(at_odds, "duration", "this is not the time from start to end", "The duration counts.")
    return [
        span if math.isnan(duration) else duration for span, duration in zip(spans, durations, strict=True)
    ]


def _ends(table: Table, starts: Sequence[float], clock: Clock) -> list[float]:
    ends = [end if end < math.inf else math.nan for end in table.times("end", clock, math.inf)]
    rows = _rows_of_whole_days(table, starts, ends, clock)
    if not rows:
        return ends
    included = table.settings.last_day == "included" or (
        not table.settings.last_day
        and any(_counts_last_day(table, row, ends[row] - starts[row]) for row in rows)
    )
    cause = (
        f"a stop that ends on a date without a time {'lasts through' if included else 'ends before'} that day"
    )
    table.ledger.note(cause)
    if not table.settings.last_day:
        durations, causes = table.cells("duration"), words_in(table, "cause")
        stops = (row for row in rows if known_kind(causes[row]) not in (IDLE, RUNNING))
        undecided = [row for row in stops if durations[row] in NO_VALUE]
        table.question(undecided, "end", cause, table.settings.how_to_set("last_day", "included", "excluded"))
    for row in rows if included else ():
        ends[row] = clock.hours(clock.moment(ends[row]).replace(tzinfo=None) + timedelta(days=1))
    return ends


def _counts_last_day(table: Table, row: int, span: float) -> bool:
    """As a stop from Monday to Monday does, or one of two days from Monday to Tuesday."""
    cell = table.cells("duration")[row]
    unit = table.matches["duration"].unit if table.has("duration") else ""
    figure = readings(text_of(cell)).under(None)
    hours = _with_own_unit(cell) if figure is None else figure * (factor(unit or "d", "h") or math.nan)
    return -DAY < span <= 0 or abs(hours - span - DAY) <= 1  # the clocks may change meanwhile


def _rows_of_whole_days(
    table: Table, starts: Sequence[float], ends: Sequence[float], clock: Clock
) -> list[int]:
    """Beside times of day, a bare date may be a midnight that the export has cut short."""
    if not table.has("end") or table.matches["end"].time_of_day >= 0:
        return []

    def is_midnight(hours: float) -> bool:
        return not math.isnan(hours) and clock.moment(hours).time() == time()

    cells = table.cells("end")
    dates = [row for row, end in enumerate(ends) if is_midnight(end) and _is_date(cells[row])]
    if len(dates) == sum(not math.isnan(end) for end in ends):
        return dates
    return [row for row in dates if is_midnight(starts[row])]


def _is_date(cell: Cell) -> bool:
    return not isinstance(cell, str) or not re.search(r":|\dT\d|\d{9}|\d [02][04](\.00|00)?$", cell)


def _contradicting_durations(table: Table, spans: Sequence[float]) -> list[float]:
    """For a column without a unit, which the rows that agree with their times show. NaN where they agree."""
    cells, values = table.cells("duration"), table.values("duration", strict=False)
    bare = (row for row, cell in enumerate(cells) if any(readings(text_of(cell))))
    figures = {row: value for row in bare if isinstance(value := values[row], float) and value >= 0}
    figures |= {row: 0.0 for row, value in enumerate(values) if value == 0}
    agreeing = {
        unit: {row for row, figure in figures.items() if _agrees(figure, size, spans[row])}
        for unit, size in _HOURS_IN.items()
    }
    # A rounded 0 fits many units, and shows none.
    proofs = {unit: sum(figures[row] > 0 for row in rows) for unit, rows in agreeing.items()}
    unit = max(proofs, key=proofs.__getitem__)
    durations = list(map(_with_own_unit, cells))
    if proofs[unit]:
        table.explain("duration", f"duration, in {unit} as start and end show")
        for row in figures.keys() - agreeing[unit]:
            durations[row] = figures[row] * _HOURS_IN[unit]
    unread = [
        row
        for row, cell in enumerate(cells)
        if cell not in NO_VALUE and math.isnan(durations[row]) and row not in agreeing[unit]
    ]
    if unread:
        cause = f"{quoted(text_of(cells[unread[0]]))} is in no unit the time from start to end"
        remedy = f"Start and end count. Or give its unit with {table.settings.how_to_give_unit('duration')}."
        table.question(unread, "duration", cause, remedy)
    return [
        math.nan if abs(hours - span) <= _ROUNDING else hours
        for hours, span in zip(durations, spans, strict=True)
    ]


def _agrees(figure: float, size: float, span: float) -> bool:
    """To within the figure's last digit, though by no more than a quarter unless it is 0."""
    half_digit = 0.5 * 10.0 ** -len(plain(figure).partition(".")[2]) * size
    return abs(figure * size - span) <= max(_ROUNDING, min(half_digit, span / 4) if figure else half_digit)


def _with_own_unit(cell: Cell) -> float:
    if isinstance(cell, timedelta):
        return cell / timedelta(hours=1)
    try:
        return parse_duration(text_of(cell)) or math.nan
    except ValueError:
        return math.nan
