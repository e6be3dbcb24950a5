import json

import pytest

from coilflow.api.load import load
from coilflow.api.run import run

from support.shared import SHARED, needs_shared

SITE = {
    "processes": [
        {"name_short": "COAT", "process_ids": [4]},
        {"name_short": "ROLL", "process_ids": [1], "next_steps": ["BA", "CA"]},
        {"name_short": "BA", "process_ids": [2], "next_steps": ["COAT"]},
        {"name_short": "CA", "process_ids": [3], "next_steps": ["COAT", "ROLL"]},
    ],
    "equipment": [
        {"id": 1, "name_short": "R(1)", "process": "ROLL", "throughput_capacity": 40},
        {"id": 2, "name_short": "BA1", "process": "BA", "storage_in": "S", "storage_out": "T"},
        {"id": 3, "name_short": "CA1", "process": "CA", "storage_in": "S", "storages_out": ["T", "U"]},
        {"id": 4, "name_short": "C1", "process": "COAT", "storage_in": "T"},
        {
            "id": 5,
            "name_short": "C2",
            "process": "COAT",
            "storage_in": "U",
            "material_constraints": {"excluded": ["thin"]},
        },
    ],
    "storages": [{"name_short": "S", "capacity_weight": 300}],
    "material_categories": [
        {
            "id": "gauge",
            "classes": [
                {"id": "thick", "is_default": True},
                {"id": "thin", "mapping": "material_properties.gauge<=0.2"},
            ],
        }
    ],
}
SNAPSHOT = (
    "id;order;process;weight;material_gauge;allowed_plants\n"
    "01;A;1;10;0.2;1,2,3,4,5\n02;B;3;12;0.3;1,2,3,4,5\n03;C;9;12;0.3;4\n"
)


def imported(cli, folder, site):
    (folder / "site.json").write_text(site)
    (folder / "snapshot_2025-02-03T04_30.csv").write_text(SNAPSHOT)
    return cli("import", "dynreact", folder / "site.json", *folder.glob("snap*"), "--out", folder / "works")


def test_branches_storages_and_exclusions_become_stages_paths_and_routes(cli, tmp_path):
    out = imported(cli, tmp_path, json.dumps(SITE)).out
    scenario = load(tmp_path / "works")
    assert [stage.name for stage in scenario.site.stages] == ["ROLL", "BA+CA", "COAT"]
    assert (scenario.site.stages[1].stock.max_t, scenario.site.lines["BA1"].feeds) == (300, ("C1",))
    assert scenario.clock.label(0) == "2025-02-03 04:30"
    ways = {coil.name: [step.lines for step in scenario.routes.of(coil)] for coil in scenario.coils}
    assert ways == {"01": [("R(1)",), ("BA1", "CA1"), ("C1",)], "02": [("CA1",), ("C1", "C2")]}
    for note in (
        "no process 9: 1 of the coils (03)",
        "from CA back to ROLL",
        "C1 has no throughput_capacity",
    ):
        assert note in out


def test_a_site_that_is_not_one_is_refused_with_its_place(cli, tmp_path):
    assert "line 2: this is not JSON" in imported(cli, tmp_path, "{\n,").err
    wrong = json.dumps(SITE).replace('"process": "BA"', '"process": "BAF"')
    assert "equipment[2]: there is no process 'BAF'" in imported(cli, tmp_path, wrong).err
    assert not (tmp_path / "works").exists()


@needs_shared
def test_the_platforms_own_sample_runs_with_every_coil(cli, tmp_path):
    data = SHARED / "data" / "dynreact"
    ended = cli("import", "dynreact", data / "site.json", *data.glob("snapshot*"), "--out", tmp_path)
    assert "logistic_costs" in ended.out
    assert "(14397, 14398, 1181267)" in ended.out
    assert run(tmp_path).kpis["coils_finished"] == 14


@pytest.mark.parametrize("stamp", ["202502010600", "N7_8_20250201060000"])
def test_ranges_of_ids_compact_times_and_the_default_priority(cli, tmp_path, stamp):
    site = json.dumps(SITE).replace('"process_ids": [3]', '"process_ids": ["5-7", 9]')
    (tmp_path / "site.json").write_text(site)
    snapshot = tmp_path / f"snapshot_{stamp}.csv"
    snapshot.write_text("id;order;process;weight;priority\na;A;5;9;0\nb;B;7;9;2\nc;C;9;9;\nd;D;8;9;0\n")
    done = cli("import", "dynreact", tmp_path / "site.json", snapshot, "--out", tmp_path / "works")
    scenario = load(tmp_path / "works")
    assert {coil.name: coil.priority for coil in scenario.coils} == {"a": 1, "b": 3, "c": 1}
    assert (scenario.clock.label(0), scenario.warnings) == ("2025-02-01 06:00", ())
    assert "no process 8" in done.out and "raised by 1" in done.out


@pytest.mark.parametrize(
    "outs", [{"thin": "U"}, {"U": ["thin"]}, [{"storage": "U", "share": 1}], ["U", {"a": "U"}]]
)
def test_storages_out_may_hold_mappings(cli, tmp_path, outs):
    out = imported(cli, tmp_path, json.dumps(SITE).replace('["T", "U"]', json.dumps(outs))).out
    assert load(tmp_path / "works").site.lines["CA1"].feeds == ("C2",)
    assert "CA1 may deliver any coil to U" in out
