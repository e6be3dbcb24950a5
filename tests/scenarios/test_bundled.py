import csv
import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from coilflow.api.load import load
from coilflow.model.events import Breakdown, Cancel, Maintenance, Rush
from coilflow.scenarios.__main__ import GENERATORS
from coilflow.scenarios.catalogue import BUNDLED, bundled_folder
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.sold_out import sold_out_fortnight
from coilflow.scenarios.tinplate import tinplate_works

from support.shared import SHARED, audit, needs_shared


@pytest.mark.parametrize("name", BUNDLED)
def test_the_generator_reproduces_the_bundled_files(name):
    files = {path.name: path.read_text("utf-8") for path in bundled_folder(name).iterdir()}
    assert files == GENERATORS[name](), "run `python -m coilflow.scenarios`"


def test_the_command_lists_every_bundled_folder(cli):
    listed = json.loads(cli("scenarios", "--json").out)["scenarios"]
    assert {Path(each["folder"]) for each in listed} == set(bundled_folder("any").parent.iterdir())
    assert all(each["name"] in cli("scenarios").out for each in listed)


def test_the_tinplate_week_has_the_paper_s_lines_and_every_kind_of_disruption():
    week = load("tinplate-week")
    assert [len(stage.lines) for stage in week.site.stages] == [1, 2, 5, 5, 3, 5]
    assert 1900 <= len(week.coils) <= 2100
    assert {type(event) for event in week.events} == {Breakdown, Maintenance, Rush, Cancel}
    assert any(line.breakdowns for line in week.site.lines.values())
    assert week.warnings == ()


def test_the_700_jobs_start_with_the_paper_s_stocks():
    day = load("day-of-700-jobs")
    assert Counter(Counter(coil.order for coil in day.coils).values()) == {3: 700}
    stocks = [
        stage.stock.other_t + sum(coil.weight for coil in day.coils if coil.next_stage == stage.name)
        for stage in day.site.stages
    ]
    assert stocks == [11500, 3500, 4500, 2400, 6500, 3500]
    assert [target.tonnes for target in day.targets] == [2270, 2520, 2330, 2190, 2310, 3300]


def test_in_the_outage_twelve_coils_share_two_lines_and_eleven_have_one():
    outage = load("coating-outage")
    assert Counter(outage.routes.of(coil)[0].lines for coil in outage.coils) == {
        ("CO1", "CO2"): 12,
        ("CO3",): 11,
    }
    assert {event.line for event in outage.events} == {"CO1", "CO3"}


def test_size_and_seed_change_the_works():
    def rows(**size):
        return tinplate_works(**size)["coils.csv"].count("\n")

    small = rows(days=2, scale=0.5)
    assert rows(days=2, scale=1) == pytest.approx(2 * small, rel=0.1)
    assert rows(days=4, scale=0.5) == pytest.approx(rows(days=2, scale=0.5, load=2), rel=0.05)
    assert tinplate_works(days=1, seed=2)["coils.csv"] != tinplate_works(days=1, seed=3)["coils.csv"]


def test_a_deeper_backlog_adds_undated_orders_and_changes_nothing_else():
    def rows(backlog):
        table = csv.DictReader(sold_out_fortnight(scale=0.25, backlog=backlog)["coils.csv"].splitlines())
        coils = list(table)
        return [row for row in coils if row["due"]], [row for row in coils if not row["due"]]

    dated, undated = rows(1)
    same, deeper = rows(10)
    assert same == dated
    assert len(deeper) == pytest.approx(10 * len(undated), rel=0.05)


@needs_shared
@pytest.mark.parametrize("files", [tinplate_works(days=1, scale=0.15), GENERATORS["coating-outage"]()])
def test_the_independent_baseline_finishes_a_generated_scenario_without_a_fault(files, tmp_path):
    folder = write_scenario(files, tmp_path / "scenario")
    baseline = [sys.executable, "-B", SHARED / "tools" / "dispatch.py", folder, tmp_path / "result", "edd"]
    subprocess.run(baseline, check=True)
    assert audit(folder, tmp_path / "result")["faults"] == []
