"""Events and snapshots from SQL queries. The advisor only reads."""

import math
import statistics
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from coilflow.formats.live.source_list import Source
from coilflow.formats.live.source_rows import EVENT_COLUMNS, Snapshot, snapshot_columns, snapshot_rows
from coilflow.formats.tables import Column, Table, TableSettings
from coilflow.formats.tables.grid import Cell, Grid, check_size, text_of
from coilflow.formats.tables.reading import held_table
from coilflow.model.clock import DAY
from coilflow.model.scenario import Scenario
from coilflow.platform.live.sources.connections import Answer, Connector, Logins, Row, Session
from coilflow.platform.live.sources.polling import Reading, Taken

ANY_ZONE = 26.0
"""Hours by which `:since` is early, as a column, a session and a driver may each take it in another zone."""
BOOKED_AHEAD = 366 * DAY
"""How long before the scenario's start a stop may have been written."""
_ABOUT_STOPS = ("maintenance", "void")


class Database:
    def __init__(
        self,
        source: Source,
        file: Path,
        scenario: Scenario,
        settings: TableSettings,
        environment: Mapping[str, str],
        logins: Logins,
    ) -> None:
        self.source = source
        self.scenario = scenario
        self.settings = settings
        place = f"{file}, the database of {source.name}"
        password = environment.get(source.password_variable)
        self._connector = Connector(
            source.database or "", password, file.parent, scenario.clock.zone, place, logins
        )
        self._times: dict[Row, float] = {}  # of the rows that the last look gave
        self._stops_reach = BOOKED_AHEAD if ":since" in (source.events or "") else 0.0  # 0 once they are read
        self._snapshot_due = -math.inf
        self._snapshot_troubles: list[str] = []
        self._last: tuple[Answer, Snapshot] | None = None  # the query's answer, and as it was read

    def read(self, progress: float | None) -> Reading:
        """The progress is the time, in hours, from which the query looks back."""
        reading = Reading(progress or 0.0)
        with self._telling(reading.troubles), self._connector.reading() as session:
            began = time.time()
            if self.source.events:
                self._events(session, self.source.events, reading)
            if self.source.snapshot and time.monotonic() >= self._snapshot_due:
                self._snapshot(session, self.source.snapshot, reading, began)
        if self.source.events and self._stops_reach and not reading.troubles:
            self._booked_stops(self.source.events, reading)
        reading.troubles += self._snapshot_troubles
        return reading

    def close(self) -> None:
        self._connector.close()

    def _events(self, session: Session, query: str, reading: Reading) -> None:
        earliest = reading.progress - self.source.look_back
        keys, rows = session.fetch_since(query, self._since(max(0.0, earliest)))
        new = [row for row in dict.fromkeys(rows) if row not in self._times]
        times = {row: self._times.get(row, math.nan) for row in rows}
        if new or not self._times:
            table = self._table("events", Answer(keys, new), EVENT_COLUMNS)
            for number, hours in enumerate(reading.add_events(table, self.source, self.scenario)):
                times[new[table.row_number(number) - 1]] = hours
        self._times = times
        # The middle of the rows, so that no wrong clock can carry the query past rows that are yet to come.
        present = (time.time() - self.scenario.clock.moment(0).timestamp()) / 3600
        if past := [hours for hours in times.values() if earliest <= hours <= present]:
            reading.progress = max(reading.progress, math.floor(statistics.median_low(past)))

    def _booked_stops(self, query: str, reading: Reading) -> None:
        """One look far back, for stops that still lie ahead. If that fails, the next reaches half as far."""
        mapped = (word for word, kind in self.source.types.items() if kind in _ABOUT_STOPS)
        words = {word.casefold() for word in (*_ABOUT_STOPS, *mapped)}
        since = self._since(-self._stops_reach)
        booked = Reading(None)
        with self._telling(reading.troubles), self._connector.reading() as session:
            answer = session.fetch_since(
                query, since, lambda row: any(text_of(cell).casefold() in words for cell in row)
            )
            booked.add_events(self._table("events", answer, EVENT_COLUMNS), self.source, self.scenario)
        if reading.troubles:
            self._stops_reach = max(DAY, self._stops_reach / 2)
            return
        reading.put_first(booked)
        if self._stops_reach < BOOKED_AHEAD:
            cause = f"stops that were written before {since:%d %b %Y} are not read, as that query failed"
            reading.unreadable.append((cause, b""))
        self._stops_reach = 0.0

    def _since(self, hours: float) -> datetime:
        return self.scenario.clock.moment(hours - ANY_ZONE).astimezone(UTC)

    def _snapshot(self, session: Session, query: str, reading: Reading, began: float) -> None:
        site = self.scenario.site
        pause = self.source.snapshot_every * 3600
        self._snapshot_troubles = []
        with self._telling(self._snapshot_troubles):
            answer = session.fetch(query)
            if not self._last or self._last[0] != answer:
                table = self._table("snapshot", answer, snapshot_columns(site))
                self._last = (answer, snapshot_rows(table, site, self.scenario.clock))
            reading.taken = Taken(self._last[1], began)
        self._snapshot_due = time.monotonic() + (pause if reading.taken else min(pause, 60.0))

    def _table(self, name: str, answer: Answer, columns: Sequence[Column]) -> Table:
        place = f"the {name} query"
        check_size(place, len(answer.rows), len(answer.keys))
        rows: list[list[Cell]] = [[*answer.keys], *map(list, answer.rows)]
        return held_table(Grid(place, rows, [*range(len(rows))], ","), columns, self.settings)

    @contextmanager
    def _telling(self, troubles: list[str]) -> Iterator[None]:
        """Of any failure, since the rows that were read before it must still be handed in."""
        try:
            yield
        except Exception as failure:  # noqa: BLE001 (a driver may raise anything)
            troubles.append(self._connector.in_words(failure))
