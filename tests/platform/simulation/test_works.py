from dataclasses import replace
from datetime import datetime, time
from statistics import mean, stdev
from zoneinfo import ZoneInfo

import pytest

import coilflow
from coilflow.analysis.faults import faults
from coilflow.model.batches import Batch
from coilflow.model.calendars import Shift
from coilflow.model.clock import Clock
from coilflow.model.costs import cost_of
from coilflow.model.events import Breakdown, Cancel, Maintenance, Reassign, Rush
from coilflow.model.scenario import Chance
from coilflow.model.site import Breakdowns, ProductStop, Stock, Transport

from support.build import coil, line, scenario, stage
from support.runs import POLICIES, run, stops, trace

A, B, C = coil("A"), coil("B"), coil("C")


def one_line(coils, events=(), **settings):
    return scenario([stage("s", line("L", **settings))], coils, events)


def test_a_breakdown_pauses_a_coil_which_resumes_on_the_same_line():
    outcome = run(
        scenario([stage("s", line("L"), line("M"))], [coil("A", route="L")], [Breakdown(0.5, "L", 2)])
    )
    assert trace(outcome) == [("A", "L", 0, 3)]
    assert stops(outcome) == [("L", 0.5, 2.5, "breakdown")]


@pytest.mark.parametrize("policy", POLICIES)
def test_two_breakdowns_in_one_set_up_each_pause_it(policy):
    outcome = run(
        one_line([A, coil("B", release=0.5)], [Breakdown(1.25, "L", 1), Breakdown(2.5, "L", 2)], setup=1),
        policy,
    )
    assert trace(outcome) == [("A", "L", 0, 1), ("B", "L", 5, 6)]


def test_a_coil_that_ends_as_its_line_fails_is_finished():
    assert trace(run(one_line([A, B], [Breakdown(1, "L", 2)]))) == [("A", "L", 0, 1), ("B", "L", 3, 4)]


def test_overlapping_downtimes_merge():
    events = [
        Breakdown(0.5, "L", 2),
        Breakdown(1, "L", 0.5),
        Breakdown(2, "L", 1),
        Maintenance(2.5, "L", 1.5),
    ]
    outcome = run(one_line([A], events))
    assert trace(outcome) == [("A", "L", 0, 4.5)]
    assert stops(outcome) == [("L", 0.5, 3, "breakdown"), ("L", 3, 4, "maintenance")]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_line_that_never_gets_work_holds_nothing_up(policy):
    outcome = run(scenario([stage("s", line("L"), line("M"))], [coil("A", route="M")]), policy)
    assert trace(outcome) == [("A", "M", 0, 1)]


@pytest.mark.parametrize("policy", POLICIES)
def test_coils_wait_while_all_lines_of_a_stage_are_down_and_take_the_first_one_back(policy):
    down = [Breakdown(0, "L", 9), Breakdown(0, "M", 5)]
    assert trace(run(scenario([stage("s", line("L"), line("M"))], [A], down), policy)) == [("A", "M", 5, 6)]


def test_a_coil_on_its_way_to_a_line_that_fails_goes_to_another():
    site = [stage("s", line("L", rate=20), line("M"))]
    outcome = run(scenario(site, [A], [Breakdown(0.25, "L", 9)], transport=Transport(2, 0.5)))
    assert trace(outcome) == [("A", "M", 0.75, 1.75)]
    assert [award.line for award in outcome.awards] == ["M"]


def test_a_full_warehouse_blocks_the_line_before_it_until_a_coil_leaves():
    site = [stage("s", line("L")), stage("t", line("M"), stock=Stock(max_t=15, other_t=5))]
    outcome = run(scenario(site, [A, B], [Breakdown(0, "M", 4)]))
    assert trace(outcome) == [("A", "L", 0, 1), ("A", "M", 4, 5), ("B", "L", 4, 5), ("B", "M", 5, 6)]


def test_a_line_holds_its_coil_when_a_release_has_taken_the_booked_space():
    site = [stage("s", line("L")), stage("t", line("M"), stock=Stock(max_t=10))]
    outcome = run(scenario(site, [A, coil("W", next_stage="t", release=0.5)], [Breakdown(0, "M", 3)]))
    assert trace(outcome) == [("A", "L", 0, 3), ("W", "M", 3, 4), ("A", "M", 4, 5)]
    assert ("L", 1, 3, "blocked") in stops(outcome)


@pytest.mark.parametrize("policy", POLICIES)
def test_tied_bids_are_settled_by_name_whatever_the_order_of_the_table(policy):
    assert [op.coil for op in run(one_line([C, A, B]), policy).operations] == ["A", "B", "C"]


@pytest.mark.parametrize("policy", POLICIES)
def test_an_empty_coil_table_gives_an_empty_result(policy, tmp_path):
    result = coilflow.run(one_line([]), policy=policy)
    assert (result.kpis["cost"], result.kpis["coils_finished"], len(result.schedule)) == (0, 0, 0)
    assert (result.save(tmp_path) / "report.html").exists()


@pytest.mark.parametrize(
    ("start", "end"), [("2026-03-29T01:30", "03:30:00.000+02:00"), ("2026-10-25T02:30", "02:30:00.000+01:00")]
)
def test_an_hour_lasts_an_hour_on_the_night_the_clocks_change(start, end):
    clock = Clock(datetime.fromisoformat(start), ZoneInfo("Europe/Berlin"))
    (operation,) = run(replace(one_line([A]), clock=clock)).operations
    assert clock.stamp(operation.end).endswith(end)


def test_a_night_shift_is_an_hour_short_when_the_clocks_go_forward():
    clock = Clock(datetime(2026, 3, 28, 22), ZoneInfo("Europe/Berlin"))
    nights = one_line([coil("A", 80)], shifts=(Shift(frozenset(range(7)), time(22), time(6)),))
    outcome = run(replace(nights, clock=clock))
    assert trace(outcome) == [("A", "L", 0, 24)]
    assert stops(outcome) == [("L", 7, 23, "off shift")]


def test_a_trip_follows_the_rest_and_overlaps_the_lines_work():
    site = [stage("s", line("L")), stage("t", line("M"), wait=2)]
    outcome = run(scenario(site, [A, B], transport=Transport(5, 0.25)))
    assert trace(outcome) == [
        ("A", "L", 0.25, 1.25),
        ("B", "L", 1.25, 2.25),
        ("A", "M", 3.5, 4.5),
        ("B", "M", 4.5, 5.5),
    ]


def test_lines_take_turns_with_one_vehicle():
    site = [stage("s", line("L", rate=100), line("M", rate=100))]
    coils = [coil(name, route=route) for name, route in zip("ABCD", "LLMM", strict=True)]
    outcome = run(scenario(site, coils, transport=Transport(1, 1.0)))
    assert [(op.line, op.start) for op in outcome.operations] == [("L", 1), ("M", 2), ("L", 3), ("M", 4)]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_batch_waits_briefly_to_fill_and_mixes_no_kinds(policy):
    coils = [coil("A", code="x"), coil("B", code="x", release=1), coil("C", code="y", release=5)]
    outcome = run(one_line(coils, batch=Batch(2, 12, same=("code",))), policy)
    assert trace(outcome) == [("A", "L", 1, 13), ("B", "L", 1, 13), ("C", "L", 13, 25)]


def sharing_a_full_warehouse(bases=1, batch_due=60.0, pace=40.0):
    """A furnace and a quick line feed a warehouse of 50 t, which has room for one coil at a time."""
    stages = [
        stage("s", line("F", batch=Batch(3, 48, bases=bases)), line("K", rate=1000)),
        stage("t", line("N", rate=pace), stock=Stock(max_t=50)),
    ]
    stock = [coil(f"S{n}", next_stage="t") for n in range(5)]
    quick = [coil(f"K{n}", route="K;N", due=100) for n in range(12)]
    slow = [coil(f"F{n}", route="F;N", due=batch_due) for n in range(3)]
    return scenario(stages, [*stock, *quick, *slow])


def first_batch(outcome):
    starts = [start for _, name, start, _ in trace(outcome) if name == "F"]
    assert not faults(outcome)
    return starts.count(starts[0]), starts[0]


@pytest.mark.parametrize("policy", ["paper", "fifo", "edd"])
def test_space_is_saved_up_for_a_whole_batch_on_the_last_free_base(policy):
    # The next line takes a coil each quarter of an hour, so the third place is free after two.
    assert first_batch(run(sharing_a_full_warehouse(), policy)) == (3, 0.5)


@pytest.mark.parametrize("settings", [{"bases": 3}, {"batch_due": 200.0}])
def test_a_batch_goes_part_full_if_bases_are_to_spare_or_other_coils_are_more_urgent(settings):
    assert first_batch(run(sharing_a_full_warehouse(**settings))) == (1, 0)


def test_a_batch_waits_for_space_no_longer_than_a_24th_of_its_cycle():
    assert first_batch(run(sharing_a_full_warehouse(pace=1.0))) == (1, 2)


def test_a_breakdown_pauses_every_base():
    outcome = run(one_line([A, B], [Breakdown(1, "L", 2)], batch=Batch(1, 4, bases=2)))
    assert trace(outcome) == [("A", "L", 0, 6), ("B", "L", 0, 6)]


def test_a_product_stop_lets_other_products_through():
    coils = [coil("A", product="x"), coil("B", product="y")]
    outcome = run(one_line(coils, product_stops=(ProductStop("x", 0, 3),)))
    assert trace(outcome) == [("B", "L", 0, 1), ("A", "L", 3, 4)]


def test_a_run_waits_for_a_rush_order_that_comes_after_the_last_coil():
    outcome = run(one_line([A], [Rush(5, (coil("R", release=5),))]))
    assert trace(outcome) == [("A", "L", 0, 1), ("R", "L", 5, 6)]


def test_a_cancelled_order_finishes_what_runs_starts_nothing_more_and_is_never_late():
    coils = [coil("A", order="O", due=0), coil("B", order="O", due=0)]
    outcome = run(scenario([stage("s", line("L")), stage("t", line("M"))], coils, [Cancel(0.5, "O")]))
    assert trace(outcome) == [("A", "L", 0, 1)]
    assert cost_of(outcome).total == 0


def test_a_cancellation_ends_the_set_up_for_its_coil():
    assert trace(run(one_line([A, B, C], [Cancel(1.5, "B")], setup=2))) == [
        ("A", "L", 0, 1),
        ("C", "L", 3.5, 4.5),
    ]


def test_an_order_cancelled_after_the_last_coil_is_not_late():
    assert cost_of(run(one_line([coil("A", due=0)], [Cancel(50, "A")]))).total == 0


@pytest.mark.parametrize("at", [0.5, 1.5])
def test_a_reassigned_coil_takes_the_other_orders_route_and_date(at):
    site = [stage("s", line("L")), stage("t", line("M"), line("N"), wait=1)]
    coils = [coil("A", route="L;M", due=99), coil("B", route="L;N", due=2, release=50)]
    outcome = run(scenario(site, coils, [Reassign(at, "A", "B")]))
    assert trace(outcome)[:2] == [("A", "L", 0, 1), ("A", "N", 2, 3)]
    assert (outcome.coils["A"].coil.order, outcome.coils["A"].coil.due) == ("B", 2)


def test_a_coil_that_cannot_finish_its_new_route_keeps_its_own_and_says_so():
    site = [stage("s", line("L", feeds=("M",)), line("K")), stage("t", line("M"), line("N"))]
    coils = [coil("A", route="L;M"), coil("B", route="K;N")]
    outcome = run(scenario(site, coils, [Reassign(0.5, "A", "B")]))
    assert ("A", "M", 1, 2) in trace(outcome)
    assert "cannot finish the route of order B" in str(outcome.findings[-1])


def test_quality_failures_move_about_their_share_of_coils_to_other_orders():
    coils = [coil(f"C{n}", 1) for n in range(200)]
    site = scenario(
        [stage("s", line("L")), stage("t", line("M"))], coils, chance=Chance(quality_failures=0.25)
    )
    outcome = run(site, "paper")
    assert 35 <= sum(name != record.coil.order for name, record in outcome.coils.items()) <= 65
    assert len(outcome.operations) == 400


def test_noise_has_the_stated_mean_and_spread_and_is_the_same_under_any_policy():
    noisy = replace(
        one_line([coil(f"C{n}", due=-n) for n in range(200)]), chance=Chance(noise=0.2), horizon=999
    )
    first, second = (
        {op.coil: op.end - op.start for op in run(noisy, p).operations} for p in ("fifo", "paper")
    )
    assert first == pytest.approx(second)
    assert (mean(first.values()), stdev(first.values())) == pytest.approx((1, 0.2), abs=0.04)


def test_random_breakdowns_follow_the_seed_and_keep_their_mean_times():
    site = replace(one_line([coil("A", 20_000)], breakdowns=Breakdowns(8, 2)), horizon=9000)
    first = run(site, seed=1)
    assert mean(stop.end - stop.start for stop in first.downtime) == pytest.approx(2, rel=0.2)
    assert first.operations[0].end == pytest.approx(2500, rel=0.05)
    assert stops(run(site, "paper", seed=1)) == stops(first) != stops(run(site, seed=2))


def test_coils_left_at_the_horizon_are_reported_and_late_until_then():
    result = coilflow.run(
        replace(one_line([coil(name, due=2) for name in "ABC"]), horizon=2.5), policy="fifo"
    )
    assert (result.kpis["coils_unfinished"], result.kpis["lateness_cost"]) == (1, 5)
    assert any("horizon" in str(finding) for finding in result.findings)
    assert faults(result.outcome, partial=True) == []
