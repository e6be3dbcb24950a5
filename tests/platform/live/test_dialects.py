"""The same feed on PostgreSQL, MariaDB and SQLite, for sites east and west of UTC. The servers run in UTC."""

import asyncio
import math
import sqlite3
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta

import pytest

import coilflow
from coilflow.model.findings import InputError

from support.live import EXAMPLE, soon
from support.mariadb import ALLOWED_REFUSALS, MARIADBD, mariadb
from support.postgres import INITDB, PASSWORD, postgres
from support.sources import fed, holds, links, listed

pytest.importorskip("sqlalchemy")
pytest.importorskip("prometheus_client")
SINCE = "SELECT * FROM moves WHERE written >= :since"
POSTGRES = pytest.param("postgres", marks=pytest.mark.slow)
MARIADB = pytest.param("mariadb", marks=pytest.mark.slow)


class Sqlite:
    url = "sqlite:///mes.db"

    def __init__(self, folder):
        self.admin = sqlite3.connect(folder / "mes.db", isolation_level=None)
        self.admin.execute("PRAGMA synchronous = OFF")

    def run(self, statement, *values):
        return self.admin.execute(statement.replace("%s", "?"), values)


@pytest.fixture(scope="module")
def postgres_server():
    pytest.importorskip("psycopg")
    if not INITDB:
        pytest.skip("no PostgreSQL")
    with postgres() as server:
        server.run("ALTER DATABASE postgres SET TimeZone = 'UTC'")
        server.run("ALTER DATABASE postgres SET DateStyle = German")
        yield server


@pytest.fixture(scope="module")
def mariadb_server():
    pytest.importorskip("pymysql")
    if not MARIADBD:
        pytest.skip("no MariaDB")
    with mariadb() as server:
        yield server


@pytest.fixture
def sqlite_server(tmp_path):
    server = Sqlite(tmp_path)
    with closing(server.admin):
        yield server


@pytest.fixture(params=[POSTGRES, MARIADB, "sqlite"])
def mes(request, monkeypatch):
    server = request.getfixturevalue(f"{request.param}_server")
    server.kind = request.param
    server.run("DROP TABLE IF EXISTS moves")
    monkeypatch.setenv("COILFLOW_SQL_PASSWORD", PASSWORD)
    return server


@pytest.fixture(params=["America/Chicago", "Asia/Tokyo"])
def site(request, tmp_path):
    """It starts three days before Chicago's clocks go forward."""
    text = (EXAMPLE / "scenario.yaml").read_text().replace("Europe/Berlin", request.param)
    (tmp_path / "scenario.yaml").write_text(text.replace("2026-03-02", "2026-03-05"))
    (tmp_path / "coils.csv").write_text("coil,order,weight_t,width_mm\nA1,A,20,1200\n")
    return coilflow.load(tmp_path / "scenario.yaml")


@contextmanager
def reader(folder, **source):
    (link,) = links(folder, **source)
    with closing(link.reader):
        yield link.reader


def look(folder, **source):
    with reader(folder, **source) as database:
        return database.read(None)


def naive(moment):
    return f"{moment:%Y-%m-%d %H:%M:%S}"


def in_utc(moment):
    return naive(moment.astimezone(UTC))


COLUMNS = {  # by how a time is kept and by database: the column's type, and its value for a moment
    "local": {"postgres": ("timestamp", naive), "mariadb": ("datetime", naive), "sqlite": ("text", naive)},
    "instant": {
        "postgres": ("timestamptz", datetime.isoformat),
        "mariadb": ("timestamp NULL", in_utc),
        "sqlite": ("text", datetime.isoformat),
    },
    "utc": {
        "postgres": ("timestamp", in_utc),
        "mariadb": ("datetime", in_utc),
        "sqlite": ("integer", lambda moment: int(moment.timestamp())),
    },
}


@pytest.mark.parametrize(("at", "written"), [("local", "local"), ("instant", "instant"), ("local", "utc")])
def test_every_row_arrives_once_and_with_its_time_however_the_table_keeps_times(
    mes, site, tmp_path, at, written
):
    at_type, as_at = COLUMNS[at][mes.kind]
    written_type, as_written = COLUMNS[written][mes.kind]
    mes.run(f"CREATE TABLE moves (id integer, at {at_type}, type text, written {written_type})")
    sent = {f"mes/{number}": number + 0.25 for number in range(96)}
    arrived = []
    progress = None
    with reader(tmp_path, scenario=site, database=mes.url, events=SINCE, look_back="1h") as database:
        for number, hours in enumerate(sent.values()):
            moment = site.clock.moment(hours)
            mes.run(
                "INSERT INTO moves VALUES (%s, %s, 'tick', %s)", number, as_at(moment), as_written(moment)
            )
            if number % 3 == 2:
                reading = database.read(progress)
                assert (reading.troubles, reading.unreadable) == ([], [])
                progress = reading.progress
                arrived += [(row.item["id"], row.hours) for row in reading.events]
    assert sorted(arrived) == sorted(sent.items())
    assert progress > 80


def test_a_stop_that_was_booked_long_before_the_start_is_found_unless_it_is_over_or_withdrawn(
    mes, site, tmp_path
):
    time = COLUMNS["local"][mes.kind][0]
    columns = f"id integer, at {time}, type text, line text, duration text, event integer, written {time}"
    mes.run(f"CREATE TABLE moves ({columns})")
    for row in [
        (1, "2025-09-01 08:00", "PLANNED", "CO1", "8h", None, "2025-08-01 10:00"),
        (2, "2026-03-06 08:00", "PLANNED", "CO1", "8h", None, "2025-09-01 10:00"),
        (3, "2026-03-06 08:00", "PLANNED", "CO2", "8h", None, "2026-01-05 10:00"),
        (4, "2026-01-06 10:00", "void", None, None, 3, "2026-01-06 10:00"),
        (5, "2026-01-07 10:00", "void", None, None, 1, "2026-01-07 10:00"),
        (6, "2026-02-01 10:00", "breakdown", "CO2", None, None, "2026-02-01 10:00"),
        (7, "2026-03-01 06:00", "PLANNED", "BA1", "5d", None, "2026-02-02 10:00"),
        (8, "2026-03-05 06:30", "tick", None, None, None, "2026-03-05 06:30"),
    ]:
        mes.run(f"INSERT INTO moves VALUES ({', '.join(['%s'] * 7)})", *row)
    source = {"database": mes.url, "events": SINCE, "types": {"PLANNED": "maintenance"}}

    async def tried():
        async with fed(tmp_path, scenario=site, **source) as service:
            await holds(service, 4, 7, 8, 2, 3)
            await service.current(60)
            assert (service.aside, listed(service), service.troubles) == ((), [], {})
            return service.advisor.live.floor.scenario.events

    assert sorted((stop.line, stop.at) for stop in asyncio.run(tried())) == [("BA1", -96), ("CO1", 26)]


def test_a_time_may_lie_in_two_columns(mes, site, tmp_path):
    mes.run("CREATE TABLE moves (id integer, tag date, uhr time, type text)")
    mes.run("INSERT INTO moves VALUES (1, '2026-03-05', '07:30:00', 'tick')")
    mes.run("INSERT INTO moves VALUES (2, '2026-03-06', '00:00:00', 'tick')")
    source = {"events": "SELECT * FROM moves", "columns": {"at": "tag + uhr"}}
    reading = look(tmp_path, scenario=site, database=mes.url, **source)
    assert ([row.hours for row in reading.events], reading.troubles) == ([1.5, 18], [])


def test_a_column_that_is_named_so_is_in_utc(mes, site, tmp_path):
    mes.run(f"CREATE TABLE moves (at_utc {COLUMNS['local'][mes.kind][0]}, type text)")
    mes.run("INSERT INTO moves VALUES (%s, 'tick')", in_utc(site.clock.moment(2)))
    events = "SELECT * FROM moves WHERE at_utc >= :since"
    assert [row.hours for row in look(tmp_path, scenario=site, database=mes.url, events=events).events] == [2]


def test_a_date_that_stands_for_none_is_no_due_date_and_spoils_no_other_row(mes, tmp_path):
    never = {"postgres": "infinity", "mariadb": "0000-00-00 00:00:00", "sqlite": "9999-12-31"}[mes.kind]
    mes.run(f"CREATE TABLE moves (coil text, due {COLUMNS['local'][mes.kind][0]})")
    mes.run(f"INSERT INTO moves VALUES ('A1', '2026-03-02 09:00'), ('A2', '{never}')")
    source = {
        "snapshot": "SELECT coil, 'A' AS \"order\", 20 AS weight_t, due FROM moves",
        "events": "SELECT coil AS id, due AS at, 'tick' AS type FROM moves",
    }

    async def tried():
        async with fed(tmp_path, database=mes.url, **source) as service:
            await soon(lambda: service.intake.total == 2)
            (snapshot,) = service.intake.journal.of_types(["snapshot"])
            assert service.intake.journal.entry("mes/A1")
            assert (len(listed(service)), service.troubles, snapshot.event.bad_rows) == (1, {}, ())
            return [coil.due for coil in snapshot.event.coils]

    assert asyncio.run(tried()) == [3, math.inf]


def test_a_query_that_takes_too_long_is_ended(mes, tmp_path, monkeypatch):
    monkeypatch.setattr("coilflow.platform.live.sources.dialects.QUERY_SECONDS", 0.2)
    digits = " UNION ".join(f"SELECT {digit} AS n" for digit in range(10))
    tables = ", ".join(f"digits d{number}" for number in range(12))
    total = " + ".join(f"d{number}.n" for number in range(12))
    endless = f"WITH digits AS ({digits}) SELECT max({total}) AS at, 'tick' AS type FROM {tables}"
    (said,) = look(tmp_path, database=mes.url, events=endless).troubles
    assert {"postgres": "statement timeout", "mariadb": "1969", "sqlite": "interrupted"}[mes.kind] in said


@pytest.mark.parametrize("mes", [POSTGRES, MARIADB], indirect=True)
def test_a_function_cannot_write_though_the_account_may(mes, tmp_path):
    mes.run("CREATE TABLE moves AS SELECT 1 AS id")
    body = {
        "postgres": "LANGUAGE sql AS 'DELETE FROM moves RETURNING 1'",
        "mariadb": "BEGIN DELETE FROM moves; RETURN 1; END",
    }
    mes.run(f"CREATE FUNCTION tidy() RETURNS integer {body[mes.kind]}")
    (said,) = look(tmp_path, database=mes.url, events="SELECT tidy() AS at, 'tick' AS type").troubles
    assert "read only" in said.casefold().replace("-", " ")
    assert mes.run("SELECT count(*) FROM moves").fetchone() == (1,)


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM moves",
        "SELECT 1; COMMIT; DELETE FROM moves",
        "WITH old AS (SELECT id FROM moves) DELETE FROM moves WHERE id IN (SELECT id FROM old)",
        "WITH gone AS (DELETE FROM moves RETURNING *) SELECT * FROM gone",
        "SELECT * INTO copy FROM moves",
        "SELECT * FROM moves FOR UPDATE",
        "SELECT 1 TRUNCATE TABLE moves",
    ],
)
def test_a_query_that_may_write_is_refused_before_it_is_sent(tmp_path, query):
    with pytest.raises(InputError, match="only reads"):
        links(tmp_path, database="sqlite:///mes.db", events=query)


def test_names_and_texts_that_only_look_like_writing_pass(tmp_path):
    query = """SELECT last_update, m.delete, "create", `drop`, [into], truncate(t, 1) FROM m -- update
    WHERE type != 'DELETE'"""
    assert links(tmp_path, database="sqlite:///mes.db", events=query)


@pytest.mark.parametrize("mes", [MARIADB], indirect=True)
def test_a_wrong_password_does_not_lock_the_account_whatever_the_servers_language(mes, tmp_path, monkeypatch):
    from coilflow.platform.live.sources import connections

    monkeypatch.setenv("COILFLOW_SQL_PASSWORD", "hunter2")
    source = {"database": mes.url, "events": "SELECT now() AS at, 'tick' AS type"}
    sharing = links(tmp_path, {"name": "second", **source}, **source)
    for day in range(2 * ALLOWED_REFUSALS):
        monkeypatch.setattr(connections, "monotonic", lambda day=day: day * timedelta(days=1).total_seconds())
        said = [link.reader.read(None).troubles[0] for link in sharing]
    assert said[0] == said[1]
    assert ("Zugriff" in said[0], "until the advisor is restarted" in said[0]) == (True, True)
    monkeypatch.setenv("COILFLOW_SQL_PASSWORD", PASSWORD)
    assert look(tmp_path, **source).troubles == []


@pytest.mark.parametrize("mes", [POSTGRES], indirect=True)
def test_a_refused_login_is_tried_ever_less_often(mes, tmp_path, monkeypatch):
    from coilflow.platform.live.sources import connections

    monkeypatch.setenv("COILFLOW_SQL_PASSWORD", "hunter2")
    pauses = []
    with reader(tmp_path, database=mes.url, events=SINCE) as database:
        for seconds in (0, 59, 61, 180, 182):
            monkeypatch.setattr(connections, "monotonic", lambda seconds=seconds: seconds)
            pauses.append(database.read(None).troubles[0].rpartition("after ")[2])
    assert pauses == ["1 min.", "1 min.", "2 min.", "2 min.", "4 min."]


@pytest.mark.parametrize("mes", [POSTGRES], indirect=True)
def test_a_database_without_an_encoding_may_hold_both_utf_8_and_latin_1(mes, tmp_path):
    mes.run("CREATE DATABASE old ENCODING 'SQL_ASCII' TEMPLATE template0")
    with mes.connect(dbname="old", autocommit=True) as old:
        old.execute(
            "CREATE TABLE moves AS SELECT 1 AS id, E'Gl\\xfche' AS line UNION SELECT 2, E'Gl\\xc3\\xbche'"
        )
    query = "SELECT *, '2026-03-02 07:00' AS at, 'repaired' AS type, 'Öl' AS reason FROM moves"
    reading = look(tmp_path, database=mes.url.removesuffix("postgres") + "old", events=query)
    assert [(row.item["line"], row.item["reason"]) for row in reading.events] == [("Glühe", "Öl")] * 2


def test_an_sqlite_file_that_an_export_replaces_is_read_again_even_with_latin_1_in_it(tmp_path):
    def export(count):
        with closing(sqlite3.connect(tmp_path / "mes.tmp")) as db, db:
            db.execute("CREATE TABLE moves (id, at, type, note)")
            row = "INSERT INTO moves VALUES (?, '2026-03-02 06:10', 'tick', CAST(x'd66c' AS text))"
            db.executemany(row, [(number,) for number in range(count)])
        (tmp_path / "mes.tmp").replace(tmp_path / "mes.db")

    async def tried():
        export(1)
        async with fed(tmp_path, database="sqlite:///mes.db", events="SELECT * FROM moves") as service:
            await holds(service, 0)
            export(3)
            await holds(service, 0, 1, 2)

    asyncio.run(tried())
