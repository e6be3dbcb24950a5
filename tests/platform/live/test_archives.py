import asyncio
import json
import lzma
import re
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest

import coilflow
from coilflow.formats.live import archives
from coilflow.formats.live.journal import FILE, FORMAT, Journal, sole_advisor
from coilflow.formats.live.journal_writing import JournalError
from coilflow.model.findings import InputError
from coilflow.platform.live.floor.follower import BEGINNING

from support.live import EXAMPLE, Desk, event, in_service, soon


@pytest.fixture
def desk(tmp_path):
    """Three days, with a large event and some advice on each."""
    desk = Desk(coilflow.load(EXAMPLE), tmp_path / "state")
    for day in range(3):
        rows = [{"coil": f"R{day}-{n}", "order": "R", "weight_t": 20, "width_mm": 900 + n} for n in range(12)]
        desk.tell("rush", 24 * day + 1, coils=rows)
        desk.tell("breakdown", 24 * day + 2, line="CO1")
        desk.tell("repaired", 24 * day + 3, line="CO1")
    return desk


def contents(folder):
    with closing(Journal(folder)) as journal:
        return (
            journal.recent(10_000),
            list(journal.in_time(BEGINNING, 10_000)),
            list(archives.advice_given(folder)),
        )


def test_an_archived_journal_reads_as_before_and_needs_no_archive(cli, desk, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "BLOCK_EVENTS", 2)
    state = tmp_path / "state"
    before = contents(state)
    done = [
        json.loads(cli("archive", "--state", state, "--older-than", age, "--json").out)
        for age in ("30h", "3h", "3h")
    ]
    assert [each["events"] for each in done] == [3, 3, 0]
    assert contents(state) == before
    with lzma.open(done[0]["file"], "rt") as lines:
        sent = [record["event"]["body"] for record in map(json.loads, lines) if "event" in record]
    assert sent == [json.loads(each.body) for each in before[0][:3]]

    shutil.rmtree(state / "archive")
    assert contents(state)[:2] == before[:2]
    assert 0 < len(contents(state)[2]) < len(before[2])
    assert desk.exchange(sent).events == 9
    desk.tell("started", 0.5, line="CO2", coil="C1")  # from before all that was archived
    assert (desk.running("CO2"), len(desk.floor.open)) == (["C1"], 46)


def test_archiving_gives_room_back(tmp_path):
    desk = Desk(coilflow.load(EXAMPLE), tmp_path)
    rows = [{"coil": f"C{n}", "order": "C", "weight_t": 10 + n / 99, "width_mm": 900} for n in range(200)]
    at = desk.scenario.clock.stamp
    snapshots = [{"id": hour, "at": at(hour), "type": "snapshot", "coils": rows} for hour in range(30)]
    desk.intake.store(desk.intake.read(snapshots, "test"))
    done = coilflow.archive(tmp_path, "1h")
    assert done.bytes_after < done.bytes_before / 5


def test_archiving_that_is_cut_off_loses_and_doubles_nothing(desk, tmp_path, monkeypatch):
    state, whole, calls = tmp_path / "state", archives.pack, []
    before = contents(state)

    def failing(texts):
        calls.append(texts)
        if len(calls) == 2:
            raise OSError("no room")
        return whole(texts)

    monkeypatch.setattr(archives, "BLOCK_EVENTS", 2)
    monkeypatch.setattr(archives, "pack", failing)
    with pytest.raises(OSError, match="no room"):
        coilflow.archive(state, "3h")
    assert contents(state) == before
    assert coilflow.archive(state, "3h").events == 4
    assert contents(state) == before


def test_archives_and_backups_are_made_while_events_come(cli, desk, tmp_path):
    state, stop, sent = tmp_path / "state", threading.Event(), []
    (state / "tokens.yaml").touch(0o600)

    def send():
        while not stop.wait(0.002):
            tick = event("tick", 0) | {"at": desk.scenario.clock.stamp(60 + len(sent) / 100)}
            desk.intake.store(desk.intake.read([tick], "test"))
            sent.append(tick["id"])

    sender = threading.Thread(target=send)
    with sole_advisor(state):
        sender.start()
        try:
            for number in range(3):
                acknowledged = len(sent)
                coilflow.archive(state, "1s")
                assert cli("backup", "--state", state, "--out", tmp_path / f"copy{number}").code == 0
        finally:
            stop.set()
            sender.join()
    (events, _, advice), (copied, _, copied_advice) = contents(state), contents(tmp_path / "copy2")
    assert [json.loads(each.body)["id"] for each in events[9:]] == sent
    assert (copied, copied_advice) == (events[: max(len(copied), 9 + acknowledged)], advice)
    assert (tmp_path / "copy2" / "tokens.yaml").stat().st_mode & 0o777 == 0o600
    assert Desk(desk.scenario, tmp_path / "copy2").floor.open.keys() == desk.floor.open.keys()
    assert "exists already" in cli("backup", "--state", state, "--out", tmp_path / "copy2").err


def test_a_released_journal_is_read_as_it_is_and_archived_once_its_advisor_has_stopped(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE)) as stored:
        stored.executescript(Path(__file__).with_name("journal-format-1.sql").read_text())
    before = contents(tmp_path)
    assert coilflow.backup(tmp_path, tmp_path / "copy") == len(before[0]) > 0
    with sole_advisor(tmp_path), pytest.raises(InputError, match="another advisor"):
        coilflow.archive(tmp_path, "1s")
    assert Journal(tmp_path).format == 1
    assert coilflow.archive(tmp_path, "1s").events > 0
    assert (Journal(tmp_path).format, contents(tmp_path)) == (FORMAT, before)


def test_a_running_advisor_archives_its_own_journal(desk, tmp_path):
    pytest.importorskip("prometheus_client")
    from coilflow.platform.live.archiving import Archiving

    async def tried():
        async with in_service(tmp_path / "state", Archiving(10.0)) as service:
            await soon(lambda: service.intake.journal._all("SELECT last_seq FROM packed") == [(6,)])

    asyncio.run(tried())
    assert [file.name for file in (tmp_path / "state/archive").iterdir()] == [
        "events-000000001-000000006.jsonl.xz"
    ]


def test_a_journal_of_format_2_and_its_archive_open_whole_and_are_brought_up_to_date(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE)) as stored:
        stored.execute("PRAGMA journal_mode = WAL")
        stored.executescript(Path(__file__).with_name("journal-format-2.sql").read_text())
    (tmp_path / "archive").mkdir()
    archived = tmp_path / "archive" / "events-000000001-000000006.jsonl.xz"
    shutil.copy(Path(__file__).with_name("archive-format-1.jsonl.xz"), archived)
    events, entries, advice = contents(tmp_path)
    ids = ["start", "scan", "undo", "rush", "end", "hold", "cut", "date", "pin"]
    assert ([json.loads(each.body)["id"] for each in events], len(advice)) == (ids, 23)
    assert Journal(tmp_path).format == 2

    desk = Desk(coilflow.load(EXAMPLE), tmp_path)
    assert (desk.journal.format, contents(tmp_path)[:2]) == (FORMAT, (events, entries))
    assert " ".join(sorted(desk.floor.open)) == "A2 B1 B2 C1a C1b C2 D1 D2 E1 E2 R0 R1 R2 R3 R4 R5"
    assert (desk.floor.held, desk.next("CO2")[0], desk.floor.open["E1"].coil.due) == ({"B1"}, "C2", 72)


def test_a_running_advisor_writes_and_archives_on_one_connection(desk, tmp_path, monkeypatch):
    """SQLite up to 3.51.2 can lose a commit that meets another connection's checkpoint."""
    pytest.importorskip("fastapi")
    writing, connect = set(), sqlite3.connect

    def watched(path, **options):
        db = connect(path, **options)

        def note(statement):
            if re.match(r"\s*(INSERT|REPLACE|DELETE|PRAGMA (wal_checkpoint|incremental_vacuum))", statement):
                writing.add(db)

        db.set_trace_callback(note)
        return db

    def run_server(app, listener, service, links, *_):
        async def briefly():
            tasks = [asyncio.create_task(each) for each in (service.run(), links[0].run(service))]
            await service.store(await service.read([event("tick", 1)], "test"))
            await soon(lambda: "archive" not in service.troubles and [*tmp_path.glob("state/archive/*.xz")])
            for task in tasks:
                task.cancel()

        asyncio.run(briefly())
        service.close()

    monkeypatch.setattr(sqlite3, "connect", watched)
    monkeypatch.setattr("coilflow.platform.live.web.server.run_server", run_server)
    coilflow.serve(EXAMPLE, tmp_path / "state", port=0, policy="edd", levels="short", archive_after="10h")
    assert (len(writing), desk.journal._all("SELECT last_seq FROM packed")) == (1, [(6,)])


def test_while_another_process_checkpoints_or_writes_no_commit_can_happen(desk, tmp_path, monkeypatch):
    monkeypatch.setattr("coilflow.formats.live.journal_writing.PATIENCE", 0.05)
    other = Journal(tmp_path / "state")
    with desk.journal.writer.turn(), pytest.raises(JournalError, match="locked"):
        other.keep_note("name", "value")
    other.keep_note("name", "value")
    assert desk.journal.note("name") == "value"
