"""The way into one database: its address, its login, and queries that can only read."""

import math
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError

from coilflow.formats.limits import TABLE_ROWS
from coilflow.formats.live.addresses import split_login, without_secrets
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables.grid import Cell
from coilflow.platform.live.sources import dialects
from coilflow.platform.live.sources.dialects import Dialect

Row = tuple[Cell, ...]
ROWS_AT_ONCE = 5000


class Answer(NamedTuple):
    keys: list[str]
    rows: list[Row]


@dataclass
class Login:
    """Sources that use one account share it, as the server counts their refusals together."""

    refusals: int = 0
    due: float = -math.inf  # by the monotonic clock
    said: str = ""
    turn: threading.Lock = field(default_factory=threading.Lock)


Logins = dict[object, Login]


class LoginRefused(ValueError):
    """Now, or so lately that it was not tried again."""


class Connector:
    def __init__(
        self, address: str, password: str | None, folder: Path, zone: tzinfo, place: str, logins: Logins
    ) -> None:
        url = _url(address, password, folder, place)
        within = re.findall(r"(?:pwd|password)=([^;&]+)", unquote(address), re.IGNORECASE)
        self._secrets = [url.password or "", *within]
        self._dialect, self._engine = _engine(url, zone, place)
        self._login = logins.setdefault((url.host or str(url), url.port, url.username, url.password), Login())

    @contextmanager
    def reading(self) -> Iterator["Session"]:
        with self._connect() as connection:  # which never commits
            try:
                self._dialect.begin(connection)
                yield Session(connection, self._dialect)
            except BaseException:
                connection.invalidate()  # it may be amid an answer
                raise

    def in_words(self, failure: BaseException) -> str:
        said = str(getattr(failure, "orig", None) or failure).strip() or type(failure).__name__
        return without_secrets(said, self._secrets).splitlines()[0].removeprefix("error: ")

    def close(self) -> None:
        self._engine.dispose()

    def _connect(self) -> Connection:
        login = self._login
        with login.turn:
            if monotonic() < login.due:
                raise LoginRefused(login.said)
            try:
                connection = self._engine.connect()
            except Exception as failure:
                if not self._dialect.refuses_login(getattr(failure, "orig", None) or failure):
                    raise
                login.refusals += 1
                pause = self._dialect.login_pause(login.refusals)
                login.due = monotonic() + pause
                login.said = f"{self.in_words(failure)}. {_next_try(pause)}"
                raise LoginRefused(login.said) from None
            login.refusals = 0
            return connection


class Session:
    """One transaction."""

    def __init__(self, connection: Connection, dialect: Dialect) -> None:
        self._connection = connection
        self._dialect = dialect

    def fetch(self, query: str) -> Answer:
        return self._fetch(query, {}, None)

    def fetch_since(self, query: str, since: datetime, wanted: Callable[[Row], bool] | None = None) -> Answer:
        """With `wanted`, the answer is streamed, and may be of any length."""
        for value in self._dialect.forms_of(since):
            answer = self._fetch(query, {"since": value}, wanted)
            if answer.rows or wanted:
                break
        return answer

    def _fetch(self, query: str, values: dict[str, object], wanted: Callable[[Row], bool] | None) -> Answer:
        dialect = self._dialect
        deadline = monotonic() + dialects.QUERY_SECONDS
        options = {"stream_results": bool(wanted)}
        result = self._connection.execute(text(dialect.sent(query)), values, execution_options=options)
        keys = [dialect.received(key) for key in result.keys()]  # noqa: SIM118 (it is no dictionary)
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise refusal("the query", f"it gives two columns {quoted(twice[0])}", "Rename one with AS.")
        converters = [dialect.converter(column[1]) for column in result.cursor.description]
        rows: list[Row] = []
        for part in result.partitions(ROWS_AT_ONCE):
            read = (tuple(map(self._cell, row, converters)) for row in part)
            rows += filter(wanted, read)
            if len(rows) > TABLE_ROWS:
                cause = f"it gives over {TABLE_ROWS:,} rows"
                raise refusal("the query", cause, "Narrow it, as with `:since`.")
            if wanted and monotonic() > deadline:  # a server times each part of a stream alone
                raise refusal("the query", f"it takes over {dialects.QUERY_SECONDS:g} s")
        return Answer(keys, rows)

    def _cell(self, value: Any, convert: dialects.Convert | None) -> Cell:
        value = convert(value) if convert else value
        if isinstance(value, str):
            return self._dialect.received(value).strip()
        if isinstance(value, Decimal) and value.is_finite():
            return str(int(value)) if value == value.to_integral_value() else float(value)
        if isinstance(value, timedelta) and value >= timedelta():  # a duration, or MySQL's time of day
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        if isinstance(value, bytes | memoryview):
            return bytes(value).hex()
        if isinstance(value, float) and math.isfinite(value):
            return value
        return "" if value is None else str(value)


def _next_try(pause: float) -> str:
    if pause == math.inf:
        return "So as not to lock the account, it is not tried again until the advisor is restarted."
    return f"The login is tried again after {pause / 60:.0f} min."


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
    url = url.difference_update_query(["autocommit"])
    if url.drivername in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername in ("mysql", "mariadb") and not find_spec("MySQLdb"):
        return url.set(drivername=f"{url.drivername}+pymysql")
    if url.get_backend_name() == "sqlite":
        file = quote(bytes(folder / (url.database or "")))
        return URL.create(url.drivername, database=f"file:{file}", query={"mode": "ro", "uri": "true"})
    return url


def _engine(url: URL, zone: tzinfo, place: str) -> tuple[Dialect, Engine]:
    """A file is opened anew for each look, as an export may have replaced it."""
    is_file = url.get_backend_name() == "sqlite"
    pooling: dict[str, Any] = {"poolclass": NullPool} if is_file else {"pool_pre_ping": True}
    try:
        dialect = dialects.dialect_of(url, zone)
        return dialect, create_engine(url, connect_args=dialect.connect_options(), **pooling)
    except ImportError as missing:
        cause = f"the driver for {url.drivername} is not installed"
        raise refusal(place, cause, f"Install the package that provides {missing.name or 'it'}.") from None
    except (ArgumentError, ValueError):
        cause = f"SQLAlchemy knows no database {url.drivername!r} with these options"
        raise refusal(place, cause, "Write postgresql://USER@HOST/NAME.") from None
