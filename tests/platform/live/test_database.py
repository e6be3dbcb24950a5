import asyncio
import sqlite3
from contextlib import closing

import pytest

from support.live import soon
from support.postgres import INITDB, PASSWORD, postgres
from support.sources import fed, holds, links, listed, stored

pytest.importorskip("sqlalchemy")
pytest.importorskip("prometheus_client")
EVENTS = "SELECT * FROM moves WHERE at >= :since"


@pytest.fixture(scope="module")
def server():
    pytest.importorskip("psycopg")
    if not INITDB:
        pytest.skip("no PostgreSQL")
    with postgres() as started:
        yield started


@pytest.fixture
def mes(server, monkeypatch):
    monkeypatch.setenv("COILFLOW_SQL_PASSWORD", PASSWORD)
    server.run("DROP TABLE IF EXISTS moves, coils")
    columns = 'id serial, at timestamptz, type text, line text, coil char(8), "order" text, duration interval'
    server.run(f"CREATE TABLE moves ({columns})")
    return server


def move(connection, at, kind, line, coil=None, duration=None):
    statement = "INSERT INTO moves VALUES (DEFAULT, %s, %s, %s, %s, 'A', %s) RETURNING id"
    moment = f"2026-03-02 {at}+01" if len(at) < 6 else at
    return connection.execute(statement, (moment, kind, line, coil, duration)).fetchone()[0]


def test_rows_come_once_though_they_commit_late_and_either_side_restarts(mes, tmp_path):
    source = {"database": mes.url, "events": EVENTS, "types": {"STOP": "breakdown", "SCAN": "ignore"}}

    async def tried():
        with mes.connect() as slow:
            move(slow, "06:05", "started", "CO1", "A1")
            move(mes.admin, "06:10", "STOP", "CO2", duration="90 minutes")
            move(mes.admin, "06:11", "SCAN", "CO2")
            move(mes.admin, "06:12", "started", "CO2")
            async with fed(tmp_path, **source) as service:
                await holds(service, 2)
                slow.commit()
                await holds(service, 2, 1)
                slow.close()
                mes.stop()
                await soon(lambda: "cannot be read" in str(service.troubles))
                await asyncio.to_thread(mes.start)
                third = move(mes.admin, "06:35", "Finished", "CO1", "A1")
                await holds(service, 2, 1, third)
                await soon(lambda: not service.troubles)
        fourth = move(mes.admin, "06:20", "repaired", "CO2")
        async with fed(tmp_path, **source) as service:
            await holds(service, 2, 1, third, fourth)
            await service.current(60)
            assert (service.aside, len(listed(service))) == ((), 1)
            assert "needs `coil`" in listed(service)[0]
            return stored(service)[:2]

    assert asyncio.run(tried()) == [
        {
            "id": "mes/2",
            "at": "2026-03-02T06:10:00+01:00",
            "type": "breakdown",
            "line": "CO2",
            "duration": "90min",
        },
        {"id": "mes/1", "at": "2026-03-02T06:05:00+01:00", "type": "started", "coil": "A1", "line": "CO1"},
    ]


def test_the_window_moves_on_with_the_rows_and_not_with_a_wrong_clock(mes, tmp_path):
    (link,) = links(tmp_path, database=mes.url, events=EVENTS, look_back="2h")
    move(mes.admin, "2026-11-01 00:00+01", "tick", None)
    progress, ids = None, []
    with closing(link.reader):
        for hour in range(7, 23):
            for minute in (0, 20, 40):
                move(mes.admin, f"{hour:02}:{minute:02}", "tick", None)
            reading = link.reader.read(progress)
            progress, ids = reading.progress, ids + [row.item["id"] for row in reading.events]
    assert sorted(ids) == sorted(f"mes/{number}" for number in range(1, 50))
    assert 12 < progress < 17


def test_a_snapshot_has_the_formats_names_and_units_and_is_not_stored_again_unchanged(mes, tmp_path):
    mes.run('CREATE TABLE coils (matnr text, "order" int, weight_kg numeric, width_mm real, due timestamp)')
    mes.run(
        "INSERT INTO coils VALUES ('007', 12, 20125.0, 1200, '2026-03-03 08:00'), ('B', 12, 9000, 900, NULL)"
    )
    (link,) = links(tmp_path, database=mes.url, snapshot="SELECT * FROM coils", columns={"coil": "matnr"})

    async def tried():
        async with fed(tmp_path, folder=".", events="none") as service:
            for _ in range(2):
                link.reader._snapshot_due = 0
                reading = link.reader.read(None)
                assert reading.troubles == []
                await link._keep(service, reading)
            return stored(service)

    with closing(link.reader):
        (snapshot,) = asyncio.run(tried())
    assert snapshot["coils"] == [
        {"coil": "007", "order": "12", "weight_t": 20.125, "width_mm": 1200, "due": "2026-03-03T08:00:00"},
        {"coil": "B", "order": "12", "weight_t": 9, "width_mm": 900, "due": ""},
    ]


def troubles(folder, **source):
    (link,) = links(folder, **source)
    with closing(link.reader):
        return " ".join(link.reader.read(None).troubles)


def test_what_is_wrong_is_said_and_the_password_is_not(mes, tmp_path, monkeypatch):
    assert "no column 'type'" in troubles(tmp_path, database=mes.url, events="SELECT at, line FROM moves")
    assert '"nothing" does not exist' in troubles(
        tmp_path, database=mes.url, snapshot="SELECT * FROM nothing"
    )
    assert "two columns 'at'" in troubles(tmp_path, database=mes.url, events="SELECT at, * FROM moves")
    monkeypatch.delenv("COILFLOW_SQL_PASSWORD")
    assert troubles(tmp_path, database=mes.url.replace("mes@", f"mes:{PASSWORD}@"), events=EVENTS) == ""
    said = troubles(tmp_path, database=mes.url.replace("mes@", "mes:hunter2@x/y@"), events=EVENTS)
    assert "authentication failed" in said
    assert "hunter2" not in said


@pytest.mark.parametrize(
    "line",
    [
        "database: nosuch://mes:hunter2@127.0.0.1/mes",
        "database: postgresql://mes:hunter2@127.0.0.1:port/mes",
        "database: postgresql://127.0.0.1/mes?password=hunter2",
        "database: postgresql://mes:hunter2: x@127.0.0.1/mes",
        "database: [postgresql://mes:hunter2@127.0.0.1/mes]",
        "database: mes:hunter2@127.0.0.1",
        "password: hunter2",
    ],
)
def test_a_refused_file_of_sources_shows_no_password(cli, tmp_path, line):
    (tmp_path / "sources.yaml").write_text(f"sources:\n- name: mes\n  events: SELECT 1\n  {line}\n")
    ended = cli("serve", "coating-outage", "--sources", tmp_path / "sources.yaml")
    assert (ended.code, "sources.yaml" in ended.err, "hunter2" in ended.err) == (2, True, False)


def test_an_sqlite_file_is_read_and_never_made(tmp_path):
    source = {"database": "sqlite:///mes.db", "events": "SELECT * FROM moves"}
    assert "unable to open" in troubles(tmp_path, **source)
    assert not (tmp_path / "mes.db").exists()
    with closing(sqlite3.connect(tmp_path / "mes.db")) as db:
        db.execute("CREATE TABLE moves AS SELECT 7 AS id, '2026-03-02 06:30' AS at, 'tick' AS type")

    async def tried():
        async with fed(tmp_path, **source) as service:
            await holds(service, 7)

    asyncio.run(tried())
