"""Wrong clocks, reused ids, and a site that changes between two starts."""

import time
from dataclasses import replace
from datetime import datetime

import pytest

import coilflow
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage
from support.live import EXAMPLE, Desk, event

WORKS = coilflow.load(EXAMPLE)


@pytest.fixture
def in_real_time(tmp_path, monkeypatch):
    """The wall clock stands three hours after the scenario's start."""
    monkeypatch.setattr(time, "time", lambda: WORKS.clock.moment(3).timestamp())
    desk = Desk(WORKS, tmp_path)
    desk.tell("started", 3, line="CO1", coil="A1")
    return desk


@pytest.mark.parametrize("hours", [3.5, 15, 24 * 30, -24 * 365])
def test_no_stamp_moves_the_clock_of_a_plant_in_real_time_and_its_event_still_counts(
    in_real_time, tmp_path, hours
):
    advice = in_real_time.tell("breakdown", hours, line="CO2", id="odd")
    assert (advice.lines["CO2"].status, in_real_time.floor.now) == ("down", 3)
    assert "taken as of its arrival" in in_real_time.flagged["odd"]
    again = Desk(WORKS, tmp_path)
    assert (again.intake.real_time, again.tell("repaired", 3, line="CO2").lines["CO2"].status) == (True, "up")


def test_a_late_event_keeps_its_time_and_does_not_end_real_time(in_real_time):
    in_real_time.tell("breakdown", 1, line="CO2", id="late")
    assert in_real_time.flagged == {"late": "it arrived 2 h after its own time"}
    assert (in_real_time.floor.lines["CO2"].stopped_since, in_real_time.intake.real_time) == (1, True)


def test_a_jump_in_a_recording_is_flagged_and_its_void_sets_the_clock_back(tmp_path):
    desk = Desk(WORKS, tmp_path)
    desk.tell("tick", 1)
    desk.tell("tick", 73, id="jump")
    assert desk.flagged == {"jump": "it moved the floor's clock on by 3 days"}
    desk.tell("void", 73, event="jump")
    assert (desk.floor.now, desk.intake.now()) == (1, 1)


@pytest.mark.parametrize("together", [True, False])
def test_local_stamps_run_on_through_the_hour_that_happens_twice(tmp_path, together):
    desk = Desk(replace(WORKS, clock=replace(WORKS.clock, start=datetime(2025, 10, 26, 2))), tmp_path)
    events = [
        {"id": at, "at": f"2025-10-26T{at}", "type": kind, "line": "CO2"}
        for at, kind in (("02:20", "breakdown"), ("02:50", "breakdown"), ("02:10", "repaired"))
    ]
    for sent in [events] if together else [[each] for each in events]:
        desk.exchange(sent)
    assert (desk.advice.lines["CO2"].status, desk.floor.now) == ("up", pytest.approx(70 / 60))


def test_another_event_under_a_used_id_changes_nothing_and_is_listed_once(tmp_path):
    desk, first = Desk(WORKS, tmp_path), event("started", 5, line="CO1", coil="A1")
    other = event("breakdown", 10, line="CO2") | {"id": first["id"]}
    desk.exchange([first, dict(reversed(first.items())), other])
    desk.exchange([other])
    assert (desk.advice.events, desk.advice.lines["CO2"].status) == (1, "up")
    assert ["different event" in reason for _, _, reason, _ in desk.journal.unreadable(9)] == [True]


def site(rolling=("R1", "R2"), first="roll", rules=None):
    coating = line("C", rules=rules) if rules else line("C")
    stages = [stage(first, *map(line, rolling)), stage("coat", coating)]
    return scenario(stages, [coil(name, gauge=1.0) for name in "ab"])


@pytest.fixture
def history(tmp_path):
    desk, row = Desk(site(), tmp_path), {"order": "r", "weight_t": 10, "route": "R2;C", "next_stage": "roll"}
    desk.tell("rush", 0, coils=[row | {"coil": name} for name in "rst"])
    for hours, name in enumerate("ra", 1):
        desk.tell("started", hours - 1, line="R2", coil=name)
        desk.tell("finished", hours, line="R2", coil=name)
    desk.tell("started", 2, line="R2", coil="s")
    return tmp_path


def test_a_renamed_line_and_stage_keep_their_history_and_their_routes(history):
    desk = Desk(site(("R1", "Mill (new)"), "rolling"), history)
    assert [desk.where(name) for name in "rastb"] == ["coat", "coat", "Mill (new)", "rolling", "rolling"]
    assert (desk.floor.coils["t"].steps[0].lines, desk.aside) == (("Mill (new)",), [])
    assert Desk(site(("R1", "M"), "rolling"), history).where("s") == "M"


def test_what_a_retired_line_did_stays_done_and_a_coil_that_needs_it_is_named(history):
    desk = Desk(site(("R1",)), history)
    assert ([desk.where(name) for name in "rast"], desk.aside) == (["coat", "coat", "coat", None], [])
    assert desk.advisor.notices.warnings[0].startswith("t needs an update before it can be advised (route")
    desk.tell("update", 3, coil="t", set={"route": "R1;C"})
    assert ("t" in desk.next("R1"), desk.advisor.notices.warnings) == (True, ())


def test_an_added_line_changes_no_history(history):
    desk = Desk(site(("R0", "R1", "R2")), history)
    assert ([desk.where(name) for name in "rast"], desk.next("R0")) == (["coat", "coat", "R2", "roll"], ["b"])


def test_a_new_rule_names_the_coils_that_lack_its_column_and_they_keep_their_progress(history):
    desk = Desk(site(rules=RuleSet("r", (Rule("gauge", up=1.0),))), history)
    assert [each.split(":")[0] for each in desk.advisor.notices.warnings] == [
        f"{name} needs an update before it can be advised (gauge" for name in "tr"
    ]
    desk.tell("update", 3, order="r", set={"gauge": 2})
    assert [desk.where(name) for name in "rst"] == ["coat", "R2", "roll"]
    assert desk.floor.coils["s"].onward == 1
