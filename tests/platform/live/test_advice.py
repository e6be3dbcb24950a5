"""What the advice says of a line, and the overview of an order."""

from dataclasses import replace

import pytest

import coilflow
from coilflow.model.batches import Batch
from coilflow.model.rules.rolls import Rolls
from coilflow.model.site import ProductStop
from coilflow.model.transitions import Rule, RuleSet
from coilflow.platform.live.advice.overview import overview

from support.build import coil, line, scenario, stage
from support.live import EXAMPLE, Desk

WORKS = coilflow.load(EXAMPLE)
POLICIES = pytest.mark.parametrize("policy", ["look-ahead", "edd"])


def seen(desk):
    return overview(desk.advisor.live, desk.advisor.policy)


def starts(desk, name):
    return [desk.scenario.clock.hours(each.start) for each in desk.advice.lines[name].next]


@POLICIES
def test_a_stopped_product_is_advised_for_when_it_may_run_and_is_late(tmp_path, policy):
    closed = line("C", product_stops=(ProductStop("x", 0.0, 12.0),))
    coils = [coil("x1", product="x", due=5.0), coil("x2", product="x", due=5.0), coil("y", product="y")]
    desk = Desk(scenario([stage("coat", closed)], coils), tmp_path, policy)
    assert (starts(desk, "C"), [each.late for each in desk.advice.lines["C"].next]) == (
        [0, 12, 13],
        [False, True, True],
    )
    assert "closed to it" in seen(desk).at_risk[0].late_coils[0].why


def test_reasons_use_the_plants_terms(tmp_path):
    rules = RuleSet("r", (Rule("width_mm", down=0.5), Rule("surface", change=9.0), Rule("temp", up=1.0)))
    values = [(1040.0, "bright", 700.0), (1000.0, "bright", 700.0), (1000.0, "matt", 680.0)]
    coils = [
        coil(name, due=9.0 + n, width_mm=width, surface=surface, temp=temp)
        for n, (name, (width, surface, temp)) in enumerate(zip("abc", values, strict=True))
    ]
    desk = Desk(scenario([stage("coat", line("C", rules=rules))], coils), tmp_path)
    assert [each.reason.split(";")[0] for each in desk.advice.lines["C"].next] == [
        "First coil, so no changeover",
        "40 mm narrower, same surface and temp (costs 20)",
        "Surface bright to matt, 20 cooler, same width (costs 9.0)",
    ]


def test_advice_to_stand_idle_says_for_how_long_beside_how_many_and_what_it_saves(tmp_path):
    rules = RuleSet("r", (Rule("surface", change=300.0),))
    coils = [coil("a", surface="x", due=1.0, priority=99.0), coil("b", surface="x", release=3.0, due=4.0)]
    coils += [coil(name, surface="y") for name in "cd"]
    desk = Desk(scenario([stage("coat", line("C", rules=rules))], coils), tmp_path, "look-ahead", "mid,short")
    desk.tell("started", 0, line="C", coil="a")
    idle = desk.tell("finished", 1, line="C", coil="a").lines["C"].idle
    assert (idle.hours, idle.coils, idle.tonnes, idle.saves) == (2, 2, 20, 600)
    assert (
        desk.advice.lines["C"]
        .next[0]
        .reason.endswith(
            "Stand idle for 2 h beside 2 ready coils (20 t): waiting for b saves 600 against running c first"
        )
    )


@POLICIES
def test_roll_wear_follows_the_floor_and_the_change_is_advised(tmp_path, policy):
    mill = line("M", line_rules=(Rolls(max_t=25.0, rolled_t=10.0, time=0.5, cost=50.0),))
    desk = Desk(
        scenario([stage("roll", mill)], [coil(c, due=n + 1.0) for n, c in enumerate("abc")]), tmp_path, policy
    )
    advice = desk.tell("started", 0, line="M", coil="a").lines["M"]
    assert (advice.rolls.rolled_t, advice.rolls.change_before, starts(desk, "M")) == (20, "b", [1.5, 2.5])
    desk.tell("finished", 1, line="M", coil="a")
    advice = desk.tell("roll_change", 1.5, line="M").lines["M"]
    assert (advice.rolls.rolled_t, advice.rolls.change_before, starts(desk, "M")) == (0, "", [1.5, 2.5])
    desk.advisor.save(desk.advisor.checkpoint())
    desk = Desk(desk.scenario, tmp_path, policy)
    assert desk.tell("started", 1.5, line="M", coil="b").lines["M"].rolls.rolled_t == 10
    assert desk.floor.lines["M"].state.rolls == 1


def test_a_hard_rule_that_strands_a_coil_is_explained(tmp_path):
    rules = RuleSet("r", (Rule("width", max_up=10.0, hard=True),))
    coils = [coil("a", width=900.0), coil("b", width=1200.0, due=9.0)]
    desk = Desk(scenario([stage("coat", line("C", rules=rules))], coils), tmp_path)
    advice = desk.tell("started", 0, line="C", coil="a").lines["C"]
    assert (advice.next, "width from 900 to 1200 is beyond the limit" in advice.note) == ([], True)
    assert "hard rule" in seen(desk).at_risk[0].late_coils[0].why


@POLICIES
@pytest.mark.parametrize("kind", ["hold", "reject"])
def test_keeping_a_coil_back_never_looks_like_a_gain(tmp_path, policy, kind):
    coils = [coil(f"k{n}", due=1.0) for n in range(2)]
    desk = Desk(scenario([stage("coat", line("C"))], coils), tmp_path, policy)
    before = seen(desk)
    desk.tell(kind, 0, coil="k0", **({"line": "C"} if kind == "reject" else {}))
    assert [risk.order for risk in seen(desk).at_risk] == ["k0"]
    assert seen(desk).lateness_cost >= before.lateness_cost > 0


def test_a_rejection_keeps_a_coil_from_its_own_line_only(tmp_path):
    desk = Desk(WORKS, tmp_path)
    desk.tell("reject", 0, line="CO1", coil="A1")
    assert ("A1" in desk.next("CO1"), "A1" in desk.next("CO2")) == (False, True)
    desk.tell("release", 0, coil="A1")
    assert desk.floor.coils["A1"].steps[0].lines == ("CO1", "CO2")


def test_a_pin_shows_on_its_own_line_only_and_says_when_a_breakdown_overrides_it(tmp_path):
    desk = Desk(WORKS, tmp_path)
    desk.tell("pin", 0, line="BA1", coil="D1")
    desk.tell("pin", 0, line="CO1", coil="A1")
    lines = desk.tell("breakdown", 0, line="CO1", duration="8h").lines
    assert [(name, each.coil) for name in lines for each in lines[name].next if each.pinned] == [
        ("BA1", "D1")
    ]
    assert "pin on CO1 is overridden" in next(each.reason for each in lines["CO2"].next if each.coil == "A1")


@POLICIES
@pytest.mark.parametrize("kind", ["hold", "scrap"])
def test_a_firm_batch_that_loses_a_coil_is_filled_again(tmp_path, policy, kind):
    furnace = line("B", batch=Batch(max_coils=2, cycle=6.0))
    desk = Desk(
        scenario([stage("anneal", furnace)], [coil(name, due=9.0) for name in "abc"]), tmp_path, policy
    )
    desk.tell(kind, 0.01, coil=desk.next("B")[0])
    assert [(each.firm, each.reason[:10]) for each in desk.advice.lines["B"].next] == [
        (True, "Batch of 2")
    ] * 2


def test_an_overdue_coil_is_flagged_and_no_repair_time_is_invented(tmp_path):
    desk = Desk(WORKS, tmp_path)
    desk.tell("started", 0, line="CO1", coil="A1")
    assert desk.tell("breakdown", 0, line="CO2").lines["CO2"].until is None
    assert desk.tell("breakdown", 0, line="CO2", duration="2h").lines["CO2"].until == WORKS.clock.moment(2)
    lines = desk.tell("tick", 6).lines
    assert (lines["CO2"].until, lines["CO2"].note[:26]) == (None, "The repair time has passed")
    assert lines["CO1"].running[0].overdue
    assert desk.advisor.notices.warnings[0].startswith("A1 on CO1 is overdue: it should have ended 5.5 h ago")


def test_an_order_at_risk_says_why(tmp_path):
    coils = [coil("a", due=0.5), coil("b", order="o", due=1.5), coil("c", order="o", due=2.5, route="D")]
    works = scenario(
        [stage("coat", line("C"), line("D"))], [replace(each, route=each.route or "C") for each in coils]
    )
    desk = Desk(replace(works, ship_complete=True), tmp_path)
    desk.tell("breakdown", 0, line="D", duration="4h")
    assert {each.coil: each.why for risk in seen(desk).at_risk for each in risk.late_coils} == {
        "a": "Needs 60 min even on empty lines, and has 30 min",
        "b": "Waits 60 min for C, behind 1 coil",
        "c": "Waits for D, which is down",
    }


def test_a_furnace_that_waits_to_fill_its_batch_says_how_many_coils_must_come(tmp_path):
    furnace, coils = line("B", batch=Batch(max_coils=2, cycle=10.0)), [coil("a", due=12.0)]
    coils.append(coil("b", release=1.0, due=12.0))
    idle = Desk(scenario([stage("anneal", furnace)], coils), tmp_path, "look-ahead").advice.lines["B"].idle
    assert idle.reason.endswith("1 ready coil (10 t): 1 of the 2 coils of its next batch must still come")


def test_a_pinned_coil_goes_in_with_a_full_batch_and_two_pins_share_one(tmp_path):
    desk = Desk(WORKS, tmp_path)
    for name, batch in (("E2", [("E2", True), ("D1", False)]), ("E1", [("E2", True), ("E1", True)])):
        listed = desk.tell("pin", 0, line="BA1", coil=name).lines["BA1"].next
        assert [(each.coil, each.pinned) for each in listed if each.batch == listed[0].batch] == batch
