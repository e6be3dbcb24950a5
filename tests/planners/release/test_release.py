"""The upper levels choose the work, on sites small enough to work out by hand."""

import csv
from dataclasses import replace
from itertools import combinations
from random import Random

import pytest

import coilflow
from coilflow.model.long_term import Target
from coilflow.model.opening import opening_situation
from coilflow.planners.long_term import plan_flow
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.sold_out import sold_out_fortnight

from support.build import coil, line, scenario, stage
from support.shared import audit, needs_shared


def backlog(name, orders, margin, **columns):
    """Orders of two coils, which take an hour each on the slow line."""
    return [
        coil(f"{name}{n:03}", order=f"{name}-{n // 2}", margin_per_t=margin, **columns)
        for n in range(2 * orders)
    ]


def sold_out(coils, **settings):
    return scenario([stage("fast", line("F", 40)), stage("slow", line("S"))], coils, **settings)


def made(result):
    outcome = result.outcome
    return {name for name, each in result._figures.deliveries.items() if each.finished} & outcome.coils.keys()


def test_an_hour_of_the_bottleneck_is_worth_the_margin_of_the_last_order_that_fits():
    """Ten days hold 240 coils: all at 90, and half of those at 50."""
    plan = plan_flow(
        opening_situation(sold_out(backlog("a", 60, 90) + backlog("b", 120, 50) + backlog("c", 60, 20)))
    )
    assert 10 * 50 <= plan.hour_prices["S"] < 10 * 60  # an early hour also brings later orders forward
    assert plan.hour_prices.get("F", 0.0) < 5
    assert plan.margin == pytest.approx(1200 * 90 + 1200 * 50, rel=0.01)


def test_orders_enter_by_their_margin_for_an_hour_of_the_bottleneck_and_dated_ones_in_time(tmp_path):
    slow = backlog("slow", 40, 80, hours={"S": 4.0})  # the highest margin per tonne, and 20 an hour
    coils = (
        slow
        + backlog("good", 80, 50)
        + backlog("poor", 40, 10)
        + backlog("dated", 10, 5, due=60.25, priority=5.0)
    )
    result = coilflow.run(sold_out(coils, period=72.0))
    kinds = {name.rstrip("0123456789") for name in made(result)}
    assert (kinds, result.kpis["lateness_cost"]) == ({"good", "dated"}, 0)
    assert result.kpis["shipped_t"] == 710
    assert result.kpis["bottleneck"]["line"] == "S"
    with (result.save(tmp_path / "out") / "left_out.csv").open() as file:
        why = {row["order"].partition("-")[0]: row["why"] for row in csv.DictReader(file)}
    assert why["poor"] == why["slow"] == "other orders earn more with its hours at slow"
    assert "The bottleneck is S, in slow" in (tmp_path / "out" / "report.html").read_text()


def test_an_order_is_let_in_whole():
    outcome = coilflow.run(sold_out(backlog("a", 100, 50), horizon=400.0, period=30.0)).outcome
    planned = {each.coil for plan in outcome.plans for each in plan.operations}
    orders = {outcome.coils[name].coil.order for name in planned}
    assert len(planned) == 2 * len(orders) < 200


def test_an_order_that_would_lose_money_stays_unmade():
    site = scenario([stage("s", line("L", cost_per_t=30.0))], backlog("gain", 2, 40) + backlog("loss", 2, 20))
    result = coilflow.run(site)
    assert result.kpis["contribution"] == 40 * (40 - 30)
    assert {each.why for each in result.outcome.left_out} == {"it would be made at a loss"}


def test_a_target_lets_in_orders_that_earn_too_little():
    coils = backlog("good", 80, 90, product="G") + backlog("poor", 20, 10, product="P")
    site = sold_out(coils, period=24.0)
    poor = [
        len([n for n in made(coilflow.run(each)) if n.startswith("poor")])
        for each in (site, replace(site, targets=(Target(1, "slow", "", "P", 100),)))
    ]
    assert poor[0] == 0
    assert 9 <= poor[1] <= 11


@pytest.mark.parametrize("seed", range(4))
def test_where_the_horizon_cuts_a_run_earns_nearly_the_most_that_any_choice_could(seed):
    draw = Random(seed)
    coils = [
        coil(f"C{n}", float(draw.randint(10, 40)), margin_per_t=float(draw.randint(10, 90)))
        for n in range(10)
    ]
    fitting = (
        each for size in range(11) for each in combinations(coils, size) if sum(c.weight for c in each) <= 120
    )
    best = max(sum(c.weight * c.margin_per_t for c in each) for each in fitting)
    assert coilflow.run(scenario([stage("s", line("L"))], coils, horizon=12.0)).kpis["margin"] >= 0.98 * best


@pytest.fixture(scope="module")
def small_works(tmp_path_factory):
    folder = write_scenario(sold_out_fortnight(days=5, scale=0.25), tmp_path_factory.mktemp("works"))
    return folder, coilflow.run(folder)


@pytest.mark.slow
def test_the_default_keeps_its_lead_on_a_small_sold_out_works(small_works):
    folder, result = small_works
    rule = coilflow.run(folder, policy="atcs", levels="short").kpis
    assert result.kpis["contribution"] > 1.55 * rule["contribution"]


@pytest.mark.slow
@needs_shared
def test_the_audit_accepts_that_run_at_its_figures(small_works, tmp_path):
    folder, result = small_works
    audited = audit(folder, result.save(tmp_path / "out", report=False))
    assert audited["faults"] == []
    assert audited["contribution"] == pytest.approx(result.kpis["contribution"], abs=0.05)
