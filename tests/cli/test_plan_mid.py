import json

import pytest

from coilflow.analysis.faults import faults
from coilflow.api.plan_mid import plan_mid
from coilflow.model.stocks import stock_levels
from coilflow.scenarios.files import write_scenario

from support.shared import SHARED, audit, needs_shared

SCENARIO = """\
format: 1
name: Johnson's rule
start: 2026-01-05T00:00
horizon: 1d
coils: coils.csv
stages:
- {name: first, lines: [{name: A}]}
- {name: second, lines: [{name: B}]}
"""
# Johnson's rule gives the order 3, 1, 4, 5, 2, which ends at minute 24.
COILS = """\
coil,order,weight_t,minutes:first,minutes:second
1,1,10,3,6
2,2,10,5,2
3,3,10,1,2
4,4,10,6,6
5,5,10,7,5
"""


@pytest.fixture
def johnson(tmp_path):
    return write_scenario({"scenario.yaml": SCENARIO, "coils.csv": COILS}, tmp_path / "scenario")


def test_the_result_folder_has_the_plan_and_its_objectives(cli, johnson, tmp_path):
    ended = cli("plan", "mid", johnson, "--objective", "makespan", "--out", tmp_path / "out", "--json")
    kpis = json.loads((tmp_path / "out" / "kpis.json").read_text())
    assert kpis["objectives"] == [{"name": "makespan", "value": 0.4, "bound": 0.4, "status": "optimal"}]
    assert (ended.code, json.loads(ended.out)["objectives"]) == (0, kpis["objectives"])
    assert cli("check", johnson, tmp_path / "out" / "schedule.csv").code == 0


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--objective", "makespam", "Did you mean 'makespan'?"),
        ("--objective", "cost,cost", "'cost' is named twice"),
        ("--method", "guess", "'guess' is not a method"),
        ("--solver", "abacus", "Available: "),
        ("--time-limit", "-1", "is not a number of seconds"),
        ("--time-limit", "nan", "is not a number of seconds"),
    ],
)
def test_a_bad_option_is_refused(cli, johnson, option, value, message):
    ended = cli("plan", "mid", johnson, option, value)
    assert ended.code == 2
    assert message in ended.err


def test_a_scripted_breakdown_is_planned_around_only_with_foresight(johnson):
    events = "events:\n- {at: '2026-01-05T00:02', type: breakdown, line: A, duration: 1h}\n"
    (johnson / "scenario.yaml").write_text(SCENARIO + events)
    blind, seeing = (plan_mid(johnson, objectives="makespan", foresight=known) for known in (False, True))
    assert (blind.kpis["makespan_h"], seeing.kpis["makespan_h"]) == (0.4, 1.4)
    assert "leaves out 1 of the scripted events" in str(blind.findings[-1])
    assert [stop.cause for stop in seeing.outcome.downtime] == ["breakdown"]


def test_the_flow_model_gives_targets_on_request(johnson):
    result = plan_mid(johnson, objectives="throughput", long_term_targets=True)
    assert {(target.stage, target.tonnes) for target in result.outcome.targets} == {
        ("first", 50),
        ("second", 50),
    }
    assert result.kpis["objectives"][0]["value"] == 100


def test_the_day_of_700_jobs_beats_the_paper_within_all_its_limits():
    outcome = (result := plan_mid("day-of-700-jobs")).outcome
    assert faults(outcome, partial=True) == []
    assert outcome.objectives[0].value >= 16_020
    for objective in outcome.objectives:
        assert objective.value == pytest.approx(objective.bound, rel=0.01)
    for target in outcome.targets:
        assert result.kpis["tonnes_by_stage"][target.stage] == pytest.approx(target.tonnes, rel=0.1)
    for stage, levels in zip(outcome.scenario.site.stages, stock_levels(outcome), strict=True):
        settled = {round(level.time, 6): level.tonnes for level in levels}
        assert min(settled.values()) >= stage.stock.min_t


@pytest.mark.slow
def test_on_the_hard_700_jobs_the_search_gains_on_its_first_pass():
    first, searched = (
        plan_mid("hard-700-jobs", objectives="throughput", time_limit=limit).outcome for limit in (0, None)
    )
    assert faults(first, partial=True) == faults(searched, partial=True) == []
    assert searched.objectives[0].value > first.objectives[0].value


@needs_shared
@pytest.mark.parametrize("objectives", ["throughput,completion", "cost"])
def test_the_independent_audit_finds_no_fault_and_the_same_cost(objectives, tmp_path):
    small = SHARED / "scenarios" / "small"
    result = plan_mid(small, objectives=objectives, foresight=True, time_limit=1)
    verdict = audit(small, result.save(tmp_path / "out", report=False), partial="throughput" in objectives)
    assert verdict["faults"] == []
    assert verdict["cost"] == pytest.approx(result.kpis["cost"], abs=0.05)
    if objectives == "cost":
        assert result.outcome.objectives[0].value == pytest.approx(verdict["cost"], abs=0.05)
