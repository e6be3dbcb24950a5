import asyncio
import os
import shutil
import sys
from types import SimpleNamespace

import pytest

import coilflow
from coilflow.api.serve import _polling_links
from coilflow.formats.live.events import EventReader
from coilflow.model.findings import InputError

from support.live import EXAMPLE, Desk, soon
from support.sources import fed, holds, links, listed, stored

pytest.importorskip("prometheus_client")
SOURCE = {"folder": "drop", "events": "moves*", "snapshot": "coils*"}
HEAD = "id,at,type,line,coil\n"


class Drop:
    """A folder that is looked at step by step, on a clock of the test's."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.seconds, self.progress = folder / "drop", 0.0, None
        self.folder.mkdir()
        clock = SimpleNamespace(monotonic=lambda: self.seconds)
        monkeypatch.setattr("coilflow.platform.live.sources.folder.time", clock)
        self.reader = links(folder, **SOURCE)[0].reader

    def write(self, name, text, mode="w", encoding="utf-8"):
        with (self.folder / name).open(mode, encoding=encoding, newline="") as file:
            file.write(text)

    def after(self, seconds):
        self.reader.read(self.progress)
        self.seconds += seconds
        reading = self.reader.read(self.progress)
        self.progress = reading.progress
        return reading

    def coils_after(self, seconds):
        return [row.item["coil"] for row in self.after(seconds).events]


@pytest.fixture
def drop(tmp_path, monkeypatch):
    return Drop(tmp_path, monkeypatch)


def test_half_a_row_is_not_taken_for_a_whole_one(drop):
    drop.write("moves.csv", f"{HEAD}1,2026-03-02 06:05,started,CO1,A1\n2,2026-03-02 06:06,started,CO2,B")
    drop.write("moves-2.csv.part", f"{HEAD}3,2026-03-02 06:07,started,CO1,C1\n")
    assert drop.coils_after(1) == []
    assert drop.coils_after(5) == ["A1"]
    drop.write("moves.csv", "2", "a")
    assert drop.coils_after(30) == ["A1"]
    assert drop.coils_after(31) == ["A1", "B2"]
    assert drop.coils_after(99) == []


def test_a_snapshot_that_is_cut_short_waits_and_only_the_newest_is_taken(drop):
    drop.write("coils-1.csv", "coil,order,weight_t\nOLD,A,20\n")
    os.utime(drop.folder / "coils-1.csv", (1, 1))
    drop.write("coils-2.csv", "coil,order,weight_t\nA1,A,20\n")
    assert [row["coil"] for row in drop.after(5).taken.snapshot.rows] == ["A1"]
    drop.write("coils-2.csv", "coil,order,weight_t\nA1,A,2")
    assert drop.after(30).taken is None
    (drop.folder / "coils-2.csv").unlink()
    assert drop.after(99).taken is None


def test_a_file_that_stays_unreadable_is_told_of_and_holds_up_no_other(drop):
    (drop.folder / "coils.xlsx").write_bytes(b"PK\x03\x04half a workbook")
    drop.write("moves-1.csv", "")
    drop.write("moves-2.csv", f"{HEAD}1,2026-03-02 06:05,started,CO1,A1\n")
    first = drop.after(5)
    assert (len(first.events), first.taken, first.troubles) == (1, None, [])
    assert ["moves-1.csv" in each or "coils.xlsx" in each for each in drop.after(60).troubles] == [True, True]


def test_an_export_is_read_in_its_own_notation(drop):
    head = "Bestand\r\nBund;Auftrag;Gewicht (kg);Breite;Termin;running_on;as_of\r\n"
    rows = "Ä1;A;20.125,5;1200;13.03.2026 08:00;CO1;02.03.2026 07:00\r\nA2;A;viel;1200;;;02.03.2026 07:00\r\n"
    drop.write("COILS.CSV", head + rows, encoding="utf-16")
    rows, as_of = drop.after(5).taken.snapshot
    own = {"coil": "Ä1", "order": "A", "weight_t": 20.1255, "width_mm": 1200, "running_on": "CO1"}
    assert (rows[0], rows[1]["weight_t"]) == (own | {"due": "2026-03-13T08:00:00"}, "viel")
    assert as_of == "2026-03-02T07:00:00"


def test_a_snapshot_whose_numbers_can_be_read_in_two_ways_is_not_guessed(drop):
    drop.write("coils.csv", "coil;order;weight_t\nA1;A;20.125\n")
    reading = drop.after(60)
    assert (reading.taken, "ambiguous" in reading.troubles[0]) == (None, True)


def test_files_come_once_through_restarts_overlaps_and_a_folder_that_goes_away(tmp_path):
    drop, source = tmp_path / "drop", SOURCE | {"settle": "0s"}
    rows = [f"{n},2026-03-02 06:{n:02},tick,,\n" for n in range(6)]

    def put(name, text):
        (tmp_path / "new").write_text(text)
        (tmp_path / "new").rename(drop / name)

    async def tried():
        async with fed(tmp_path, **source) as service:
            await soon(lambda: "No such file" in str(service.troubles))
            drop.mkdir()
            put("moves-1.csv", f"{HEAD}{rows[3]}{rows[2]}9,soon,tick,,\n8,2026-02-01 06:00,breakdown,CO1,\n")
            await holds(service, 2, 3)
        put("moves-2.csv", f"{HEAD}{rows[3]}{rows[1]}")
        async with fed(tmp_path, **source) as service:
            await holds(service, 2, 3, 1)
            put("coils.csv", "coil,order,weight_t\nA1,A,20\n")
            await soon(lambda: service.intake.total == 4)
        async with fed(tmp_path, **source, every="2s") as service:  # other settings: all is read again
            put("moves-3.csv", HEAD + rows[4])
            await soon(lambda: stored(service)[-1]["id"] == "mes/4")
            return [each["type"] for each in stored(service)], sorted(listed(service))

    types, problems = asyncio.run(tried())
    assert types == ["tick", "tick", "tick", "snapshot", "tick"]
    assert len(problems) == 2
    assert "'soon' is not a date" in problems[0]
    assert "before the scenario's start" in problems[1]


def test_rows_without_an_id_are_known_by_what_they_say(drop):
    drop.write("moves-1.csv", "at,type,line,coil\n2026-03-02 06:05,started,CO1,A1\n")
    drop.write(
        "moves-2.csv", "coil;line;type;at\nA1;CO1;started;02.03.2026 06:05\nA2;CO1;started;02.03.2026 06:05\n"
    )
    ids = [row.item["id"] for row in drop.after(5).events]
    assert ids[0] == ids[1] != ids[2]


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ({"events": "a*"}, "either `database` or `folder`"),
        ({"folder": "."}, "`events`, `snapshot` or both"),
        ({"folder": ".", "events": "in/*.csv"}, "not a pattern"),
        ({"folder": ".", "events": "*", "look_back": "1d"}, "only for a database"),
        ({"folder": ".", "events": "*", "types": {"X": "startet"}}, "started"),
    ],
)
def test_a_source_that_cannot_work_is_refused_at_the_start(tmp_path, source, said):
    with pytest.raises(InputError, match=said):
        links(tmp_path, **source)


def test_events_whose_dates_can_be_read_in_two_ways_wait_for_a_setting(drop):
    drop.write("moves.csv", f"{HEAD}1,02/03/2026 06:05,started,CO1,A1\n")
    reading = drop.after(60)
    assert (reading.events, reading.progress, "ambiguous" in reading.troubles[0]) == ([], {}, True)


def test_an_id_is_the_same_with_a_decimal_point(drop):
    drop.write("moves.csv", "id,at,type,event\n7.0,2026-03-02 06:05,VOID,3.0\n")
    item = drop.after(5).events[0].item
    assert (item["id"], item["type"], item["event"]) == ("mes/7", "void", "mes/3")


def test_a_unit_that_the_scenario_declares_is_converted_once(tmp_path):
    site = shutil.copytree(EXAMPLE, tmp_path / "site")
    (site / "coils.csv").write_text((site / "coils.csv").read_text().replace(",20,", ",20000,"))
    with (site / "scenario.yaml").open("a") as file:
        file.write("tables: {units: {weight_t: kg}, decimal: comma}\n")
    (site / "coils-1.csv").write_text("coil;order;weight_t;width_mm\nA1;A;18125,5;1200,125\n")
    (site / "own.yaml").write_text("sources: [{name: mes, folder: ., snapshot: coils-*, settle: 0s}]")
    desk = Desk(coilflow.load(site), tmp_path / "state")
    desk.intake.reader = EventReader(desk.scenario, site / "scenario.yaml")
    (link,) = _polling_links(site / "own.yaml", desk.intake.reader)
    item = link._snapshot(desk, link.reader.read(None).taken)
    (coil,) = desk.intake.read([item], "mes")[0].event.coils
    assert (coil.weight, coil.value("width_mm")) == (18.1255, 1200.125)


def test_a_date_and_a_time_of_day_may_have_a_column_each(drop):
    drop.write("moves.csv", "id;Date;Time;type\n1;02.03.2026;06:05;tick\n")
    assert drop.after(5).events[0].item["at"] == "2026-03-02T06:05:00"


def test_snapshots_that_stop_coming_are_warned_of(tmp_path):
    async def tried():
        async with fed(tmp_path, folder=".", snapshot="coils*") as service:
            advice, service.silence = await service.current(60), 0.0
            return service.served(advice).warnings

    assert "mes has been silent" in asyncio.run(tried())[0]


def test_a_placeholder_for_a_time_holds_up_no_other_row(drop):
    drop.write(
        "moves.csv", f"{HEAD}1,9999-12-31 23:59,tick,,\n2,0001-01-01,tick,,\n3,2026-03-02 06:05,tick,,\n"
    )
    reading = drop.after(5)
    assert ([row.item["id"] for row in reading.events], len(reading.unreadable)) == (["mes/3"], 2)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a file's name is always Unicode")
def test_a_name_in_latin_1_is_matched_and_shown_as_it_was_meant(tmp_path):
    (tmp_path / os.fsdecode(b"M\xe4rz-1.csv")).write_text(
        "id,at,type\n1,2026-03-02 06:22,tick\n2,soon,tick\n"
    )
    (tmp_path / os.fsdecode(b"M\xe4rz-2.csv")).write_text("no,such,columns\n1,2,3\n")

    async def tried():
        async with fed(tmp_path, folder=".", events="märz-*.csv", settle="0s") as service:
            await holds(service, 1)
            await soon(lambda: service.troubles)
            return listed(service)[0], service.served(await service.current(60)).model_dump_json()

    problem, advice = asyncio.run(tried())
    assert ("März-1.csv" in problem, "März-2.csv" in advice) == (True, True)


@pytest.mark.parametrize(("source", "warned"), [({}, False), ({"events": "moves-*.csv"}, True)])
def test_snapshots_that_tell_every_move_are_a_gap_only_where_events_are_expected(tmp_path, source, warned):
    head, *rows = (EXAMPLE / "coils.csv").read_text().splitlines()

    async def tried():
        async with fed(tmp_path, folder=".", snapshot="coils-*.csv", settle="0s", **source) as service:
            for number in range(4):
                (tmp_path / "next.tmp").write_text("\n".join([head, *rows[number:], ""]))
                (tmp_path / "next.tmp").rename(tmp_path / f"coils-{number}.csv")
                await soon(lambda: service.intake.total > number)  # noqa: B023
            return service.served(await service.current(None)).warnings

    assert any("Events seem to be missing" in each for each in asyncio.run(tried())) == warned
