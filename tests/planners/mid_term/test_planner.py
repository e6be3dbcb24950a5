import os
import signal
import threading
from dataclasses import replace

import pytest

from coilflow.analysis.faults import faults
from coilflow.model.batches import Batch
from coilflow.model.calendars import Calendar
from coilflow.model.energy import EnergyUse, Tariff, TimeSeries
from coilflow.model.events import Maintenance
from coilflow.model.findings import InputError
from coilflow.model.long_term import Target
from coilflow.model.mid_term import MidTermSettings
from coilflow.model.opening import opening_situation
from coilflow.model.scenario import Planning
from coilflow.model.schedule import Operation, by_line
from coilflow.model.site import Stock
from coilflow.model.situation import LineSituation, OpenCoil
from coilflow.model.step import LineState
from coilflow.model.transitions import Rule, RuleSet
from coilflow.planners.mid_term import Limits, plan_orders
from coilflow.planners.mid_term.planner import ONE_MILP_TASKS
from coilflow.planners.solver import available_solvers

from support.build import coil, line, scenario, stage
from support.tiny_plans import outcome_of, random_case

both_methods = pytest.mark.parametrize("method", ["milp", "search"])
WIDTHS = RuleSet("widths", (Rule("width", up=1, down=1, hours=0.5),))


def planned(case, objectives=(), **settings):
    plan = plan_orders(opening_situation(case), objectives, case.targets, **settings)
    assert faults(outcome_of(case, plan.operations), partial=True) == []
    return plan


def values(plan):
    return [objective.value for objective in plan.objectives]


def one_line(count, **settings):
    stock = settings.pop("stock", Stock())
    return scenario([stage("A", line("A1"), stock=stock)], [coil(f"C{n}") for n in range(count)], **settings)


def with_settings(case, **settings):
    return replace(case, planning=Planning(mid=MidTermSettings(**settings)))


@both_methods
def test_throughput_fills_the_horizon_and_other_objectives_plan_everything(method):
    assert values(planned(one_line(5, horizon=3.5), method=method)) == [30, 1 + 2 + 3]
    assert values(planned(one_line(5, horizon=3.5), "makespan", method=method)) == [5]
    assert values(planned(with_settings(one_line(5), window=2.0), method=method)) == [20, 3]


@both_methods
def test_downtime_pauses_a_coil_and_a_set_up(method):
    coils = [coil("C0", 15, width=1.0), coil("C1", 10, width=2.0, release=1.0)]
    stops = [Maintenance(1.0, "A1", 1.0), Maintenance(2.75, "A1", 2.0)]
    plan = planned(scenario([stage("A", line("A1", rules=WIDTHS))], coils, stops), "makespan", method=method)
    assert [step[2:4] for step in plan.operations] == [(0, 2.5), (5, 6)]


@both_methods
def test_a_batch_waits_for_a_coil_when_that_pays(method):
    furnace = stage("A", line("F", batch=Batch(2, 10.0)))
    plan = planned(scenario([furnace], [coil("C0"), coil("C1", release=1.0)]), "makespan", method=method)
    first, second = plan.operations
    assert first[2:] == second[2:] and (first.start, first.end) == (1, 11) and first.batch


@both_methods
def test_without_room_between_two_stages_coils_are_handed_straight_on(method):
    stages = [stage("A", line("A1")), stage("B", line("B1", 5), stock=Stock(max_t=0))]
    plan = planned(scenario(stages, [coil("C0"), coil("C1")]), "completion", method=method)
    assert [step.start for step in by_line(plan.operations)["A1"]] == [0, 2]


@both_methods
def test_a_coil_that_can_never_pass_a_warehouse_is_named(method):
    stages = [stage("A", line("A1")), stage("B", line("B1"), wait=1.0, stock=Stock(max_t=15))]
    with pytest.raises(InputError, match=r"stage A: .*coil heavy .*raise `max_t`"):
        planned(scenario(stages, [coil("light"), coil("heavy", 20)]), "makespan", method=method)


@both_methods
def test_a_minimum_stock_holds_coils_back_unless_a_target_needs_them(method):
    case = one_line(5, horizon=24.0, stock=Stock(min_t=30))
    kept = planned(case, method=method)
    assert (values(kept)[0], kept.findings[0].cause) == (20, "coils are held back to keep `min_t` (30 t)")
    drawn = planned(replace(case, targets=(Target(1, "A", "", "", 40.0),)), method=method)
    assert values(drawn)[0] == 40
    assert "20.0 t below `min_t`" in drawn.findings[0].cause


@both_methods
def test_work_is_held_over_so_that_each_day_meets_its_target(method):
    targets = (Target(1, "A", "", "", 25.0), Target(2, "A", "", "", 25.0))
    case = with_settings(one_line(4, horizon=48.0, targets=targets), tolerance=0.2)
    plan = planned(case, method=method)
    assert ([step.end > 24 for step in plan.operations], plan.findings) == ([False, False, True, True], ())


@both_methods
def test_a_target_out_of_reach_gives_the_amount_and_a_remedy(method):
    plan = planned(one_line(3, horizon=24.0, targets=(Target(1, "A", "A1", "", 100.0),)), method=method)
    assert values(plan)[0] == 30
    assert "target for A1 on day 1: the plan makes 30.0 of 100.0 t, 60.0 t too few" in str(plan.findings[0])
    assert plan.findings[0].remedy.endswith("tolerance to 0.7.")


@both_methods
def test_priority_breaks_ties_and_a_forced_coil_comes_before_throughput(method):
    def chosen(weight, **settings):
        coils = [coil("plain", weight), coil("urgent", priority=2), coil("also plain", weight)]
        case = with_settings(scenario([stage("A", line("A1"))], coils, horizon=1.5), **settings)
        return [step.coil for step in planned(case, method=method).operations]

    assert chosen(10) == ["urgent"]
    assert chosen(15) != ["urgent"]
    assert chosen(15, forced_priority=2) == ["urgent"]


@both_methods
def test_a_plan_continues_from_busy_lines_last_coils_and_work_underway(method):
    stages = [stage("A", line("A1", rules=WIDTHS)), stage("B", line("B1"), stock=Stock(max_t=10), wait=1.0)]
    case = scenario(stages, [coil("far", width=9.0), coil("near", width=2.0), coil("busy", width=1.0)])
    opening = opening_situation(case)
    far, near, busy = opening.coils
    situation = replace(
        opening,
        now=10.0,
        coils=(far, near, OpenCoil(busy.coil, busy.steps[1:], 11.0, 12.0, True)),
        lines={
            "A1": LineSituation(LineState(busy.coil, end=11.0), (11.0,), Calendar()),
            "B1": LineSituation(LineState(None, end=10.0), (10.0,), Calendar([(9, 15)])),
        },
        underway=((busy.coil, Operation("busy", "A1", 10.0, 11.0)),),
    )
    plan = plan_orders(situation, "cost,completion", method=method)
    assert values(plan)[0] == 1 + 7
    # The warehouse holds one coil, and `busy` cannot leave it before hour 15.
    assert [(step.coil, step.end) for step in by_line(plan.operations)["A1"]] == [("near", 15), ("far", 16.5)]


@both_methods
def test_running_costs_choose_the_line(method):
    lines = line("hungry", 20, energy=EnergyUse(300)), line("frugal", energy=EnergyUse(100))
    case = scenario([stage("A", *lines)], [coil("C0")], tariff=Tariff(TimeSeries((0.0,), (50.0,))))
    plan = planned(case, "cost", method=method)
    assert (plan.operations[0].line, values(plan), plan.objectives[0].status) == ("frugal", [50], "optimal")


@both_methods
def test_no_coils_and_no_time_give_an_empty_plan(method):
    assert values(planned(one_line(0), "makespan,cost", method=method)) == [0, 0]
    assert "no operation can end in time" in str(planned(one_line(2, horizon=0.5), method=method).findings[0])


def test_a_rough_start_keeps_its_lines_its_order_and_its_waiting():
    coils = [coil("early"), coil("late", release=5.0), coil("forgotten")]
    start = [Operation("late", "A2", 0, 0), Operation("early", "A2", 0.1, 0.1), Operation("gone", "A9", 0, 0)]
    case = scenario([stage("A", line("A1"), line("A2"))], coils)
    plan = planned(case, "makespan", method="search", start=start, limits=Limits(work=0))
    forgotten, *kept = plan.operations
    assert (forgotten.coil, forgotten.start) == ("forgotten", 0)
    assert [step[:3] for step in kept] == [("late", "A2", 5), ("early", "A2", 6)]


@pytest.mark.parametrize("objectives", ["throughput,completion", "makespan"])
def test_the_iterative_strategy_plans_a_case_too_large_for_one_model(objectives):
    case = with_settings(random_case(3, coils=18, stages=3, horizon=60), jobs_per_batch=1)
    case = replace(
        case, site=replace(case.site, stages=tuple(replace(s, stock=Stock(90)) for s in case.site.stages))
    )
    plan = planned(case, objectives, method="milp", limits=Limits(nodes=1))
    assert plan.method == "milp"
    assert (
        len(plan.operations)
        == sum(len(each.steps) for each in opening_situation(case).coils)
        > ONE_MILP_TASKS
    )


@pytest.mark.parametrize("solver", available_solvers())
def test_every_installed_solver_proves_the_same_optimum(solver):
    plan = planned(random_case(2), "cost,completion", method="milp", solver=solver, limits=Limits(work=0))
    assert plan.objectives == planned(random_case(2), "cost,completion", method="milp").objectives
    assert {objective.status for objective in plan.objectives} == {"optimal"}


def test_bounded_by_work_a_plan_depends_on_the_seed_alone():
    case = random_case(7, coils=25, stages=4, horizon=30)
    first, again, other = (planned(case, "completion", limits=Limits(work=0.02), seed=s) for s in (1, 1, 2))
    assert first == again != other


@both_methods
def test_with_no_time_at_all_there_is_still_a_whole_plan_and_no_claim(method):
    case = random_case(7, coils=10, stages=3)
    plan = planned(case, "completion", method=method, limits=Limits(seconds=0))
    assert faults(outcome_of(case, plan.operations)) == []
    assert plan.objectives[0].status == "feasible"


@both_methods
def test_ctrl_c_returns_the_best_plan_so_far(method):
    case = random_case(7, coils=10, stages=3)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    plan = planned(
        case,
        "completion",
        method=method,
        limits=Limits(seconds=600, work=None if method == "search" else 0),
    )
    assert plan.interrupted
    assert faults(outcome_of(case, plan.operations)) == []
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
