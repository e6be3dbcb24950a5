"""Times in two columns, logs of stops, and remedies that work for the command that names them."""

import csv
import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coilflow
from coilflow.cli.app import main
from coilflow.formats.tables.guarding import guarded, unguarded
from coilflow.model.events import Breakdown, Maintenance

from support.files import refusal_of, warnings_of

SCENARIO = """\
start: 2026-03-04T00:00
timezone: Europe/Berlin
horizon: 2d
coils: coils.csv
stages:
- name: rolling
  lines:
  - {name: L1, tonnes_per_hour: 10}
"""


def works(folder, coils="coil,order,weight_t\nA,O,10\nB,O,10\n", extra="", **tables):
    for name, text in {"coils": coils, **tables}.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    (folder / "scenario.yaml").write_text(SCENARIO + "events: events.csv\n" * ("events" in tables) + extra)
    return folder


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Liefertermin;Uhrzeit", "05.03.2026;18:00"),
        ("Due Time;Due Date", "6:00 PM;2026-03-05"),
        ("Delivery date;Delivery time (UTC)", "2026-03-05;17:00:00"),
        ("due;hour", "2026-03-05;18"),
        ("Termin;Uhrzeit", "20260305;180000"),
        ("Release;Time;Due;Time", "2026-03-04;05:00;2026-03-05;18.00"),
        ("due_utc", "2026-03-05 17:00"),
        ("Due datetime (UTC+2)", "2026-03-05 19:00"),
        ("due", "05.03.2026 19:00 CEST"),
        ("due", "05mar2026 18:00:00"),
    ],
)
def test_a_due_time_is_read_however_it_is_spread(tmp_path, header, cells):
    loaded = coilflow.load(works(tmp_path, f"coil;order;weight_t;{header}\nA;O;10;{cells}\n"))
    assert (loaded.coils[0].due, loaded.coils[0].attributes, loaded.warnings) == (42, {}, ())


@pytest.mark.parametrize(("header", "cell"), [("time", "45"), ("process_time", "12.50"), ("Hours", "18")])
def test_a_duration_beside_a_date_stays_an_attribute(tmp_path, header, cell):
    loaded = coilflow.load(works(tmp_path, f"coil,order,weight_t,due,{header}\nA,O,10,2026-03-05,{cell}\n"))
    assert (loaded.coils[0].due, loaded.coils[0].attributes, loaded.warnings) == (
        24,
        {header: float(cell)},
        (),
    )


@pytest.mark.parametrize("unit", ["1000 kg", "kg/m", "kg per m"])
def test_a_unit_that_only_holds_a_known_one_is_refused(tmp_path, unit):
    assert "unknown or unclear" in refusal_of(
        coilflow.load, works(tmp_path, f"coil,order,Weight ({unit})\nA,O,900")
    )


def test_a_lines_name_in_a_mapped_header_is_no_unit(tmp_path):
    folder = works(
        tmp_path, "coil,order,weight_t,Mill H1 time\nA,O,9,30", "columns: {'minutes:L1': Mill H1 time}"
    )
    assert coilflow.load(folder).coils[0].hours == {"L1": 0.5}


def test_times_of_day_that_may_belong_to_a_date_are_questioned_and_can_be_joined(tmp_path):
    coils = "coil,order,due,weight_t,Slot\nA,O,2026-03-05,10,18:00\n"
    remedy = warnings_of(works(tmp_path, coils)).split("`")[1]
    assert coilflow.load(works(tmp_path, coils, remedy)).coils[0].due == 42


@pytest.mark.parametrize(
    "events",
    [
        "type,line,Date,Start Time,duration\nbreakdown,L1,2026-03-04,23:00,2h",
        "line,start,end,cause\nL1,2026-03-04 23:00,2026-03-05 01:00,strip break",
        "Anlage;Datum;von;bis\nL1;04.03.2026;23:00;01:00",
        "Start Date,Start Time,End Date,End Time,Machine\n2026-03-04,23:00,2026-03-05,01:00,L1",
        "line,time\nL1,04.03.2026 23:00 - 05.03.2026 01:00",
        "start,minutes\n2026-03-04T23:00,120\n2025-01-01T00:00,5\n2027-01-01T00:00,5",
        "line,start,end,duration\nL1,2026-03-04 23:00,2026-03-05 01:00,120",
        "line,start,end,cause\nL1,2026-03-04 23:00,2026-03-05 01:00,unplanned\n"
        "L1,2026-03-04,2026-03-05,off shift",
    ],
)
def test_a_log_of_stops_gives_its_breakdown(tmp_path, events):
    loaded = coilflow.load(works(tmp_path, events=events))
    assert (loaded.events, loaded.warnings) == ((Breakdown(23, "L1", 2),), ())


def test_a_results_downtime_gives_the_events_that_made_it(tmp_path):
    events = "at,type,line,duration\n2026-03-04T00:15,breakdown,L1,30min\n2026-03-04T01:00,maintenance,L1,1h"
    coilflow.run(works(tmp_path, events=events), policy="fifo", levels="short").save(
        tmp_path / "out", report=False
    )
    loaded = coilflow.load(works(tmp_path, extra="events: out/downtime.csv"))
    assert loaded.events == (Breakdown(0.25, "L1", 0.5), Maintenance(1, "L1", 1))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("start_datetime,end_datetime", "2026-03-04 12:00,2026-03-04 13:00"),
        ("Date,Start,End", "2026-03-04,12:00,13:00"),
        ("Startdatum,Startzeit", "04.03.2026,12:00"),
        ("Planned start (UTC)", "2026-03-04 11:00"),
    ],
)
def test_a_schedules_times_are_read_under_usual_headers(tmp_path, header, cells):
    folder = works(tmp_path, plan=f"coil,line,{header}\nA,L1,{cells}\nB,L1,{cells}\n")
    checked = coilflow.check(folder, folder / "plan.csv")
    assert [operation.start for operation in checked.result.outcome.operations] == [12, 12]
    assert not checked.ok


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code, capsys.readouterr().err


def options_in(message):
    return [shlex.split(option) for option in re.findall(r"`(--column [^`]*)`", message)]


@pytest.mark.parametrize(
    ("header", "cells"), [("T0", "2026-03-04 12:00"), ("start,T1", "2026-03-04 12:00,2026-03-04 13:00")]
)
def test_check_refuses_to_pass_over_times(tmp_path, capsys, header, cells):
    folder = works(tmp_path, plan=f"coil,line,{header}\nA,L1,{cells}\nB,L1,{cells}\n")
    code, said = command(capsys, "check", folder, folder / "plan.csv")
    read, skip = options_in(said)
    assert (code, command(capsys, "check", folder, folder / "plan.csv", *read)[0]) == (2, 1)
    assert command(capsys, "check", folder, folder / "plan.csv", *skip)[0] == ("start" in header)


def test_a_bare_sequence_may_show_due_dates(tmp_path):
    folder = works(tmp_path, plan="coil,line,due\nA,L1,2026-03-04 12:00\nB,L1,2026-03-04 12:00\n")
    assert coilflow.check(folder, folder / "plan.csv").ok


def test_new_names_the_option_that_reads_kilograms(tmp_path, capsys):
    works(tmp_path, "coil,order,Weight (t)\nA,O,14200\nB,O,9100\n")
    arguments = ("new", tmp_path / "draft", "--from", tmp_path / "coils.csv")
    _, said = command(capsys, *arguments)
    assert len(said.splitlines()) == 1
    assert command(capsys, *arguments, *options_in(said)[0])[0] == 0
    assert coilflow.load(tmp_path / "draft").coils[0].weight == 14.2


def test_sequence_maps_columns(tmp_path, capsys):
    jobs = works(tmp_path, jobs="板号,时长,due\nS1,3,4\nS2,2,2\n") / "jobs.csv"
    _, said = command(capsys, "sequence", "--jobs", jobs)
    assert options_in(said) == [["--column", "job=HEADER"]]
    assert coilflow.sequence(jobs=jobs, columns={"job": "板号", "duration": "时长"}, work=0.01).objective == 1


@pytest.mark.parametrize(
    ("header", "cell", "extra"),
    [
        ("Peso (Tn)", "10,5", ""),
        ("重量（吨）", "10,5", ""),  # noqa: RUF001
        ("Weight（kg）", "10500", ""),  # noqa: RUF001
        ("Weight (kg)\n;;kg", "10500", ""),
        ("Weight\n[-];[-];[kg]", "10500", ""),
        ("Gewicht;ME", "10500;KG", ""),
        ("kg netto", "10500", "columns: {weight_t: kg netto}"),
        ("NETTOKG", "10500", "columns: {weight_t: NETTOKG}"),
        ("Weight (stone)", "10500", "tables: {units: {weight_t: kg}}"),
    ],
)
def test_a_weights_unit_is_found_wherever_it_stands(tmp_path, header, cell, extra):
    assert coilflow.load(works(tmp_path, f"coil;order;{header}\nA;O;{cell}\n", extra)).coils[0].weight == 10.5


@pytest.mark.parametrize(
    ("coils", "old", "new"),
    [
        ("weight_t\nA,O,10", "tonnes_per_hour: 10", "tonnes_per_hour: 10, set_up: 5min"),
        ("weight_t\nA,O,10", "horizon", "horizont"),
        ("weight_t\nA,O,10", "name: L1", "nme: L1"),
        ("Weight (stone)\nA,O,2000\nB,O,2000", "", ""),
        ("Weight (kg)\n,,lb\nA,O,2000", "", ""),
        ("weight_t,due\nA,O,10,03/04/2026\nB,O,10,04/04/2026\nC,O,10,05/04/2026", "", ""),
    ],
)
def test_one_mistake_gives_one_error(tmp_path, coils, old, new):
    (works(tmp_path, f"coil,order,{coils}") / "scenario.yaml").write_text(SCENARIO.replace(old, new))
    assert len(refusal_of(coilflow.load, tmp_path).splitlines()) == 1


@settings(derandomize=True)
@given(st.text("'=+-@;1.a \t", max_size=6))
def test_guarded_text_reads_back_unchanged(text):
    assert unguarded(guarded(text)) == text
    assert not guarded(text).lstrip().startswith(("=", "@"))


@pytest.mark.parametrize("text", ["C-17", "-5.25", "-5,25", "-1e-05", "-", "-;CR2;-;T.*", "O'Neil", "'tis"])
def test_ordinary_cells_are_written_as_they_are(text):
    assert guarded(text) == text


def test_names_like_formulas_stay_text_in_every_file_and_come_back(tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(1)", "'=x"]
    folder = works(tmp_path, "coil,order,weight_t\n=1+1,=O,1\n+A1,=O,1\n-A1,=O,1\n@SUM(1),=O,1\n''=x,=O,1\n")
    coilflow.run(folder, policy="fifo", levels="short").save(folder / "out", report=False)
    coilflow.convert(folder, folder / "works.xlsx")
    coilflow.convert(folder / "works.xlsx", folder / "back")
    for file in [*folder.glob("out/*.csv"), *folder.glob("back/*.csv")]:
        cells = {cell for row in csv.reader(file.read_text().splitlines()) for cell in row}
        assert not cells & {*names[:4], "=O"}, file
    checked = coilflow.check(folder / "back", folder / "out")
    assert checked.ok
    assert sorted(checked.result.schedule["coil"]) == sorted(names)
