"""One short use of each library, for `.ci/smoke` to run on the lowest and on the newest versions."""

import importlib
import json
import pkgutil
import subprocess
import sys

import mesa
import pytest

import coilflow


@pytest.fixture(scope="module")
def works(tmp_path_factory):
    return coilflow.new(tmp_path_factory.mktemp("works")).folder


def command(*arguments):
    done = subprocess.run(
        [sys.executable, "-m", "coilflow", *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_module_imports():
    names = [each.name for each in pkgutil.walk_packages(coilflow.__path__, "coilflow.")]
    assert all(importlib.import_module(name) for name in names if not name.endswith("__main__"))


def test_the_help_is_shown():
    assert "sequence" in command("--help")
    assert "--policy" in command("run", "--help")


def test_a_run_with_all_levels_is_written_and_passes_the_check(works, tmp_path):
    result = coilflow.run(works)
    result.save(tmp_path)
    checked = json.loads(command("check", works, tmp_path, "--json"))
    assert (checked["faults"], checked["cost"]) == ([], pytest.approx(result.kpis["cost"], abs=0.01))
    assert len(result.schedule) == len(result.outcome.operations) > 0


def test_a_workbook_over_xmpp_costs_what_its_folder_costs_locally(works, tmp_path):
    book, options = coilflow.convert(works, tmp_path / "works.xlsx"), {"policy": "paper", "levels": "short"}
    assert (
        coilflow.run(book, runtime="xmpp", **options).kpis["cost"]
        == coilflow.run(works, **options).kpis["cost"]
    )


def test_the_planners_solve(works):
    assert coilflow.plan_long(works).outcome.targets
    assert coilflow.sequence([[0, 5, 1], [9, 0, 9], [9, 2, 0]], work=0.01).objective == 3


def test_mesas_batch_run_keeps_the_seeds(works):
    parameters = {"scenario": str(works), "policy": "fifo", "levels": "short", "seed": [3, 4]}
    rows = mesa.batch_run(coilflow.WorksModel, parameters, display_progress=False)
    assert {row["run_seed"] for row in rows} == {3, 4}


def test_workers_give_the_costs_of_single_runs(works):
    study = coilflow.experiment(works, policies=["fifo"], replications=2, levels="short", workers=2)
    cost = coilflow.run(works, policy="fifo", levels="short").kpis["cost"]
    assert study.tables["runs"].cost[0] == pytest.approx(cost, abs=0.01)
