"""The rules of a real works, what the floor has achieved, the standing plan, and shadow prices."""

from dataclasses import replace

import pytest

from coilflow.model.batches import Batch, Stack
from coilflow.model.events import Maintenance
from coilflow.model.long_term import Past
from coilflow.model.opening import opening_situation
from coilflow.model.rules.rolls import Rolls
from coilflow.model.rules.speed import Speed
from coilflow.model.schedule import Downtime, Operation
from coilflow.model.site import MaxWait
from coilflow.planners.long_term import plan_flow

from support.build import coil, line, scenario, stage
from support.flow import about, daily, planned


def coils(count, weight=10, name="c", **columns):
    return [coil(f"{name}{number}", weight, **columns) for number in range(count)]


def first_day(only, table, past=None, now=0.0):
    situation = replace(opening_situation(scenario([stage("s", only)], table)), now=now)
    return daily(plan_flow(situation, past=past), only.name)[0]


def test_roll_changes_take_their_time():
    # 100 t take 10 h, and then 2 h for new rolls.
    assert first_day(line("L", line_rules=(Rolls(max_t=100, time=2),)), coils(60)) == pytest.approx(200)


def test_thin_strip_takes_longer():
    mill = line("L", None, line_rules=(Speed(m_per_min=100, density=8),))
    # 6 km an hour of 1 m by 0.25 mm are 12 t.
    assert first_day(mill, coils(60, width_mm=1000.0, thickness_mm=0.25)) == pytest.approx(288)


def test_the_next_stage_gets_what_yield_loss_leaves():
    stages = [stage("s", line("A", 100), yield_loss=0.2), stage("t", line("B", 4))]
    plan = planned(scenario(stages, coils(20)))
    assert (sum(daily(plan, "A")), daily(plan, "B")) == (pytest.approx(200), about(96, 64))


@pytest.mark.parametrize(
    ("settings", "tonnes"),
    [
        ({}, 320),
        ({"hoods": 1, "heating": 0.5}, 160),
        ({"stack": Stack("width_mm", 3000, 100)}, 160),
        ({"cycle_per_t": 0.3}, 160),
    ],
)
def test_a_bell_shop_is_bound_by_hoods_stack_and_load(settings, tonnes):
    shop = line("F", batch=Batch(max_coils=4, cycle=12, bases=4, **settings))
    assert first_day(shop, coils(90, width_mm=1000.0)) == pytest.approx(tonnes)


@pytest.mark.parametrize(("urgent", "later", "late"), [(1, 20, 0), (15, 1, 4)])
def test_the_hours_due_on_a_day_are_those_of_the_coils_due_then(urgent, later, late):
    table = coils(2, due=24, hours={"L": urgent}) + coils(2, name="d", due=200, hours={"L": later})
    plan = planned(scenario([stage("s", line("L", None))], table))
    assert plan.late_t == late
    assert any("Find 6.0 h more on L" in str(each) for each in plan.findings) == bool(late)


def test_holding_is_charged_at_the_scenario_s_own_price():
    plan = planned(scenario([stage("s", line("L"))], coils(30), holding_cost=7))
    assert plan.cost_terms["storage"] == pytest.approx(60 * 7)


def test_nothing_is_pushed_into_a_warehouse_where_it_would_rust():
    stages = [stage("s", line("A")), stage("t", line("B"), max_wait=MaxWait(24, 50))]
    plan = planned(scenario(stages, coils(20), [Maintenance(0, "B", 72)]))
    assert daily(plan, "A") == about(0, 0, 200)


def ran(count, hours, every, rolls=lambda n: 0, batch=lambda n: ""):
    work = (
        Operation(f"p{n}", "L", 1 + n * every, 1 + n * every + hours, batch(n), rolls(n))
        for n in range(count)
    )
    return [(coil(each.coil), each) for each in work]


def test_a_line_that_has_been_slow_is_expected_to_be():
    assert first_day(line("L"), coils(60), Past(ran(100, 1.25, 2)), 240) == pytest.approx(
        240 / 1.25, rel=0.02
    )


def test_rolls_that_were_changed_early_are_expected_to_be():
    mill = line("L", line_rules=(Rolls(max_t=1000, time=1),))
    past = Past(ran(100, 1, 2, rolls=lambda n: n // 4))
    assert first_day(mill, coils(60), past, 240) == pytest.approx(240 / 1.25, rel=0.03)


def test_batches_that_were_half_full_are_expected_to_be():
    shop = line("L", batch=Batch(max_coils=4, cycle=12))
    done = [
        (each, work._replace(start=int(work.batch)))
        for each, work in ran(120, 1, 1, batch=lambda n: str(n // 2))
    ]
    assert first_day(shop, coils(60), Past(done), 240) == pytest.approx(40, rel=0.07)


@pytest.mark.parametrize(("cause", "share"), [("breakdown", 0.75), ("maintenance", 1)])
def test_breakdowns_are_expected_again_and_maintenance_is_not(cause, share):
    stops = [Downtime("L", day * 24 + 10, day * 24 + 16, cause) for day in range(20)]
    assert first_day(line("L"), coils(60), Past(ran(1, 1, 1), stops), 480) == pytest.approx(
        240 * share, rel=0.02
    )


def beside_a_standing_plan(due):
    table = coils(24, name="a", product="A") + coils(24, name="b", product="B", due=due)
    standing = [Operation(each.name, "L", n, n + 1) for n, each in enumerate(table)]
    plan = plan_flow(opening_situation(scenario([stage("s", line("L"))], table)), standing=standing)
    return [next(t.tonnes for t in plan.targets if t.product == product) for product in "AB"]


def test_today_s_quotas_leave_the_standing_plan_only_for_a_reason():
    assert beside_a_standing_plan(due=72) == about(240, 0)
    assert beside_a_standing_plan(due=24) == about(0, 240)


def test_an_hour_sooner_past_the_bottleneck_is_worth_the_lateness_that_it_saves():
    stages = [stage("s", line("A")), stage("t", line("B", 100))]
    prices = planned(scenario(stages, coils(30, due=24)), holding_cost=0, change_cost=0, use_cost=0).prices
    assert prices == pytest.approx({("t", ""): 1.0}, rel=1e-3)


def test_a_run_does_not_put_off_what_would_fill_the_later_days_to_the_brim():
    assert beside_a_standing_plan(due=48) == about(240 * 0.96, 240 * 0.04)
