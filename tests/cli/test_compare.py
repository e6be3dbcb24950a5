"""Whose dates moved, against the schedules' own rows."""

import csv
import json
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

import coilflow


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    for policy in ("fifo", "edd"):
        result = coilflow.run("bell-shop", policy=policy, levels="short")
        result.save(folder / policy, report=False, workbook=True)
    return folder


def last_ends(folder):
    with (folder / "schedule.csv").open() as file:
        rows = sorted((datetime.fromisoformat(row["end"]), row["order"]) for row in csv.DictReader(file))
    return {order: end for end, order in rows}


@pytest.mark.parametrize("first", ["fifo", "fifo/schedule.csv", "fifo/result.xlsx"])
def test_each_moved_order_has_its_two_dates(cli, results, first):
    old, new = last_ends(results / "fifo"), last_ends(results / "edd")
    truth = {order: (new[order] - old[order]).total_seconds() / 3600 for order in old}
    found = json.loads(cli("compare", results / first, results / "edd", "--json").out)
    hours = {each["order"]: each["hours"] for each in found["orders"]}
    assert hours == pytest.approx({k: v for k, v in truth.items() if abs(v) >= 1 / 60}, abs=1e-3)
    assert hours
    assert list(hours.values()) == sorted(hours.values(), reverse=True)
    assert all(each["after"] == new[each["order"]].isoformat("T", "seconds") for each in found["orders"])
    assert coilflow.compare(results / first, results / "fifo").orders == ()


def test_plain_schedules_name_new_and_gone_orders_in_a_workbook(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Bund;Ende\nA;23.03.2026 08:00\nB;23.03.2026 09:00\n")
    (tmp_path / "b.csv").write_text(
        "coil,order,end\nA,=O1,2026-03-23T10:30+01:00\nB,O2,2026-03-23T09:00+01:00\nC,O3,2026-03-24T09:00+01:00\n"
    )
    arguments = ("compare", tmp_path / "a.csv", tmp_path / "b.csv", "--out", tmp_path / "moved.xlsx")
    assert "Orders that moved: 2. Unchanged: 1." in cli(*arguments).out
    _, later, new = CalamineWorkbook.from_path(tmp_path / "moved.xlsx").get_sheet_by_index(0).to_python()
    assert later[:5] == ["=O1", datetime(2026, 3, 23, 8), datetime(2026, 3, 23, 10, 30), 2.5, "later"]
    assert (new[0], new[4]) == ("O3", "new")
    assert "the file exists" in cli(*arguments).err
    ended = cli("compare", tmp_path / "a.csv", tmp_path / "a.csv")
    assert (ended.code, "the order of 'A' is not given" in ended.err) == (2, True)


def test_two_sites_are_not_compared(results):
    other = coilflow.run("coating-outage", policy="fifo", levels="short")
    with pytest.raises(coilflow.InputError, match="no line in common"):
        coilflow.compare(results / "fifo", other)
