"""What differs between databases: how to read only, for a limited time, and what their values mean."""

import math
import re
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Any

from sqlalchemy import URL, Connection

from coilflow.formats.live.mixed_text import decoded
from coilflow.formats.values.times import clock_change_doubt

QUERY_SECONDS = 50.0
CONNECT_SECONDS = 10
Convert = Callable[[Any], Any]


class Dialect:
    """Any database. Its transaction is never committed."""

    def __init__(self, url: URL, zone: tzinfo) -> None:
        self.url = url
        self.zone = zone

    def connect_options(self) -> dict[str, object]:
        if self.url.get_driver_name() == "pymssql":
            return {"login_timeout": CONNECT_SECONDS, "timeout": round(QUERY_SECONDS)}
        return {}

    def begin(self, connection: Connection) -> None:
        """Where it can, all queries also see the database as it was at one moment."""
        if self.url.get_driver_name() == "pyodbc":
            _driver(connection).autocommit = False
            _driver(connection).timeout = round(QUERY_SECONDS)

    def sent(self, query: str) -> str:
        return query

    def received(self, text: str) -> str:
        return text

    def forms_of(self, since: datetime) -> Sequence[object]:
        """The values for `:since` to try, until one gives rows."""
        return [since]

    def converter(self, type_code: object) -> Convert | None:
        """For the values of a column."""
        return None

    def refuses_login(self, failure: BaseException) -> bool:
        """By the codes of ODBC, SQL Server, Oracle, Db2 and PostgreSQL, as the words may be foreign."""
        return bool(re.search(r"\b(28000|28P01|18456|ORA-01017|SQL30082N)\b", str(failure.args)))

    def login_pause(self, refusals: int) -> float:
        """Seconds. A third refusal in a row can lock an account, however long the pause."""
        return 900.0 if refusals < 2 else math.inf


class Oracle(Dialect):
    def begin(self, connection: Connection) -> None:
        _driver(connection).call_timeout = round(QUERY_SECONDS * 1000)
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")


class Sqlite(Dialect):
    def begin(self, connection: Connection) -> None:
        deadline = time.monotonic() + QUERY_SECONDS
        _driver(connection).set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
        _driver(connection).text_factory = decoded
        connection.exec_driver_sql("BEGIN")

    def forms_of(self, since: datetime) -> Sequence[object]:
        """A time that is stored as a number sorts before any text, but not before 0."""
        return [since.isoformat(" "), 0]


class MySql(Dialect):
    """And MariaDB."""

    _TIMESTAMP = 7  # the protocol's code for the column type
    _LOGIN_ERRORS = (1045, 1698, 1862, 3118, 3955, 4150, 4151)  # denied, expired, locked or blocked
    _session_zone = UTC

    def connect_options(self) -> dict[str, object]:
        if self.url.get_driver_name() not in ("pymysql", "mysqldb"):
            return {}
        return {"connect_timeout": CONNECT_SECONDS, "read_timeout": round(QUERY_SECONDS) + CONNECT_SECONDS}

    def begin(self, connection: Connection) -> None:
        """The session gets the site's present offset, as a server may know no zone by name."""
        now = datetime.now(self.zone)
        self._session_zone = timezone(now.utcoffset() or timedelta())
        if getattr(connection.dialect, "is_mariadb", False):
            limit = f"max_statement_time = {QUERY_SECONDS}"
        else:
            limit = f"max_execution_time = {round(QUERY_SECONDS * 1000)}"
        connection.exec_driver_sql(f"SET SESSION {limit}, time_zone = '{now.isoformat()[-6:]}'")
        connection.exec_driver_sql("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        connection.exec_driver_sql("START TRANSACTION READ ONLY")

    def converter(self, type_code: object) -> Convert:
        return self._instant if type_code == self._TIMESTAMP else _without_zero_date

    def refuses_login(self, failure: BaseException) -> bool:
        return getattr(failure, "errno", None) in self._LOGIN_ERRORS or any(
            code in self._LOGIN_ERRORS for code in failure.args[:1]
        )

    def _instant(self, value: object) -> object:
        """A TIMESTAMP is an instant, which the server writes in the session's zone with no offset."""
        if not isinstance(value, datetime):
            return _without_zero_date(value)
        moment = value.replace(tzinfo=self._session_zone).astimezone(self.zone)
        local = moment.replace(tzinfo=None)
        return moment if clock_change_doubt(local, self.zone) else local


class Postgres(Dialect):
    def begin(self, connection: Connection) -> None:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {round(QUERY_SECONDS * 1000)}")


class Psycopg(Postgres):
    _TIMES = ("date", "time", "timetz", "timestamp", "timestamptz", "interval")
    _LIBPQ = (
        ("connect_timeout", CONNECT_SECONDS),
        ("keepalives_idle", 20),
        ("keepalives_interval", 5),
        ("keepalives_count", 3),
        ("client_encoding", "utf8"),
    )
    _has_raw_bytes = False

    def connect_options(self) -> dict[str, object]:
        return {name: value for name, value in self._LIBPQ if name not in self.url.query}

    def begin(self, connection: Connection) -> None:
        driver = _driver(connection)
        for name in self._TIMES:
            driver.adapters.register_loader(name, _lenient_loader())
        super().begin(connection)
        connection.exec_driver_sql("SET LOCAL DateStyle = ISO")
        connection.exec_driver_sql("SET LOCAL IntervalStyle = postgres")
        is_unchecked = driver.info.parameter_status("server_encoding") == "SQL_ASCII"
        self._has_raw_bytes = is_unchecked and "client_encoding" not in self.url.query
        if self._has_raw_bytes:  # Latin-1 carries any byte, where UTF-8 would fail the query for one
            connection.exec_driver_sql("SET LOCAL client_encoding = LATIN1")

    def sent(self, query: str) -> str:
        return query.encode().decode("latin-1") if self._has_raw_bytes else query

    def received(self, text: str) -> str:
        return decoded(text.encode("latin-1")) if self._has_raw_bytes else text

    def refuses_login(self, failure: BaseException) -> bool:
        attempt = getattr(failure, "pgconn", None)
        return bool(attempt and attempt.used_password)

    def login_pause(self, refusals: int) -> float:
        """It never gives up: PostgreSQL locks no account, and a server that is merely full looks the same."""
        return min(60.0 * 2.0 ** min(refusals - 1, 10), 3600.0)


def dialect_of(url: URL, zone: tzinfo) -> Dialect:
    if url.get_driver_name() == "psycopg":
        return Psycopg(url, zone)
    kinds = {"postgresql": Postgres, "sqlite": Sqlite, "mysql": MySql, "mariadb": MySql, "oracle": Oracle}
    return kinds.get(url.get_backend_name(), Dialect)(url, zone)


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


def _without_zero_date(value: object) -> object:
    return None if isinstance(value, str) and re.fullmatch(r"0000-00-00( [0:.]+)?", value) else value


@cache
def _lenient_loader() -> type:
    """A time that Python cannot hold stays text, so that it spoils its own row and not the whole query."""
    import psycopg
    from psycopg.adapt import Loader

    class LenientLoader(Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            usual = psycopg.adapters.get_loader(oid, psycopg.pq.Format.TEXT)
            assert usual
            self._usual = usual(oid, context)

        def load(self, data: Any) -> object:
            try:
                return self._usual.load(data)
            except psycopg.DataError:
                text = bytes(data).decode()
                return {"infinity": "9999-12-31", "-infinity": None}.get(text, text)

    return LenientLoader
