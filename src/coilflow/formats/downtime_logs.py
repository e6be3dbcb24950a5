"""Stops of lines, from a plant's log or from a result's `downtime.csv`: each has an end or a duration."""

import math

from coilflow.formats.tables import Column, Table
from coilflow.model.clock import Clock

LINE = Column("line", ("machine", "equipment", "anlage", "linie"), label=True)
_ENGLISH = ("start", "from", "begin", "started", "time", "date", "datetime", "timestamp", "when")
STARTS = (*_ENGLISH, "zeit", "datum", "beginn", "anfang", "von")
END = Column("end", ("to", "until", "ended", "finish", "ende", "bis"), time=True)
DURATION = Column("duration", ("downtime", "minutes", "hours", "dauer", "minuten", "stunden"), unit="h")
CAUSE = Column("cause", ("reason", "category", "grund", "ursache", "kategorie"), label=True, incidental=True)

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
