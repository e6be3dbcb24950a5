import json
import os
import subprocess
import sys

import pytest

import coilflow
from coilflow.analysis.faults import faults

from support.runs import POLICIES
from support.shared import SHARED, audit, needs_shared

SMALL = SHARED / "scenarios" / "small"


@needs_shared
def test_the_audit_accepts_every_policy_at_our_cost_and_the_default_is_the_cheapest(cli, tmp_path):
    costs = {}
    for policy in POLICIES:
        levels = "long,mid,short" if policy == "look-ahead" else "short"
        ended = cli(
            "run", SMALL, "--policy", policy, "--levels", levels, "--out", tmp_path, "--no-report", "--json"
        )
        verdict, costs[policy] = audit(SMALL, tmp_path), json.loads(ended.out)["cost"]
        assert (ended.code, verdict["faults"]) == (0, [])
        assert verdict["cost"] == pytest.approx(costs[policy], abs=0.02)
    assert min(costs, key=costs.get) == "look-ahead"


@pytest.mark.parametrize("policy", ["look-ahead", "paper"])
def test_in_the_coating_outage_coils_move_if_they_can_and_wait_if_they_cannot(policy):
    outcome = coilflow.run("coating-outage", policy=policy).outcome
    assert faults(outcome) == []
    stops = {stop.line: stop for stop in outcome.downtime}
    shared = next(stop for name, stop in stops.items() if name != "CO3")

    def starts(line, since, until):
        return [op.start for op in outcome.operations if op.line == line and since <= op.start < until]

    other = "CO2" if shared.line == "CO1" else "CO1"
    assert starts(other, shared.start, shared.end)
    assert len(starts(other, 0, 99)) > len(starts(shared.line, 0, 99))
    assert not starts("CO3", stops["CO3"].start, stops["CO3"].end)
    assert min(starts("CO3", stops["CO3"].end, 99)) < stops["CO3"].end + 1
    assert len(starts("CO3", 0, 99)) == 11


@pytest.mark.slow
def test_the_same_seed_gives_the_same_files_in_another_process(tmp_path):
    from coilflow.scenarios.files import write_scenario
    from coilflow.scenarios.tinplate import tinplate_works

    write_scenario(tinplate_works(days=1, scale=0.1), tmp_path / "works")
    coilflow.run(tmp_path / "works", seed=3).save(tmp_path / "here")
    command = [sys.executable, "-m", "coilflow", "run", "works", "--seed", "3", "--out", "there"]
    subprocess.run(
        command, cwd=tmp_path, env={**os.environ, "PYTHONHASHSEED": "7"}, check=True, capture_output=True
    )
    here, there = (
        {file.name: file.read_bytes() for file in (tmp_path / name).iterdir()} for name in ("here", "there")
    )
    assert {"schedule.csv", "auctions.csv", "targets.csv", "kpis.json", "report.html"} <= here.keys()
    assert here == there


def test_a_run_without_a_folder_goes_to_results_and_prints_a_summary(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ended = cli("run", "coating-outage", "--policy", "paper", "--levels", "short")
    assert (ended.code, "Cost" in ended.out) == (0, True)
    assert (tmp_path / "results" / "coating-outage" / "report.html").exists()


def test_progress_rises_to_the_whole():
    shares = []
    coilflow.run("coating-outage", policy="fifo", levels="short", progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1
