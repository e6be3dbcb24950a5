from dataclasses import replace

import pytest

import coilflow
from coilflow.model.events import Breakdown, Rush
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
    assert [(target.day, target.tonnes) for target in outcome.targets][:3] == [(1, 240), (2, 240), (3, 160)]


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
    assert coilflow.run(site, levels="short").kpis["plan_churn"] is None


def test_a_scenario_can_have_the_papers_milp_make_the_daily_plan():
    settings = MidTermSettings(objectives=("throughput", "completion"), method="milp")
    site = scenario(
        [stage("s", line("L"))], [coil("long", 30), coil("short", 10)], planning=Planning(mid=settings)
    )
    outcome = run(site, "paper", "long,mid,short")
    assert (
        [op.coil for op in outcome.plans[0].operations]
        == [op.coil for op in outcome.operations]
        == ["short", "long"]
    )
