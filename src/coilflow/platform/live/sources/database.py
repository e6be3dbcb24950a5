"""Events and snapshots from SQL queries. The advisor only reads."""

import math
import re
import statistics
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from sqlalchemy import URL, Connection, Engine, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from coilflow.formats.limits import TABLE_ROWS
from coilflow.formats.live.addresses import split_login, without_secrets
from coilflow.formats.live.source_list import Source
from coilflow.formats.live.source_rows import EVENT_COLUMNS, Snapshot, snapshot_columns, snapshot_rows
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables import Column, Table, TableSettings, inline_table
from coilflow.formats.tables.headers import Matcher
from coilflow.model.findings import InputError
from coilflow.model.scenario import Scenario
from coilflow.platform.live.sources.polling import Reading, Taken

QUERY_SECONDS = 50
RETRY_LOGIN = 60.0
"""Seconds after a refused login. Servers lock an account that keeps trying."""
_REFUSED = re.compile(r"authentication failed|access denied|login failed|ORA-01017", re.IGNORECASE)
_LIBPQ = {
    "connect_timeout": "10",
    "keepalives_idle": "20",
    "keepalives_interval": "5",
    "keepalives_count": "3",
}
Values = tuple[object, ...]


class Database:
    def __init__(
        self,
        source: Source,
        file: Path,
        scenario: Scenario,
        settings: TableSettings,
        environment: Mapping[str, str],
    ) -> None:
        self.source, self.scenario, self.settings = source, scenario, settings
        place = f"{file}, the database of {source.name}"
        url = _url(source.database or "", environment.get(source.password_variable), file.parent, place)
        within = re.findall(r"(?:pwd|password)=([^;&]+)", unquote(source.database or ""), re.IGNORECASE)
        self._secrets = [url.password or "", *within]
        self._engine = _engine(url, place)
        self._times: dict[Values, float] = {}  # of the rows that the last look gave
        self._snapshot_due = self._login_due = -math.inf
        self._snapshot_troubles: list[str] = []
        self._last: tuple[object, Snapshot] | None = None  # the query's answer, and as it was read
        self._refusal: list[str] = []

    def read(self, progress: float | None) -> Reading:
        """The progress is the time, in hours, from which the query looks back."""
        reading = Reading(progress or 0.0)
        if time.monotonic() < self._login_due:
            return Reading(reading.progress, troubles=self._refusal)
        with self._telling(reading.troubles), self._engine.connect() as connection:  # which never commits
            began = time.time()
            _only_read(connection)
            if self.source.events:
                self._events(connection, self.source.events, reading)
            if self.source.snapshot and time.monotonic() >= self._snapshot_due:
                self._snapshot(connection, self.source.snapshot, reading, began)
        if any(map(_REFUSED.search, reading.troubles)):
            self._login_due, self._refusal = time.monotonic() + RETRY_LOGIN, reading.troubles
        reading.troubles += self._snapshot_troubles
        return reading

    def close(self) -> None:
        self._engine.dispose()

    def _events(self, connection: Connection, query: str, reading: Reading) -> None:
        clock = self.scenario.clock
        since = clock.moment(max(0.0, reading.progress - self.source.look_back))
        keys, rows = _fetch(connection, query, since=since)
        new = [row for row in dict.fromkeys(rows) if row not in self._times]
        times = {row: self._times.get(row, math.nan) for row in rows}
        if new or not self._times:
            table = self._table("events", keys, new, EVENT_COLUMNS)
            for number, hours in enumerate(reading.add_events(table, self.source, self.scenario)):
                times[new[table.row_number(number) - 1]] = hours
        self._times = times
        # The middle of the rows, so that no wrong clock can carry the query past rows that are yet to come.
        present = (time.time() - clock.moment(0).timestamp()) / 3600
        if past := [hours for hours in times.values() if hours <= present]:
            reading.progress = max(reading.progress, math.floor(statistics.median_low(past)))

    def _snapshot(self, connection: Connection, query: str, reading: Reading, began: float) -> None:
        site, pause = self.scenario.site, self.source.snapshot_every * 3600
        self._snapshot_troubles = []
        with self._telling(self._snapshot_troubles):
            answer = _fetch(connection, query)
            if not self._last or self._last[0] != answer:
                table = self._table("snapshot", *answer, snapshot_columns(site))
                self._last = (answer, snapshot_rows(table, site, self.scenario.clock))
            reading.taken = Taken(self._last[1], began)
        self._snapshot_due = time.monotonic() + (pause if reading.taken else min(pause, 60.0))

    def _table(self, name: str, keys: list[str], rows: list[Values], columns: Sequence[Column]) -> Table:
        matcher = Matcher(columns, self.settings.columns)
        keys = [_header(matcher, key) for key in keys]
        given = [dict(zip(keys, row, strict=True)) for row in rows]
        if not given:  # the columns are checked all the same
            given = [{key: key for key in keys}]
        return inline_table(f"the {name} query", given, columns, self.settings)

    @contextmanager
    def _telling(self, troubles: list[str]) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, InputError, OSError, ValueError) as failure:
            said = str(getattr(failure, "orig", None) or failure).strip() or type(failure).__name__
            troubles.append(without_secrets(said, self._secrets).splitlines()[0].removeprefix("error: "))


def _fetch(connection: Connection, query: str, **values: object) -> tuple[list[str], list[Values]]:
    with connection.execute(text(query), values) as result:
        rows = result.fetchmany(TABLE_ROWS + 1)
        if len(rows) > TABLE_ROWS:
            raise refusal("the query", f"it gives over {TABLE_ROWS:,} rows", "Narrow it, as with `:since`.")
        keys = list(result.keys())
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise refusal("the query", f"it gives two columns {quoted(twice[0])}", "Rename one with AS.")
        return keys, [tuple(map(_cell, row)) for row in rows]


def _header(matcher: Matcher, key: str) -> str:
    """Under our name, if `columns` gives it one."""
    rank, name, unit = matcher.meaning(key) or (None, key, "")
    return key if rank not in (0, 1) else f"{name} ({unit})" if unit else name


def _cell(value: Any) -> object:
    if isinstance(value, Decimal) and value.is_finite():
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.3f}s"
    if isinstance(value, bytes | memoryview):
        return bytes(value).hex()
    if isinstance(value, float) and math.isfinite(value):
        return value
    return None if value is None else str(value)


def _only_read(connection: Connection) -> None:
    """Both queries also see the database as it was at one moment."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {QUERY_SECONDS * 1000}")


def _url(written: str, password: str | None, folder: Path, place: str) -> URL:
    if re.search(r"[?&](password|pwd)=", written, re.IGNORECASE):
        raise refusal(place, "the password is among the address's options", "Set COILFLOW_SQL_PASSWORD.")
    address, user, given = (written, "", "") if ":///" in written else split_login(written)
    try:
        url = make_url(address).set(username=user or None, password=password or given or None)
    except (ArgumentError, ValueError):
        raise refusal(
            place, "this is not a database's address", "Write postgresql://USER@HOST/NAME."
        ) from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg", query={**_LIBPQ, **url.query})
    if url.get_backend_name() == "sqlite":
        file = quote(str(folder / (url.database or "")))
        return URL.create(url.drivername, database=f"file:{file}", query={"mode": "ro", "uri": "true"})
    return url


def _engine(url: URL, place: str) -> Engine:
    try:
        return create_engine(url, pool_pre_ping=True)
    except ImportError as missing:
        cause = f"the driver for {url.drivername} is not installed"
        raise refusal(place, cause, f"Install the package that provides {missing.name or 'it'}.") from None
    except (ArgumentError, ValueError):
        cause = f"SQLAlchemy knows no database {url.drivername!r} with these options"
        raise refusal(place, cause, "Write postgresql://USER@HOST/NAME.") from None
