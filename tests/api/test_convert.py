"""A scenario as one workbook, and a scenario built in code."""

import re
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
from xlsxwriter import Workbook

import coilflow
from coilflow.cli.app import main
from coilflow.formats.scenario.shapes import scenario_shape
from coilflow.model.rules import line_rules

ROOT = Path(__file__).parents[2]
STARTER = ROOT / "src/coilflow/formats/drafts/starter"
AWKWARD = """
start: 2026-03-24T06:00
timezone: Europe/Berlin
horizon: 9d
lateness_cost: 0.12345678901234567
holidays: [2026-03-27]
tables: {decimal: comma, separator: semicolon, encoding: cp1252}
coils: {file: Bunde.csv, columns: {weight_kg: Masse}}
events: events.csv
rules:
  "010":
    steps:
      - {attribute: Br. Soll, up: 1, hard: true, max_up: 500}
      - {attribute: code, pairs: [{from: "007", to: "7", cost: 5}]}
products: {"[a]": {route: "[AB]1", coil_t: 3}}
forecast: [{product: "[a]", tonnes: 10}]
stages:
  - name: "=1+1"
    stock: {max_t: .inf}
    lines:
      - {name: A1, tonnes_per_hour: 30, rules: "010", limits: {Br. Soll: [null, 1300]}, feeds: []}
      - {name: 1.0, tonnes_per_hour: 30, rolls: {max_t: 90, time: 5min, cost: 7}}
"""
COILS = """Export vom Montag
Bund;Auftrag;Masse;Br. Soll;code;Termin
=A1;0815;18.200;1,234;007;26.03.2026 14:00
Bünd 2;1,50;9.050,5;1.250;7;2026-03-27T10:00
"""


def through_both(source, folder):
    workbook = coilflow.convert(source, folder / "works.xlsx")
    return coilflow.load(workbook), coilflow.load(coilflow.convert(workbook, folder / "again"))


def write_sheets(path, **sheets):
    with Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def typed_by_hand(path, coils="orders", rate=30):
    return write_sheets(
        path,
        scenario=[("Key", "VALUE"), ("start", "2026-01-05 06:00"), ("horizon", "2d"), ("coils", coils)],
        stages=[("name", "stock.max_t"), ("rolling", 90)],
        lines=[("stage", "name", "tonnes_per_hour", "limits.width_mm"), ("rolling", "CR1", rate, "[1, 999]")],
        orders=[("coil", "order", "weight_t", "width_mm"), ("C1", "O1", 15, 900)],
    )


@pytest.mark.parametrize("source", [STARTER, "annealing-line"])
def test_a_scenario_goes_to_a_workbook_and_back(source, tmp_path):
    assert through_both(source, tmp_path) == (coilflow.load(source),) * 2


def test_names_units_and_decimal_commas_survive(tmp_path):
    (tmp_path / "scenario.yaml").write_text(AWKWARD)
    (tmp_path / "Bunde.csv").write_text(COILS, "cp1252")
    (tmp_path / "events.csv").write_text("at;type;coils\n2026-03-25T08:00;rush;Eil 1.csv\n")
    (tmp_path / "Eil 1.csv").write_text("coil;order;weight_t;Br. Soll;code\nR1;R;1,125;900;7\n")
    for copy in through_both(tmp_path, tmp_path):
        assert copy == coilflow.load(tmp_path)
        assert [(c.name, c.order, c.weight, c.value("Br. Soll"), c.value("code")) for c in copy.coils] == [
            ("=A1", "0815", 18.2, 1.234, "007"),
            ("Bünd 2", "1,50", 9.0505, 1250, 7),
        ]
        assert copy.events[0].coils[0].weight == 1.125


def test_commands_take_a_workbook_and_convert_overwrites_nothing(tmp_path, capsys):
    book = typed_by_hand(tmp_path / "works.xlsx")
    assert coilflow.run(book, policy="fifo", levels="short").kpis["makespan_h"] == 0.5
    before = book.read_bytes()
    with pytest.raises(SystemExit, match="2"):
        main(["convert", "coating-outage", str(book)])
    assert "the file exists" in capsys.readouterr().err
    assert book.read_bytes() == before


def test_an_error_names_its_cell(tmp_path):
    with pytest.raises(
        coilflow.InputError, match="sheet 'lines', row 2, column 'tonnes_per_hour': expected a"
    ):
        coilflow.load(typed_by_hand(tmp_path / "works.xlsx", rate="fast"))


def test_a_workbook_reads_no_other_file(tmp_path):
    (tmp_path / "coils.csv").write_text("coil,order,weight_t,width_mm\nC1,O1,15,900\n")
    with pytest.raises(coilflow.InputError, match="row 4, column 'value': the scenario holds no table"):
        coilflow.load(typed_by_hand(tmp_path / "works.xlsx", coils=str(tmp_path / "coils.csv")))


def test_every_rule_of_a_line_has_a_shape():
    line = scenario_shape().field("stages").item.field("lines").item
    assert {line.field(key).kind for key in line_rules()} == {"record"}
    assert [line.field("rolls").field(key).kind for key in ("max_t", "time")] == ["number", "duration"]


def test_the_manual_builds_and_changes_a_scenario():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/workbook.md").read_text(), re.DOTALL)[1], names)
    first = names["result"].schedule.iloc[0]
    assert (first.end - first.start).total_seconds() == pytest.approx(20 / 36 * 3600)
    assert [coil.weight for coil in names["scenario"].coils] == [18, 18]


def test_a_builder_takes_the_types_of_python_and_pandas(tmp_path):
    works = coilflow.ScenarioBuilder(start=datetime(2026, 1, 5, 6), horizon=timedelta(days=2))
    works.add_stage("rolling")
    works.add_line("rolling", "CR1", tonnes_per_hour=30, setup=timedelta(minutes=3))
    due = pd.to_datetime(["2026-01-05 09:00+01:00", None])
    works.coils = pd.DataFrame({"coil": [7, 8], "order": "O", "weight_t": 1.125, "due": due}).set_index(
        "coil"
    )
    works.add_event(
        datetime(2026, 1, 5, 7), "rush", coils=pd.DataFrame([{"coil": 9, "order": 1, "weight_t": 2}])
    )
    scenario = works.build()
    assert [(c.name, c.weight, c.due) for c in scenario.coils] == [
        ("7", 1.125, 2),
        ("8", 1.125, float("inf")),
    ]
    assert (scenario.site.lines["CR1"].setup, scenario.events[0].coils[0].name) == (0.05, "9")
    works.add_coil("10", "O", 3)
    assert [coil.name for coil in works.build().coils] == ["7", "8", "10"]
    assert coilflow.load(works.save(tmp_path / "works.xlsx")) == works.build()
    works.line("CR1")["tonnes_per_huor"] = 1
    with pytest.raises(coilflow.InputError, match=r"lines\[1\].*Did you mean 'tonnes_per_hour'"):
        works.build()
