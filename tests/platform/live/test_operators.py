from dataclasses import replace

import pytest

from coilflow.model.replanning import ReplanningSettings
from coilflow.model.scenario import Planning
from coilflow.platform.live.advice.overview import overview
from coilflow.platform.live.advice.what_if import what_if

from support.build import coil, line, scenario, stage
from support.live import Desk

ONE_LINE = scenario([stage("coat", line("C"))], [coil(name, due=1.0 + n) for n, name in enumerate("abcd")])
RUSH = [{"coil": "r", "order": "r", "weight_t": 10, "due": "2026-01-05T01:00", "priority": 100}]


@pytest.fixture(params=["look-ahead", "edd"])
def desk(request, tmp_path):
    return Desk(ONE_LINE, tmp_path, request.param)


def test_a_pinned_coil_goes_first_and_outlasts_a_breakdown(desk):
    first = desk.tell("pin", 0, line="C", coil="d").lines["C"].next[0]
    assert (first.coil, first.pinned, first.reason[:6]) == ("d", True, "Pinned")
    desk.tell("breakdown", 0, line="C")
    desk.tell("repaired", 0, line="C")
    assert desk.next("C")[0] == "d"
    desk.tell("unpin", 0, coil="d")
    assert desk.next("C") == list("abcd")


def test_a_held_coil_stays_in_stock_and_out_of_the_advice_until_it_is_released(desk):
    desk.tell("hold", 0, coil="a")
    assert (desk.next("C"), desk.floor.warehouses[0].tonnes) == (list("bcd"), 40)
    desk.tell("release", 0, coil="a")
    assert "a" in desk.next("C")


@pytest.mark.parametrize("then", [("started", 0.1, {"line": "C", "coil": "b"}), ("tick", 1.0, {})])
def test_a_rejected_coil_comes_back_after_another_start_or_an_hour(desk, then):
    desk.tell("reject", 0, line="C", coil="a")
    assert "a" not in desk.next("C")
    desk.tell(then[0], then[1], **then[2])
    assert "a" in desk.next("C")


def test_an_idle_lines_advice_yields_to_a_rush_order_unless_it_was_accepted(tmp_path):
    ignored, accepted = (
        Desk(ONE_LINE, tmp_path / "1", "look-ahead"),
        Desk(ONE_LINE, tmp_path / "2", "look-ahead"),
    )
    accepted.tell("accept", 0, line="C", coil="a")
    for desk in (ignored, accepted):
        desk.tell("rush", 0.5, coils=RUSH)
    assert (ignored.next("C")[0], accepted.next("C")[:2]) == ("r", ["a", "r"])


def test_advice_in_the_frozen_window_holds_against_a_rush_order_but_not_against_a_cancellation(tmp_path):
    calm = replace(ONE_LINE, planning=Planning(replan=ReplanningSettings(frozen=2.5)))
    desk = Desk(calm, tmp_path, "look-ahead")
    assert [each.frozen for each in desk.advice.lines["C"].next] == [True, True, True, False]
    desk.tell("rush", 0, coils=RUSH)
    assert desk.next("C") == list("abcrd")
    desk.tell("cancel", 0, order="b")
    assert desk.next("C")[:2] == list("ac")


def test_a_what_if_prices_a_breakdown_and_leaves_the_floor_alone(desk):
    live, policy = desk.advisor.live, desk.advisor.policy
    state = live.state()
    tried = desk.intake.read(
        [{"id": "t", "at": "now", "type": "breakdown", "line": "C", "duration": "3h"}], ""
    )
    result = what_if(desk.scenario, state, policy, tried)
    assert (result.before.overview.lateness_cost, result.after.lines["C"].status) == (0, "down")
    assert result.after.overview.lateness_cost == pytest.approx(4 * 10 * 3)  # coils, tonnes, hours
    assert live.state() == state
    assert overview(live, policy).at_risk == []


def test_a_restart_gives_the_same_advice_and_keeps_pins_and_holds(tmp_path):
    desk = Desk(ONE_LINE, tmp_path, "look-ahead")
    desk.tell("pin", 0, line="C", coil="d")
    advice = desk.tell("hold", 0, coil="a")
    again = Desk(ONE_LINE, tmp_path, "look-ahead")
    assert again.advice.model_dump_json() == advice.model_dump_json()
    again.tell("tick", 0)
    assert again.next("C") == list("dbc")


def test_a_hold_outlasts_a_pin_a_rejection_and_a_start_and_ends_by_a_release(tmp_path):
    works = scenario([stage("roll", line("R")), stage("coat", line("C"))], [coil("a"), coil("b")])
    desk = Desk(works, tmp_path)
    desk.tell("hold", 0, coil="a", reason="Awaiting test")
    for kind in ("pin", "accept", "reject"):
        desk.tell(kind, 0, coil="a", line="R")
    assert desk.aside == ["a is held (Awaiting test), and must be released first"] * 2
    desk.tell("started", 2, coil="a", line="R", id="against")
    assert (desk.where("a"), desk.flagged) == ("R", {"against": "a was held"})
    desk.tell("finished", 3, coil="a", line="R")
    (marked,) = overview(desk.advisor.live, desk.advisor.policy).marked
    assert (marked.mark, marked.reason, desk.next("C")) == ("held", "Awaiting test", ["b"])
    desk.tell("release", 3, coil="a")
    assert "a" in desk.next("C")
