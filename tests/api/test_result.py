import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from coilflow.api.load import load
from coilflow.api.result import Result
from coilflow.model.schedule import Operation

from support.build import line, scenario, stage
from support.outcomes import outcome_of, small_flow, small_run
from support.shared import SHARED, audit, needs_shared

TESTS = Path(__file__).parents[1]
STORED = TESTS / "formats" / "results" / "format-1"
SCHEDULED = {"kpis.json", "schedule.csv", "orders.csv", "downtime.csv"}


def names_in(folder):
    return {path.name for path in folder.glob("[a-z]*")}


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("outcome", "files"),
    [
        (small_run(), SCHEDULED | {"auctions.csv", "targets.csv", "trace.json.gz"}),
        (replace(small_run(), kind="plan mid"), SCHEDULED | {"targets.csv"}),
        (replace(small_run(), kind="check", targets=()), SCHEDULED),
        (small_flow(), {"kpis.json", "targets.csv", "stocks.csv"}),
    ],
)
def test_each_kind_of_result_has_its_own_files(tmp_path, outcome, files):
    result = Result(outcome)
    assert names_in(result.save(tmp_path)) == files | {"report.html"}
    assert names_in(result.save(str(tmp_path), report=False)) == files
    assert json.loads((tmp_path / "kpis.json").read_text()) == result.kpis


def test_everything_in_a_stored_result_of_format_1_is_still_written(tmp_path):
    Result(small_run()).save(tmp_path, report=False)
    stored, written = (json.loads((folder / "kpis.json").read_text()) for folder in (STORED, tmp_path))
    assert stored.items() <= written.items()
    for name in names_in(STORED) - {"kpis.json"}:
        for old, new in zip(rows_of(STORED / name), rows_of(tmp_path / name), strict=True):
            assert list(new.items())[: len(old)] == list(old.items())


def test_a_stored_result_of_format_1_is_known_as_ours_and_replaced(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "out")
    assert names_in(Result(small_flow()).save(folder, report=False)) == {
        "kpis.json",
        "targets.csv",
        "stocks.csv",
    }


def test_another_process_writes_the_same_bytes_without_loading_pandas(tmp_path):
    here = Result(small_run()).save(tmp_path / "here", workbook=True)
    script = (
        "import sys; from coilflow.api.result import Result; from support.outcomes import small_run;"
        "Result(small_run()).save(sys.argv[1], workbook=True); assert 'pandas' not in sys.modules"
    )
    elsewhere = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "PYTHONPATH": str(TESTS)}
    subprocess.run([sys.executable, "-c", script, tmp_path / "there"], env=elsewhere, check=True)
    differing = [
        p.name for p in here.iterdir() if p.read_bytes() != (tmp_path / "there" / p.name).read_bytes()
    ]
    assert differing == []


def test_data_frames_hold_times_in_the_sites_zone():
    result = Result(small_run())
    assert result.schedule.start[2].isoformat() == "2026-03-29T03:00:00+02:00"
    assert (result.schedule.end - result.schedule.start).dt.total_seconds().tolist()[1] == 4 * 3600
    assert result.orders.finished.isna().tolist() == [False, False, True, True]
    assert result.orders.cost.sum() == result.kpis["lateness_cost"]
    assert result.stocks.groupby("stage").tonnes.max().to_dict() == {"rolling": 30, "annealing": 15}


@pytest.mark.parametrize("name", ["schedule", "downtime", "auctions", "targets", "orders"])
def test_an_empty_data_frame_has_the_columns_of_its_file(name):
    empty = getattr(Result(outcome_of(scenario([stage("s", line("A"))]))), name)
    stored = list(rows_of(STORED / f"{name}.csv")[0])
    assert (len(empty), list(empty)[: len(stored)]) == (0, stored)


@needs_shared
@pytest.mark.parametrize("share", [1.0, 0.5])
def test_the_cost_is_the_audits_to_the_cent(tmp_path, share):
    folder = SHARED / "scenarios" / "small"
    subprocess.run(
        [sys.executable, "-B", SHARED / "tools" / "dispatch.py", folder, tmp_path, "fifo"], check=True
    )
    works, operations = load(folder), []
    for row in sorted(
        rows_of(tmp_path / "schedule.csv"), key=lambda row: datetime.fromisoformat(row["start"])
    ):
        start, end = (works.clock.hours(datetime.fromisoformat(row[key])) for key in ("start", "end"))
        operations.append(Operation(row["coil"], row["line"], start, end, row["batch"]))
    result = Result(outcome_of(works, operations[: int(share * len(operations))]))
    audited = audit(folder, result.save(tmp_path / "out", report=False), partial=share < 1)
    figures = ("cost", "transition_cost", "lateness_cost", "makespan_h", "operations")
    assert [result.kpis[name] for name in figures] == [audited[name] for name in figures]
