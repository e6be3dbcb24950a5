import pytest

from coilflow.analysis.diagnostics import leftover_findings, scenario_warnings
from coilflow.model.batches import Batch
from coilflow.model.events import Cancel, Maintenance
from coilflow.model.long_term import Target
from coilflow.model.opening import scripted_coils
from coilflow.model.outcome import Outcome
from coilflow.model.replanning import ReplanningSettings
from coilflow.model.rules.rolls import Rolls
from coilflow.model.scenario import Planning
from coilflow.model.schedule import Downtime, Operation
from coilflow.model.site import Stock
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage

ONE_LINE = [stage("roll", line("R"))]


def told(*arguments, **settings):
    return "\n".join(map(str, scenario_warnings(scenario(*arguments, **settings))))


def test_a_scenario_that_just_fits_gets_no_warning():
    stages = [stage("roll", line("R"), stock=Stock(max_t=20))]
    assert not told(
        stages, [coil("a", due=1), coil("b")], horizon=2, targets=(Target(1, "roll", "", "", 240),)
    )


def test_stock_above_its_limit_is_told_with_the_excess():
    stages = [stage("roll", line("R"), stock=Stock(max_t=20, other_t=5))]
    message = told(stages, [coil("a"), coil("b"), coil("later", release=5)])
    assert "(2026-01-05 00:00) it holds 25.0 t, which is 5.0 t above" in message
    assert "raise `max_t` to 25" in message


def test_the_earliest_finish_follows_strict_paths_waits_and_downtime():
    stages = [
        stage("roll", line("fast", 100, feeds=("oven",)), line("slow", 10)),
        stage("anneal", line("oven", batch=Batch(1, 30)), line("A"), wait=2),
    ]
    message = told(stages, [coil("a", due=2)], [Maintenance(0, "A", 4)])
    assert "can finish at 2026-01-05 05:00 at the earliest, 3.0 h late" in message


def test_only_the_coils_that_are_too_slow_are_named_among_their_kind():
    message = told(
        ONE_LINE,
        [coil("light", 10, due=2), coil("heavy", 50, due=2), coil("gone", due=0)],
        [Cancel(1, "gone")],
    )
    assert [each.split(":")[1] for each in message.splitlines()] == [" order heavy"]


def test_more_work_than_some_lines_have_time_for_is_told():
    coils = [coil(str(number), route="R1") for number in range(30)]
    message = told([stage("roll", line("R1"), line("R2"))], coils, horizon=24)
    assert "at least 30.0 h on R1, which is 6.0 h more" in message
    assert "`horizon` to 2d" in message


@pytest.mark.parametrize(
    "targets",
    [[Target(2, "roll", "", "", 200)], [Target(2, "roll", "R", "P", 150), Target(2, "roll", "R", "Q", 50)]],
)
def test_targets_beyond_the_capacity_of_a_day_are_told(targets):
    message = told(ONE_LINE, [coil("a")], [Maintenance(30, "R", 6)], targets=tuple(targets))
    assert "on day 2 they ask 200.0 t" in message
    assert "20.0 t beyond its capacity of 180.0 t" in message


def test_a_plan_that_is_entirely_frozen_is_told():
    assert "entirely frozen: 10d" in told(ONE_LINE, planning=Planning(replan=ReplanningSettings(frozen=240)))


def left_by(stages, coils, operations, events=()):
    built = scenario(stages, coils, events, horizon=48)
    return [
        str(each)
        for each in leftover_findings(Outcome(built, "run", scripted_coils(built), tuple(operations)))
    ]


def test_finished_and_cancelled_coils_are_not_left_over():
    assert not left_by(ONE_LINE, [coil("a"), coil("b")], [Operation("a", "R", 0, 1)], [Cancel(0, "b")])


def test_leftovers_are_traced_to_a_full_warehouse_and_the_line_that_is_down():
    stages = [*ONE_LINE, stage("coat", line("C"), stock=Stock(max_t=10))]
    whole, roll, coat = left_by(
        stages, [coil("a"), coil("b")], [Operation("a", "R", 0, 1)], [Maintenance(0, "C", 99)]
    )
    assert "2 coils (20 t) are unfinished at 2026-01-07 00:00" in whole
    assert "(b): the warehouse before coat is full" in roll
    assert "(a): C stood still" in coat


def test_optional_coils_and_work_beyond_a_period_are_no_shortage_and_no_leftover():
    optional = [coil(str(number), margin_per_t=5.0, release=number) for number in range(60)]
    assert not told(ONE_LINE, optional, horizon=24)
    assert not left_by([*ONE_LINE, stage("coat", line("C"))], optional, [Operation("0", "R", 0, 1)])
    owed = [coil(str(number), release=number) for number in range(60)]
    assert "horizon" in told(ONE_LINE, owed, horizon=24)
    assert not told(ONE_LINE, owed, horizon=24, period=12.0)


def test_a_hard_rule_strands_coils_through_a_chain_of_full_warehouses_but_not_those_that_pass_it_by():
    rules = RuleSet("", (Rule("width", max_up=50, hard=True),))
    stages = [
        stage("a", line("A")),
        stage("b", line("B"), stock=Stock(max_t=10)),
        stage("c", line("C", rules=rules, last_coil=coil("last", width=900.0)), stock=Stock(max_t=10)),
    ]
    coils = [
        coil("wide", next_stage="c", width=1200.0),
        coil("behind", next_stage="b", width=900.0),
        coil("further", width=900.0),
        coil("free", route="A;-;-", width=900.0),
    ]
    c, b, a, horizon, _ = left_by(stages, coils, [])
    assert "stranded by a hard rule (wide)" in c
    assert "stranded by a hard rule (behind): the warehouse before c" in b
    assert "stranded by a hard rule (further): the warehouse before b" in a
    assert "1 coil (10 t) is unfinished" in horizon


@pytest.mark.parametrize(
    ("step", "is_told"),
    [
        (Rule("heat", up=4.0), True),
        (Rule("heat", up=2.0), False),
        (Rule("heat", max_up=50), True),  # for its dummy coil
        (Rule("heat", hours=3.0), True),
        (Rule("heat", hard=True), False),
        (Rule("width_mm", up=4.0), False),
    ],
)
def test_a_step_is_told_if_it_can_cost_more_than_the_roll_change_that_lifts_it(step, is_told):
    mill = line("R", rules=RuleSet("", (step,), dummy_cost=500), line_rules=(Rolls(cost=300, time=0.1),))
    coils = [coil("a", heat=700.0, width_mm=900.0), coil("b", heat=800.0, width_mm=1200.0)]
    assert ("takes the place of" in told([stage("roll", mill)], coils)) == is_told


def test_a_batch_that_cannot_leave_its_line_locks_the_floor_with_the_room_that_it_has_booked():
    rules = RuleSet("", (Rule("width", max_up=50, hard=True),))
    stages = [
        stage("a", line("A", batch=Batch(2, 5.0, bases=2))),
        stage("b", line("B", rules=rules, last_coil=coil("last", width=900.0)), stock=Stock(max_t=25)),
    ]
    coils = [coil("wide", next_stage="b", width=1200.0), *(coil(name, width=900.0) for name in "xyz")]
    built = scenario(stages, coils, horizon=48)
    blocked = (Downtime("A", 5.0, 48.0, "blocked"),)
    root, behind = leftover_findings(Outcome(built, "run", scripted_coils(built), (), downtime=blocked))
    assert "stranded by a hard rule (wide)" in root.cause
    assert "stranded by a hard rule (x, y, z)" in behind.cause
