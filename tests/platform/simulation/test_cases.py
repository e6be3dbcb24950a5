"""Small invented sites whose best schedule is known, run and planned."""

from pathlib import Path

import pytest

import coilflow

from support.runs import trace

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
