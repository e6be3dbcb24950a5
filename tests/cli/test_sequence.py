import json

import pytest


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "costs.csv").write_text("0,9,1\n2,0,9\n9,9,0\n")
    (tmp_path / "setups.csv").write_text("0,1,1\n1,0,1\n1,1,0\n")
    (tmp_path / "apart.csv").write_text("0,1,-1\n1,0,-1\n-1,-1,0\n")
    (tmp_path / "jobs.csv").write_text("job,duration,due,weight\n[red]A,2,,\nB,3,,\nC,4,3,10\n")


def test_json_has_the_order_as_row_numbers_and_the_objective(cli):
    ended = cli("sequence", "--costs", "costs.csv", "--time-limit", 1, "--json")
    found = json.loads(ended.out)
    assert (ended.code, found["order"], found["objective"], found["status"]) == (0, [1, 0, 2], 3, "optimal")


def test_the_table_shows_each_job_with_its_times(cli):
    ended = cli("sequence", "--costs", "costs.csv", "--jobs", "jobs.csv", "--setups", "setups.csv")
    rows = [line.split() for line in ended.out.splitlines()]
    assert ["[red]A", "2.00", "9.00", "11.00", "0.00"] in rows
    assert ["Proven", "optimal"] in rows
    assert ["Objective", "21.00"] in rows


def test_an_impossible_line_names_the_job_and_gives_no_order(cli):
    ended = cli("sequence", "--costs", "apart.csv", "--jobs", "jobs.csv", "--json")
    found = json.loads(ended.out)
    assert (ended.code, found["order"], found["status"]) == (2, None, "infeasible")
    assert ["C"] in found["chains"]
    assert "{C}" in ended.err


def test_finding_no_order_in_the_time_exits_with_one(cli, tmp_path):
    group = [job % 3 for job in range(30)] + [3]
    rows = (",".join("1" if one == other or 3 in (one, other) else "-1" for other in group) for one in group)
    (tmp_path / "hub.csv").write_text("\n".join(rows))
    ended = cli("sequence", "--costs", "hub.csv", "--time-limit", 1e-9, "--json")
    assert (ended.code, json.loads(ended.out)["status"]) == (1, "unsolved")


def test_a_missing_file_is_bad_input(cli):
    ended = cli("sequence", "--costs", "absent.csv")
    assert (ended.code, ended.out) == (2, "")
    assert "absent.csv" in ended.err
