"""Small invented sites whose best schedule is known, run and planned."""

from dataclasses import replace
from pathlib import Path

import pytest

import coilflow
from coilflow.analysis.faults import faults
from coilflow.model.long_term import Target

from support.runs import trace
from support.sites import random_works

CASES = Path(__file__).parent / "cases"
LEVELS = ["long,mid,short", "mid", "short"]


def all_ways(case):
    plans = (coilflow.plan_mid(CASES / case, objectives="cost", method=way) for way in ("milp", "search"))
    return [*plans, *(coilflow.run(CASES / case, levels=levels) for levels in LEVELS)]


def test_a_first_operation_waits_for_its_trip():
    for result in all_ways("first-trip-missing-in-plan"):
        assert (trace(result.outcome), result.kpis["cost"]) == ([("K1", "A", 2.5, 3.5)], 5)


def test_a_line_is_set_up_before_its_coil_arrives():
    assert [result.kpis["cost"] for result in all_ways("setup-ahead-only-in-plans")] == [0] * 5


def test_a_batch_that_is_cut_to_the_room_keeps_its_urgent_coil():
    for result in all_ways("furnace-drops-urgent-coil"):
        assert ("U", "A", 0, 10) in trace(result.outcome)
        assert (result.kpis["cost"], result.kpis["coils_finished"]) == (0, 3)


def test_a_coil_avoids_a_strict_path_into_announced_maintenance():
    for result in all_ways("strict-path-into-known-stop"):
        assert trace(result.outcome) == [("K1", "A2", 0, 1), ("K1", "B2", 1, 2)]


def test_the_unit_of_money_changes_no_run():
    folder = CASES / "cost-scale-changes-run"
    plain, scaled = coilflow.run(folder), coilflow.run(folder / "x1000.yaml")
    assert trace(plain.outcome) == trace(scaled.outcome)
    assert scaled.kpis["cost"] == 1000 * plain.kpis["cost"] <= 165_000


def test_on_one_line_without_dates_a_run_and_a_plan_come_near_the_proven_optimum():
    folder, optimum = CASES / "run-above-optimum", 818
    assert coilflow.plan_mid(folder, objectives="cost").kpis["cost"] == pytest.approx(optimum, rel=0.02)
    assert coilflow.run(folder).kpis["cost"] == pytest.approx(optimum, rel=0.05)


def test_twelve_equal_coils_that_end_on_a_shift_s_edge_are_all_made():
    site = coilflow.load(CASES / "shift-plan-index-error")
    stage = site.site.stages[0].name
    for each in (site, replace(site, targets=(Target(1, stage, "", "", 150),))):
        assert coilflow.run(each).kpis["coils_finished"] == 12


@pytest.mark.parametrize("policy", ["market", "look-ahead"])
def test_narrow_coils_wait_upstream_of_a_small_warehouse_for_a_wide_one(policy):
    kpis = coilflow.run(CASES / "hard-rule-strands-coils", policy=policy).kpis
    assert (kpis["coils_unfinished"], kpis["cost"]) == (0, 945)


def test_one_vehicle_keeps_a_continuous_line_fed_while_it_fills_furnaces():
    kpis = coilflow.run(CASES / "vehicle-starves-furnace").kpis
    assert (kpis["stops"], kpis["coils_unfinished"]) == (0, 0)


@pytest.mark.slow
def test_days_on_which_nothing_happens_need_no_search():
    result = coilflow.run(CASES / "sparse-releases-slow", policy="market:effort=0.1")
    assert result.kpis["makespan_h"] > 60 * 24
    assert result.kpis["replans"] < 12


@pytest.mark.slow
def test_on_an_overloaded_works_the_search_beats_a_dispatching_rule_and_the_market_stays_near_it():
    costs = {
        policy: coilflow.run(CASES / "overload-behind-atcs", policy=policy).kpis["cost"]
        for policy in ("atcs", "look-ahead", "market")
    }
    assert costs["look-ahead"] <= costs["atcs"]
    assert costs["market"] <= 1.05 * costs["atcs"]  # a known limit: see docs/market.md


@pytest.mark.parametrize("seed", range(200, 208))
def test_the_default_breaks_no_rule_and_finishes_as_much_as_fifo_on_a_random_works(seed):
    site = random_works(seed, most_coils=12)
    own, rule = coilflow.run(site), coilflow.run(site, policy="fifo", levels="short")
    assert faults(own.outcome, partial=True) == []
    assert own.kpis["coils_finished"] >= rule.kpis["coils_finished"]


def test_a_hood_that_comes_free_late_starts_no_batch_without_a_crew():
    site = coilflow.load(CASES / "hood-free-after-the-shift")
    for seed in range(8):
        assert faults(coilflow.run(site, policy="fifo", levels="short", seed=seed).outcome) == []
