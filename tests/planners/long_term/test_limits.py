"""What holds the flow back: routes, lead times, calendars and warehouses."""

import math
from dataclasses import replace
from datetime import time

import pytest

from coilflow.model.batches import Batch
from coilflow.model.calendars import Calendar, Shift
from coilflow.model.events import Breakdown, Maintenance
from coilflow.model.long_term import Demand
from coilflow.model.opening import opening_situation
from coilflow.model.schedule import Operation
from coilflow.model.site import Breakdowns, ProductStop, Stock
from coilflow.model.situation import LineSituation, OpenCoil, Situation
from coilflow.model.step import LineState
from coilflow.model.transitions import Rule, RuleSet
from coilflow.planners.long_term import plan_flow
from coilflow.planners.long_term.parcels import parcels_of
from coilflow.planners.long_term.periods import Periods

from support.build import coil, line, scenario, stage
from support.flow import about, daily, planned


def coils(count, weight=10, **columns):
    return [coil(f"c{number}", weight, **columns) for number in range(count)]


def alone(only, table, events=(), **settings):
    return daily(planned(scenario([stage("s", only)], table, events), **settings), only.name)


def test_an_empty_coil_table_gives_an_empty_plan():
    plan = planned(scenario([stage("s", line("L"))]))
    assert (plan.targets, plan.cost, plan.findings) == ((), 0, ())


def test_a_strict_path_ties_a_line_to_the_one_that_it_feeds():
    stages = [
        stage("s", line("A1", 1, feeds=("B1",)), line("A2", 10, feeds=("B2",))),
        stage("t", line("B1", 10), line("B2", 1)),
    ]
    plan = planned(scenario(stages, coils(12, 8)))
    assert daily(plan, "B1") == daily(plan, "B2") == about(24, 24)


def test_a_skipped_stage_is_left_out():
    stages = [stage(name, line(name.upper())) for name in "abc"]
    plan = planned(scenario(stages, [coil("a", 30, route="A;-;C"), coil("b", 20)]))
    assert [daily(plan, name) for name in "ABC"] == [about(50), about(20), about(50)]


@pytest.mark.parametrize(("wait", "days"), [(4, 0), (24, 1), (50, 2)])
def test_a_long_wait_delays_the_next_stage_and_fills_its_warehouse(wait, days):
    plan = planned(scenario([stage("s", line("A")), stage("t", line("B"), wait=wait)], coils(10)))
    assert daily(plan, "B") == about(*[0] * days, 100)
    assert plan.stock["t"] == (*[100] * days, 0)


def test_what_a_busy_line_delivers_last_is_still_resting_at_the_day_s_end():
    plan = planned(scenario([stage("s", line("A")), stage("t", line("B", 50), wait=4)], coils(50)))
    assert daily(plan, "B") == about(200, 240, 60)
    assert plan.stock["t"] == (40, 40, 0)


def test_short_waits_add_up():
    stages = [stage(name, line(name.upper()), wait=10) for name in "abcd"]
    assert daily(planned(scenario(stages, coils(1))), "D") == about(0, 10)


def test_a_furnace_is_bound_by_its_bases_stack_and_cycle():
    furnace = line("F", batch=Batch(max_coils=4, max_t=35, cycle=48, bases=2))
    assert alone(furnace, coils(18)) == about(0, 60, 0, 60, 0, 60)


def test_maintenance_is_planned_round_and_a_breakdown_is_not_foreseen():
    events = [Maintenance(12, "L", 24), Breakdown(50, "L", 10)]
    assert alone(line("L"), coils(48), events) == about(120, 120, 240)


def test_a_line_works_only_in_its_shifts():
    weekdays = Shift(frozenset(range(5)), time(6), time(14))
    assert alone(line("L", shifts=(weekdays,)), coils(44)) == about(80, 80, 80, 80, 80, 0, 0, 40)


def test_products_that_are_stopped_together_share_the_rest_of_the_day():
    stopped = line("L", product_stops=(ProductStop("A", 0, 18), ProductStop("B", 0, 12)))
    table = [coil("a", 100, product="A", due=24), coil("b", 100, product="B")]
    plan = planned(scenario([stage("s", stopped)], table))
    assert (daily(plan, "L", "A"), daily(plan, "L", "B")) == (about(60, 40), about(60, 40))


def test_set_ups_breakdowns_and_the_ceiling_each_take_capacity():
    assert alone(line("L", setup=0.2), coils(30))[0] == pytest.approx(200)
    assert alone(line("L", breakdowns=Breakdowns(mtbf=30, mttr=10)), coils(30))[0] == pytest.approx(180)
    assert alone(line("L"), coils(30), utilisation=0.5)[0] == pytest.approx(120)
    colours = [coil(f"c{number}", colour=number % 7) for number in range(30)]
    ruled = line("L", rules=RuleSet(steps=(Rule("colour", hours=1),)))
    assert alone(ruled, colours)[0] == pytest.approx(300 * 24 / (30 + 6))


def test_a_late_release_gets_only_the_rest_of_its_day():
    assert alone(line("L"), [coil("first"), *coils(10, release=21)]) == about(40, 70)


def test_a_full_warehouse_holds_the_line_before_it_back():
    stages = [stage("s", line("A")), stage("t", line("B", 2), stock=Stock(max_t=80, other_t=30))]
    plan = planned(scenario(stages, coils(24)))
    assert daily(plan, "A") == about(98, 48, 48, 46)
    assert max(plan.stock["t"]) == 80


def test_stock_that_starts_above_its_limit_is_worked_off_before_more_is_delivered():
    stages = [stage("s", line("A")), stage("t", line("B", 2), stock=Stock(max_t=50))]
    plan = planned(
        scenario(stages, [coil("there", 150, next_stage="t"), coil("new", 40, due=24, priority=9)])
    )
    assert daily(plan, "A") == about(0, 0, 40)
    assert "stock before t: up to 52 t above max_t, within days 1 to 2" in str(plan.findings[-1])


def test_a_plan_from_mid_day_starts_with_the_rest_of_that_day_and_the_work_underway():
    site = scenario([stage("s", line("A")), stage("t", line("B"))])
    waiting, running = coil("waiting", 300), coil("running", 20)
    steps = site.routes.of(waiting)
    situation = Situation(
        site,
        now=60,
        coils=(OpenCoil(waiting, steps, 0, 60), OpenCoil(running, steps[1:], 62, 62, True)),
        lines={
            "A": LineSituation(LineState(None, end=62), (62,), Calendar()),
            "B": LineSituation(LineState(None, end=60), (60,), Calendar([(60, 68)])),
        },
        underway=((running, Operation("running", "A", 60, 62)),),
    )
    plan = plan_flow(situation)
    assert plan.targets[0].day == 3
    assert (daily(plan, "A"), daily(plan, "B")) == (about(120, 200), about(40, 240, 40))
    assert plan.stock["t"] == pytest.approx((80, 40, 0))


def test_the_forecast_adds_to_the_coils_and_stays_out_of_the_firm_days():
    typical = coil("A", product="A")
    forecast = (Demand(typical, 50, 0), Demand(typical, 60, 24), Demand(typical, 70, 0, due=72))
    situation = opening_situation(scenario([stage("s", line("L"))], coils(1, product="A"), forecast=forecast))
    assert daily(plan_flow(situation), "L") == about(130, 60)
    assert daily(plan_flow(situation, firm_until=24), "L") == about(10, 130)
    assert daily(plan_flow(replace(situation, now=72)), "L") == about(10)


def test_the_plan_reaches_past_a_long_stop():
    stopped = line("L", product_stops=(ProductStop("", 0, 40 * 24),))
    assert alone(stopped, coils(1)) == about(*[0] * 40, 10)


def test_the_weeks_after_the_daily_part_still_shape_it():
    # The line stops after day 2. Without the far date, holding costs would put the quick product first.
    table = [coil("dated", 480, product="A", due=20 * 24), coil("quick", 480, product="B", hours={"L": 24})]
    situation = opening_situation(scenario([stage("s", line("L"))], table, [Maintenance(48, "L", 2000)]))
    plan = plan_flow(situation, daily=3)
    assert {target.day for target in plan.targets} == {1, 2, 3}
    assert (daily(plan, "L", "A"), plan.late_t, plan.unfinished_t) == (about(240, 240), 0, 480)


def test_pooling_the_orders_of_far_weeks_keeps_the_quotas_and_nearly_the_cost(monkeypatch):
    coils = [
        coil(f"C{n}", 10.0 + n % 7, release=6.0 * n, due=6.0 * n + 48 + 24 * (n % 5), width=800.0 + n)
        for n in range(160)
    ]
    situation = opening_situation(
        scenario([stage("a", line("A", 2.2)), stage("b", line("B", 3))], coils, horizon=2000.0)
    )
    periods = Periods.covering(0.0, situation.scenario.planning.long.horizon, 3)
    pooled, count = plan_flow(situation, daily=3), len(parcels_of(situation, 0.0, periods))
    monkeypatch.setattr(Periods, "far", math.inf)
    exact = plan_flow(situation, daily=3)
    assert count < len(parcels_of(situation, 0.0, periods)) / 2
    assert pooled.targets == exact.targets
    assert pooled.cost == pytest.approx(exact.cost, rel=0.02)
