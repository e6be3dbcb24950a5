"""Slowdowns, holds and delays: in a run, in a file, and under `check` and the audit."""

from dataclasses import replace
from random import Random
from statistics import fmean

import pytest

import coilflow
from coilflow.analysis.faults import faults
from coilflow.formats.what_if import read_events
from coilflow.model.changes import with_events
from coilflow.model.events import Breakdown, Delay, Hold, Rush, Slowdown
from coilflow.model.scenario import Chance, LateReleases

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.runs import run, trace
from support.shared import audit, needs_shared, write_for_the_audit
from support.sites import random_scenario, random_works

WAYS = [
    ("market", "long,mid,short"),
    ("look-ahead", "short"),
    ("look-ahead", "long,mid"),
    ("paper", "mid,short"),
    ("fifo", "short"),
]
ONE_LINE = [stage("s", line("K"))]
TWO_STAGES = [stage("s", line("K")), stage("t", line("L"))]


def damage(works, seed, earliest=0.0):
    chance = Random(seed)
    for _ in range(2):
        at, hours = earliest + chance.randint(0, 16) / 2, chance.choice([0.7, 3, 14])
        yield Slowdown(at, chance.choice(list(works.site.lines)), hours, chance.choice([0.2, 0.5, 0.9]))
        for kind in (Hold, Delay) if works.coils else ():
            at = earliest + chance.randint(0, 16) / 2
            yield kind(at, {"order": chance.choice(works.coils).order}, chance.choice([0.7, 3, 14]))


def test_a_slowdown_reaches_the_running_coil_and_the_slower_of_two_holds():
    events = [Slowdown(0.5, "K", 2, 0.5), Slowdown(1.5, "K", 2, 0.25), Breakdown(2, "K", 1)]
    outcome = run(scenario(ONE_LINE, [coil("A"), coil("B")], events))
    assert trace(outcome) == [("A", "K", 0, 1.5), ("B", "K", 1.5, 4.25)]


def test_a_held_coil_finishes_its_operation_and_starts_no_other_until_the_last_hold_ends():
    events = [Hold(0.5, {"heat": "7"}, 3), Hold(3.5, {"coil": "A"}, 2)]
    outcome = run(scenario(TWO_STAGES, [coil("A", heat=7.0), coil("B", heat=8.0)], events))
    assert trace(outcome) == [("A", "K", 0, 1), ("B", "K", 1, 2), ("B", "L", 2, 3), ("A", "L", 5.5, 6.5)]


def test_a_delay_moves_only_what_is_not_yet_released_and_holding_counts_from_then():
    coils = [coil("A", order="O", release=1), coil("B", order="O", release=2)]
    events = [Delay(1, {"order": "O"}, 3), Delay(4, {"order": "O"}, 1)]
    result = coilflow.run(scenario(ONE_LINE, coils, events, holding_cost=24), policy="fifo", levels="short")
    assert trace(result.outcome) == [("A", "K", 1, 2), ("B", "K", 6, 7)]
    assert result.kpis["holding_cost"] == 20


def test_a_hold_catches_a_rush_order_of_the_same_instant():
    events = [Rush(2, (coil("A"),)), Rush(2, (coil("B", release=9),)), Hold(2, {"order": "A"}, 3)]
    assert trace(run(scenario(ONE_LINE, [], events))) == [("A", "K", 5, 6), ("B", "K", 9, 10)]


@pytest.mark.parametrize(
    ("event", "said"),
    [
        (Slowdown(1, "K", 5, 0.5), "wrong duration"),
        (Hold(0.5, {"order": "A"}, 5), "while it is held"),
        (Delay(0.5, {"order": "A"}, 5), "before its release"),
    ],
)
def test_check_refuses_a_schedule_that_ignores_the_event(event, said, tmp_path):
    plain = scenario(ONE_LINE, [coil("A", release=1)])
    coilflow.run(plain, policy="fifo", levels="short").save(tmp_path, report=False)
    assert said in str(coilflow.check(with_events(plain, [event]), tmp_path / "schedule.csv").faults)


@pytest.mark.slow
def test_the_plan_turns_work_away_from_a_slow_line():
    coils = [coil(f"C{n}", due=7) for n in range(8)]
    works = scenario([stage("s", line("K"), line("L"))], coils, [Slowdown(0.99, "K", 50, 0.1)])
    assert [each.line for each in run(works, "look-ahead").operations].count("K") == 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_every_coil_is_finished_and_no_rule_is_broken(seed):
    plain = random_scenario(seed, 20)
    assert faults(run(with_events(plain, damage(plain, seed)), *WAYS[seed % len(WAYS)], seed=seed)) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 105))
def test_no_decision_sees_one_early_nor_how_long_it_will_last(seed):
    plain, at = random_scenario(seed, 20), 6.25
    events = [*damage(plain, seed, at)]
    longer = [each if isinstance(each, Delay) else replace(each, duration=99) for each in events]
    first_end = min(each.at + each.duration for each in events if not isinstance(each, Delay))
    runs = [run(with_events(plain, own), *WAYS[seed % len(WAYS)]) for own in ([], events, longer)]

    def decided(outcome, until):
        return [each[:3] for each in outcome.operations if each.start < until]

    assert decided(runs[0], at) == decided(runs[1], at)
    assert decided(runs[1], first_end) == decided(runs[2], first_end)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_the_audit_and_check_accept_a_run_and_agree_on_its_cost(seed, tmp_path):
    plain = random_works(seed, audited=True)
    write_for_the_audit(with_events(plain, damage(plain, seed)), tmp_path)
    policy, levels = WAYS[seed % len(WAYS)]
    result = coilflow.run(tmp_path, policy=policy, levels=levels)
    result.save(tmp_path / "out", report=False)
    found = audit(tmp_path, tmp_path / "out", partial=True)
    checked = coilflow.check(tmp_path, tmp_path / "out" / "schedule.csv", partial=True)
    assert (found["faults"], list(checked.faults)) == ([], [])
    assert [result.kpis["cost"], checked.result.kpis["cost"]] == pytest.approx([found["cost"]] * 2, abs=0.02)


def written(folder, events):
    (folder / "coils.csv").write_text("coil,order,weight_t,heat\nA,O,10,H1\nB,O,10,H2\n")
    site = "stages: [{name: s, lines: [{name: K, tonnes_per_hour: 10}]}]"
    text = f"start: 2026-01-05T00:00\nhorizon: 2d\ncoils: coils.csv\n{site}\nevents: {events}\n"
    (folder / "scenario.yaml").write_text(text)
    return folder


def test_a_table_of_events_takes_them_too(tmp_path):
    (tmp_path / "events.csv").write_text(
        "at,type,line,duration,speed,where\n"
        "2026-01-05 01:00,slowdown,K,2h,50%,\n2026-01-05 02:00,hold,,3h,,heat=H1 and order=O\n"
    )
    events = coilflow.load(written(tmp_path, "events.csv")).events
    assert events == (Slowdown(1, "K", 2, 0.5), Hold(2, {"heat": "H1", "order": "O"}, 3))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("type: slowdown, line: K, speed: 50", "no share of the line's rate"),
        ("type: slowdown, line: K, speed: 0", "no share of the line's rate"),
        ("type: slowdown, line: K", "needs `speed`"),
        ("type: hold, where: {haet: H1}", "Did you mean 'heat'"),
        ("type: delay, where: {}", "needs a column and its value"),
    ],
)
def test_a_faulty_event_is_refused(keys, said, tmp_path):
    written(tmp_path, f"[{{at: 2026-01-05T01:00, duration: 1h, {keys}}}]")
    assert said in refusal_of(coilflow.load, tmp_path)


@pytest.mark.parametrize(
    ("kind", "text", "events"),
    [
        ("slowdown", "K to 60% at 2h for 1d", [Slowdown(2, "K", 24, 0.6)]),
        ("hold", "heat=H1 at 2h for 3h", [Hold(2, {"heat": "H1"}, 3)]),
        ("delay", "A by 2d", [Delay(0, {"order": "A"}, 48)]),
        ("breakdown", "all at 1h for 2h", [Breakdown(1, "K", 2), Breakdown(1, "L", 2)]),
        ("breakdown", "t + K for 2h", [Breakdown(0, "L", 2), Breakdown(0, "K", 2)]),
    ],
)
def test_an_event_is_read_from_a_flag(kind, text, events):
    assert read_events(kind, text, scenario(TWO_STAGES, [coil("A", heat="H1", release=1)])) == events


def test_a_flag_that_would_delay_nothing_is_refused():
    assert "all released" in refusal_of(read_events, "delay", "A by 2d", scenario(ONE_LINE, [coil("A")]))


@pytest.mark.slow
def test_orders_come_late_at_random_by_their_share_and_mean_under_any_policy():
    coils = [coil(f"C{n}", 0.1, release=n) for n in range(1, 301)]
    works = scenario(ONE_LINE, coils, horizon=999.0, chance=Chance(late_releases=LateReleases(0.25, 6)))

    def late_hours(policy, seed):
        outcome = run(works, policy, seed=seed)
        assert faults(outcome) == []
        return [late for each in coils if (late := outcome.coils[each.name].coil.release - each.release)]

    late = late_hours("fifo", 0)
    assert (len(late), fmean(late)) == pytest.approx((75, 6), rel=0.3)
    assert late_hours("edd", 0) == late != late_hours("fifo", 1)


@pytest.mark.slow
def test_a_plan_heeds_a_hold_that_has_begun_and_a_delay():
    events = [Hold(0, {"order": "A"}, 5), Delay(0, {"order": "B"}, 2)]
    works = scenario(ONE_LINE, [coil("A", due=1), coil("B", release=1, due=1)], events)
    assert trace(coilflow.plan_mid(works).outcome) == [("B", "K", 3, 4), ("A", "K", 5, 6)]
