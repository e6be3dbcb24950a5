import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import coilflow
from coilflow.model.batches import Batch
from coilflow.model.events import Breakdown, Cancel
from coilflow.model.transitions import Rule, RuleSet
from coilflow.platform.live.floor import follower
from coilflow.platform.live.floor.interpreter import HANDLERS
from coilflow.platform.live.floor.live_floor import LiveFloor

from support.build import coil, line, scenario, stage
from support.live import EXAMPLE, Desk, event


def works(**settings):
    """Two stages of two lines. The coils are due in the order of their names."""
    stages = [stage("roll", line("R1"), line("R2")), stage("coat", line("C1"), line("C2"))]
    return scenario(stages, [coil(name, due=20.0 + n) for n, name in enumerate("abcdef")], **settings)


@pytest.fixture
def desk(tmp_path):
    return Desk(works(), tmp_path)


@pytest.mark.parametrize("policy", ["look-ahead", "paper", "edd"])
def test_a_fresh_floor_has_advice_with_reasons_also_for_coils_that_are_still_upstream(tmp_path, policy):
    stages = [stage("roll", line("R1")), stage("coat", line("C1"))]
    desk = Desk(scenario(stages, [coil("a", due=2.0), coil("b", due=9.0)]), tmp_path, policy)
    assert desk.advice.as_of is None
    assert sorted(desk.next("R1")) == sorted(desk.next("C1")) == ["a", "b"]
    first = desk.advice.lines["C1"].next[0]
    assert (first.here, first.firm, desk.scenario.clock.hours(first.start)) == (False, False, 1.0)
    assert "still at roll" in first.reason


def test_a_breakdown_sends_its_coil_to_the_other_line_and_lasts_beyond_its_estimate(desk):
    first = desk.next("R1")[0]
    desk.tell("breakdown", 0.1, line="R1", duration="1h")
    assert (desk.advice.lines["R1"].status, desk.next("R1")) == ("down", [])
    assert first in desk.next("R2")[:2]
    assert desk.tell("tick", 5).lines["R1"].status == "down"
    assert desk.tell("repaired", 6, line="R1").lines["R1"].status == "up"
    assert desk.next("R1")


def test_a_line_that_starts_a_coil_is_up_though_nobody_reported_its_repair(desk):
    desk.tell("breakdown", 1, line="R1")
    assert desk.tell("started", 2, line="R1", coil="f").lines["R1"].status == "up"


def test_a_finish_without_a_start_moves_the_coil_on(desk):
    desk.tell("finished", 1, line="R2", coil="f")
    assert (desk.floor.coils["f"].stage, desk.floor.warehouses[1].tonnes, desk.aside) == (1, 10.0, [])


def test_a_start_finishes_what_ran_on_the_line_and_the_coils_own_earlier_step(desk):
    desk.tell("started", 0, line="R1", coil="a")
    desk.tell("started", 1, line="R1", coil="b")
    desk.tell("started", 2, line="C1", coil="b")
    assert (desk.running("R1"), desk.running("C1"), desk.floor.coils["a"].stage) == ([], ["b"], 1)


def test_a_start_that_arrives_after_its_finish_does_not_run_the_coil_again(desk):
    desk.tell("finished", 2, line="R1", coil="a")
    desk.tell("started", 1, line="R1", coil="a")
    assert (desk.running("R1"), desk.floor.coils["a"].stage, desk.aside) == ([], 1, [])


def test_a_repair_that_overtakes_its_breakdown_is_set_aside_only_until_that_comes(desk):
    desk.tell("repaired", 2, line="R1")
    assert desk.aside == ["R1 is not broken down"]
    assert (desk.tell("breakdown", 1, line="R1").lines["R1"].status, desk.aside) == ("up", [])


def test_advice_that_is_ignored_gives_way(desk):
    ours, theirs = desk.next("R1")[0], desk.next("R2")[0]
    desk.tell("started", 0, line="R1", coil=theirs)
    assert desk.running("R1") == [theirs]
    assert desk.next("R2")[0] == ours


def test_a_late_event_leaves_the_firm_advice_of_other_lines_alone(desk):
    desk.tell("tick", 0.1)
    firm = desk.next("R1")[0], desk.next("R2")[0]
    desk.tell("rush", 0.05, coils=[{"coil": "r", "order": "r", "weight_t": 10, "due": "2026-01-05T01:00"}])
    assert (desk.next("R1")[0], desk.next("R2")[0]) == firm
    assert "r" in (desk.next("R1")[1], desk.next("R2")[1])


def test_unknown_names_and_a_wrong_year_are_set_aside_and_block_nothing(desk):
    desk.tell("started", 1, line="R9", coil="a")
    desk.tell("finished", 1, line="R1", coil="z")
    desk.tell("breakdown", 24 * 365 * 90, line="R1")
    advice = desk.tell("started", 2, line="R1", coil="a")
    assert desk.aside[:2] == ["unknown line 'R9'", "unknown coil 'z'"]
    assert "days ahead" in desk.aside[2]
    assert (desk.running("R1"), desk.scenario.clock.hours(advice.now)) == (["a"], 2)


def test_a_coil_run_off_its_route_is_taken_as_run_and_is_still_finished(tmp_path):
    rules = RuleSet("r", (Rule("width", up=1.0),))
    rolls = stage("roll", line("R1"), line("R2", rate=None, rules=rules, feeds=("C2",)))
    desk = Desk(
        scenario([rolls, stage("coat", line("C1"), line("C2"))], [coil("a", route="R1;C1")]), tmp_path
    )
    desk.tell("started", 0, line="R2", coil="a")
    assert desk.running("R2") == ["a"]
    desk.tell("finished", 1, line="R2", coil="a")
    assert desk.next("C1") == ["a"]


def test_a_cancelled_coil_that_is_run_anyway_occupies_its_line_and_goes_no_further(desk):
    desk.tell("cancel", 0, order="a")
    assert "a" not in desk.next("R1") + desk.next("R2")
    desk.tell("started", 1, line="R1", coil="a")
    assert desk.running("R1") == ["a"]
    desk.tell("finished", 2, line="R1", coil="a")
    assert "a" not in desk.floor.open


def test_coils_that_start_together_share_a_base_and_finish_one_by_one(tmp_path):
    furnace = line("B", batch=Batch(max_coils=2, cycle=10.0, bases=2))
    desk = Desk(scenario([stage("anneal", furnace)], [coil(name) for name in "abcde"]), tmp_path)
    for hours, name in ((0, "a"), (0.05, "e"), (1, "c")):
        desk.tell("started", hours, line="B", coil=name)
    assert [len(load.coils) for load in desk.floor.lines["B"].running] == [2, 1]
    desk.tell("finished", 10, line="B", coil="e")
    assert sorted(desk.running("B")) == ["a", "c"]


def test_announced_maintenance_moves_the_advice_and_not_the_clock(desk):
    advice = desk.tell("maintenance", 0.5, line="R1", duration="10h")
    assert (desk.scenario.clock.hours(advice.now), advice.lines["R1"].status) == (0, "up")
    assert all(desk.scenario.clock.hours(each.end) > 10.5 for each in advice.lines["R1"].next)
    assert desk.tell("tick", 1).lines["R1"].cause == "maintenance"
    assert desk.tell("tick", 11).lines["R1"].status == "up"


def test_the_script_is_unknown_to_the_advisor_and_the_horizon_ends_nothing(tmp_path):
    desk = Desk(works(events=[Breakdown(1.0, "R1", 9000.0), Cancel(1.0, "a")], horizon=2.0), tmp_path)
    advice = desk.tell(
        "rush", 1000, coils=[{"coil": "r", "order": "r", "weight_t": 10, "next_stage": "coat"}]
    )
    assert advice.lines["R1"].status == "up"
    assert "a" in desk.floor.open
    assert [(c.coil, c.firm) for name in ("C1", "C2") for c in advice.lines[name].next if c.here] == [
        ("r", True)
    ]


def test_a_coil_is_forgotten_some_days_after_it_has_left(desk):
    desk.tell("finished", 1, line="C1", coil="a")
    desk.tell("tick", 50)
    assert "a" in desk.floor.coils
    desk.tell("tick", 100)
    assert sorted(desk.floor.coils) == list("bcdef")


def test_an_event_that_breaks_the_fold_is_set_aside_and_half_of_it_does_not_stay(desk, monkeypatch):
    def half_done(track, event):
        yield Cancel(event.at, event.order)
        raise KeyError("a fault")

    monkeypatch.setitem(HANDLERS, "cancel", half_done)
    desk.tell("started", 0, line="R1", coil="b")
    desk.tell("cancel", 1, order="a")
    assert desk.aside == ["the advisor failed on it (KeyError('a fault'))"]
    assert ("a" in desk.floor.open, desk.running("R1")) == (True, ["b"])


def test_a_source_that_always_lags_costs_a_short_way_back_and_leaves_a_usable_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr(follower, "CHECKPOINT_EVERY", 5)
    desk, folded = Desk(coilflow.load(EXAMPLE), tmp_path), []
    apply = LiveFloor.apply
    monkeypatch.setattr(LiveFloor, "apply", lambda *given: folded.append(1) or apply(*given))
    for minute in range(3, 40):
        folded.clear()
        desk.exchange([event("tick", minute)])
        if minute == 35:
            desk.advisor.save(desk.advisor.checkpoint())
        desk.exchange([event("tick", minute - 2)])
        assert len(folded) < 15
    assert follower.Follower(desk.scenario, desk.journal).taken == 65


def test_a_journal_of_the_first_release_opens_whole(tmp_path):
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as stored:
        stored.executescript(Path(__file__).with_name("journal-format-1.sql").read_text())
    desk = Desk(coilflow.load(EXAMPLE), tmp_path)
    assert (desk.advice.events, desk.advice.lines["CO1"].status) == (8, "down")
    assert (desk.floor.held, desk.advisor.live.records.pins) == ({"E2"}, {"B2": "CO2"})
    assert ("R1" in desk.floor.open, desk.aside) == (True, ["unknown line 'CO7'"])
