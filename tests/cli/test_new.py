import json

import pytest

from coilflow.api.load import load
from coilflow.api.run import run

from support.files import write_workbook


def finishes(folder):
    return run(folder).kpis["coils_unfinished"] == 0


def test_the_commented_scenario_runs_without_a_warning(cli, tmp_path):
    ended = cli("new", tmp_path / "works")
    assert (ended.code, ended.err) == (0, "")
    assert finishes(tmp_path / "works")


def test_no_file_is_overwritten_and_none_is_added_beside_it(cli, tmp_path):
    (tmp_path / "scenario.yaml").write_text("mine")
    assert cli("new", tmp_path).code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_draft_from_a_workbook_shows_its_reading_and_runs(cli, tmp_path):
    rows = [
        ["Export"],
        ["Coil No.", "Gewicht", "Breite [cm]", "Due"],
        ["007", 17440, 96.2, "25.03.2026"],
        ["008", 9000, 90],
    ]
    table = write_workbook(tmp_path / "coils.xlsx", {"Coils": rows})
    report = json.loads(cli("new", tmp_path / "works", "--from", table, "--json").out)
    assert {
        "header": "Breite [cm]",
        "meaning": "attribute width_mm, from cm",
        "cell": "96.2",
        "value": "962",
    } in report["columns"]
    assert "each coil is an order of its own" in report["notes"][0]
    assert "taken as kg" in report["notes"][1]
    assert [(c.name, c.order, c.weight) for c in load(tmp_path / "works").coils] == [
        ("007", "007", 17.44),
        ("008", "008", 9),
    ]
    assert finishes(tmp_path / "works")


@pytest.mark.parametrize(
    ("table", "stages"),
    [
        (
            "route,next_stage,last_line\n"
            "A,O,9,P1;CR.;CO[1-2]|X,,\nB,O,9,P1;-;CO.,coat,P1\nC,O,9,P1;CR.;X,cold rolling,",
            {"P": ["P1"], "cold rolling": ["CR1"], "coat": ["CO1", "CO2", "X"]},
        ),
        ("minutes:cut,minutes:pack\nA,O,9,30,20", {"cut": ["cut-1"], "pack": ["pack-1"]}),
        ("next_stage,last_line\nA,O,9,pack,SAW", {"SAW": ["SAW"], "pack": ["pack-1"]}),
    ],
)
def test_stages_and_lines_are_guessed_from_the_table(cli, tmp_path, table, stages):
    (tmp_path / "coils.csv").write_text(f"coil,order,weight_t,{table}")
    assert cli("new", tmp_path, "--from", tmp_path / "coils.csv").code == 0
    assert {each.name: [line.name for line in each.lines] for each in load(tmp_path).site.stages} == stages


def test_a_table_that_cannot_be_read_leaves_nothing_behind_and_an_unknown_header_can_be_named(cli, tmp_path):
    (tmp_path / "coils.csv").write_text("coil,order,Netto\nA,O,9")
    arguments = ("new", tmp_path / "works", "--from", tmp_path / "coils.csv")
    assert "--column" in cli(*arguments).err
    assert not (tmp_path / "works").exists()
    assert cli(*arguments, "--column", "weight_t=Netto").code == 0
    assert load(tmp_path / "works").coils[0].weight == 9
