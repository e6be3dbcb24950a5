import math
from dataclasses import replace

import pytest

import coilflow
from coilflow.model.events import Breakdown, Rush
from coilflow.model.long_term import Target
from coilflow.model.mid_term import MidTermSettings
from coilflow.model.replanning import ReplanningSettings
from coilflow.model.scenario import Planning

from support.build import coil, line, scenario, stage
from support.runs import run

LONG_QUEUE = scenario([stage("s", line("L"))], [coil(f"C{n:02}", due=n + 1) for n in range(60)])


def with_replanning(site, **settings):
    return replace(site, planning=Planning(replan=ReplanningSettings(**settings)))


def test_the_upper_levels_replan_each_day_from_what_is_really_left():
    outcome = run(
        with_replanning(replace(LONG_QUEUE, events=(Breakdown(5, "L", 4),)), drift=0),
        "paper",
        "long,mid,short",
    )
    assert [(plan.made, len(plan.operations)) for plan in outcome.plans] == [(0, 60), (24, 40), (48, 16)]
    first, second, third = (target.tonnes for target in outcome.targets)
    assert (first, third) == (240, 160)
    assert 200 < second < 240  # a line that has broken down is expected to again


def test_a_stage_that_drifts_too_far_behind_is_replanned_before_the_day_is_out():
    outcome = run(
        with_replanning(replace(LONG_QUEUE, events=(Breakdown(5, "L", 4.5),)), drift=3), "paper", "mid,short"
    )
    assert [plan.made for plan in outcome.plans][:2] == [0, 9]


def test_a_fixed_plan_only_slips_where_the_auctions_move_coils():
    site = scenario(
        [stage("s", line("L"), line("M"))], [coil(f"C{n}", due=4) for n in range(8)], [Breakdown(1, "L", 20)]
    )
    fixed = with_replanning(site, every=999, drift=0)
    assert run(fixed, "look-ahead", "mid").operations[-1].end == pytest.approx(24)
    assert run(fixed, "look-ahead", "mid,short").operations[-1].end == pytest.approx(7)


def test_churn_is_the_share_of_operations_that_left_their_place():
    site = scenario(
        [stage("s", line("L"))], [coil(name, due=10 * n + 1) for n, name in enumerate("ABCD")], horizon=99
    )
    assert coilflow.run(site, levels="mid,short").kpis["plan_churn"] == 0
    rushed = replace(site, events=(Rush(0.5, (coil("R", due=0, release=0.5),)),))
    assert coilflow.run(rushed, levels="mid,short").kpis["plan_churn"] == 1 / 4
    assert coilflow.run(site, policy="fifo", levels="short").kpis["plan_churn"] is None


def two_products(*targets, due=math.inf, **settings):
    table = [coil(f"a{n}", product="A", due=24 + 24 * (n // 24) + due) for n in range(48)]
    table += [coil(f"b{n}", product="B", hours={"L": 1.01}) for n in range(48)]
    return scenario(
        [stage("s", line("L"))], table, targets=targets, planning=Planning(mid=MidTermSettings(**settings))
    )


def first_day(result, product):
    outcome = result.outcome
    return sum(
        10 for op in outcome.operations if op.end <= 24 and outcome.coils[op.coil].coil.product == product
    )


def test_every_default_run_has_a_shift_plan_each_day(tmp_path):
    result = coilflow.run(LONG_QUEUE)
    assert [each["solver"] for each in result.kpis["mid_term"]] == ["HiGHS"] * 3
    assert all(each["integer_variables"] for each in result.kpis["mid_term"])
    assert (result.kpis["mid_followed_share"], result.kpis["cost"]) == (1, 0)
    assert (result.save(tmp_path / "out", report=False) / "mid_targets.csv").exists()
    assert "mid_term" not in coilflow.run(LONG_QUEUE, levels="long,short").kpis


@pytest.mark.parametrize("policy", ["look-ahead", "paper"])
def test_own_targets_steer_the_floor(policy):
    site = two_products(Target(1, "s", "", "A", 60), Target(1, "s", "", "B", 180), due=48)
    assert first_day(coilflow.run(site, policy=policy, levels="mid,short"), "B") == 0
    assert first_day(coilflow.run(site, policy=policy), "B") == pytest.approx(180, rel=0.1)


def test_a_low_target_holds_a_line_back():
    assert first_day(coilflow.run(two_products(Target(1, "s", "", "", 100), due=99)), "A") == pytest.approx(
        100, rel=0.1
    )


@pytest.mark.parametrize(("first", "gave_way"), [("quotas", "due date"), ("due_dates", "quota")])
def test_a_run_says_whether_the_quota_or_the_dates_gave_way(first, gave_way):
    result = coilflow.run(two_products(Target(1, "s", "", "B", 180), due=0, first=first))
    assert (first_day(result, "B") > 160, result.kpis["lateness_cost"] > 0) == (first == "quotas",) * 2
    assert {each["gave_way"] for each in result.kpis["mid_term"][0]["concessions"]} == {gave_way}
    assert any("rank first" in each for each in result.kpis["warnings"])
