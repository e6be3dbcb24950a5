"""Each term of equation 4 moves the plan, and is worth what a hand calculation says."""

import pytest

from coilflow.model.site import Stock

from support.build import coil, line, scenario, stage
from support.flow import about, daily, planned

ONE_LINE = [stage("s", line("L"))]  # 240 t a day


def test_the_earlier_date_goes_first():
    coils = [coil("a", 240, product="A", due=96), coil("b", 240, product="B", due=24)]
    plan = planned(scenario(ONE_LINE, coils))
    assert (daily(plan, "L", "B"), daily(plan, "L", "A")) == (about(240), about(0, 240))
    assert (plan.cost_terms["demand"], plan.findings) == (0, ())


@pytest.mark.parametrize(("first", "second"), ["AB", "BA"])
def test_the_lower_priority_is_the_one_to_be_late(first, second):
    coils = [
        coil("a", 240, product=first, due=24, priority=3),
        coil("b", 240, product=second, due=24, priority=2),
    ]
    plan = planned(scenario(ONE_LINE, coils, lateness_cost=0.5))
    assert daily(plan, "L", first) == about(240)
    assert plan.cost_terms["demand"] == pytest.approx(240 * 24 * 0.5 * 2)
    assert plan.late_t == pytest.approx(240)


def test_a_rush_order_is_not_priced_like_its_product_s_earlier_orders():
    coils = [
        coil("early", 240, product="A", due=24),
        coil("rush", 240, product="A", release=24, due=48, priority=5),
        coil("rival", 240, product="B", release=24, due=48, priority=2),
    ]
    assert daily(planned(scenario(ONE_LINE, coils)), "L", "A") == about(240, 240)


def test_work_in_progress_does_not_hide_a_late_coil_behind_it():
    stages = [stage("s", line("A", 1)), stage("t", line("B"))]
    coils = [coil("raw", 48, due=24), coil("ahead", 100, next_stage="t", due=200)]
    assert planned(scenario(stages, coils)).late_t == pytest.approx(24)


def test_machine_cost_chooses_the_cheap_line_until_a_date_needs_the_dear_one():
    stages = [stage("s", line("cheap", cost_per_t=2), line("dear", cost_per_t=12))]
    relaxed = planned(scenario(stages, [coil("a", 960)]))
    assert (daily(relaxed, "cheap"), daily(relaxed, "dear")) == (about(240, 240, 240, 240), [])
    assert relaxed.cost_terms["machine"] == pytest.approx(960 * 2)
    assert daily(planned(scenario(stages, [coil("a", 960, due=48)])), "dear") == about(240, 240)
    assert daily(planned(scenario(stages, [coil("a", 960)]), machine_weight=0), "dear") == about(240, 240)


def test_use_cost_stops_a_slow_line_that_is_not_needed():
    site = scenario([stage("s", line("fast"), line("slow", 2))], [coil("a", 288)])
    assert daily(planned(site, use_cost=0), "slow") == about(48)
    sparse = planned(site, use_cost=10)
    assert (daily(sparse, "fast"), daily(sparse, "slow")) == (about(240, 48), [])
    assert sparse.cost_terms["use"] == pytest.approx(28.8 * 10)


@pytest.mark.parametrize(("between", "upstream", "cost"), [(1, (240,), 120), (5, (120, 120), 240)])
def test_material_waits_in_the_cheaper_warehouse(between, upstream, cost):
    stages = [
        stage("s", line("A"), stock=Stock(holding_cost=2)),
        stage("t", line("B", 5), stock=Stock(holding_cost=between)),
    ]
    plan = planned(scenario(stages, [coil("a", 240)]))
    assert daily(plan, "A") == about(*upstream)
    assert plan.cost_terms["storage"] == pytest.approx(cost)


def test_the_lower_stock_limit_is_kept_while_work_lasts_and_gives_way_to_dates():
    stages = [stage("s", line("A")), stage("t", line("B", 20), stock=Stock(min_t=130, other_t=30))]
    kept = planned(scenario(stages, [coil("a", 720)]))
    assert kept.stock["t"] == pytest.approx((130, 130, 30))
    assert planned(scenario(stages, [coil("a", 720)]), low_stock_cost=0).stock["t"][0] == 30
    hurried = planned(scenario(stages, [coil("a", 240, due=24), coil("b", 480)]))
    assert hurried.stock["t"][0] == 30
    assert "100 t below min_t" in str(hurried.findings[0])


def test_change_cost_levels_the_days():
    site = scenario(ONE_LINE, [coil("a", 200), coil("b", 200, release=48)])
    assert daily(planned(site, horizon=96, change_cost=0), "L") == about(200, 0, 200)
    level = planned(site, horizon=96, change_cost=10)
    assert daily(level, "L") == about(100, 100, 100, 100)
    assert level.cost_terms["change"] == pytest.approx(0, abs=1e-6)
    assert planned(site, horizon=96, change_cost=0.1).cost_terms["change"] == pytest.approx(600 * 0.1)


def test_work_is_done_even_where_leaving_it_would_be_free():
    stages = [stage("s", line("A", cost_per_t=500)), stage("t", line("B"), stock=Stock(holding_cost=50))]
    plan = planned(scenario(stages, [coil("a", 500)], lateness_cost=0), holding_cost=0)
    assert (round(sum(daily(plan, "B"))), plan.unfinished_t) == (500, 0)
