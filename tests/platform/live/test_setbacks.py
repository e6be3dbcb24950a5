"""Slowdowns, holds and delays as live events, and in a replay."""

import pytest

import coilflow
from coilflow.model.events import Delay, Hold, Slowdown

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.live import Desk

COILS = [coil("A", heat="H1", due=5), coil("B", heat="H1", due=6), coil("C", heat="H2", release=3, due=9)]
WORKS = scenario([stage("s", line("K"))], COILS)


@pytest.fixture
def desk(tmp_path):
    return Desk(WORKS, tmp_path)


def test_a_slowdown_puts_off_the_running_coils_end_until_it_runs_out(desk):
    desk.tell("started", 0, coil="A", line="K")
    desk.tell("slowdown", 0.5, line="K", speed="25%", duration="1h")
    assert desk.floor.lines["K"].running[0].end == 2.5
    desk.tell("tick", 1.6)
    assert (desk.floor.lines["K"].speed, desk.floor.lines["K"].running[0].end) == (1, 1.75)


def test_a_heat_is_held_until_the_longer_hold_runs_out_also_across_a_restart(desk, tmp_path):
    desk.tell("hold", 0, where={"heat": "H1"}, duration="2h")
    desk.tell("hold", 0.5, coil="A", duration="30min")
    desk.tell("hold", 0.5, coil="B")
    desk.tell("tick", 1.5)
    assert desk.next("K") == ["C"]
    desk.journal.close()
    again = Desk(WORKS, tmp_path)
    again.tell("tick", 2.5)
    assert again.floor.held == {"B"}
    again.tell("release", 2.5, where={"heat": "H1"})
    assert again.next("K") == ["A", "B", "C"]


def test_a_delay_moves_what_has_not_come_and_one_that_picks_nothing_is_set_aside(desk):
    for heat in ("H1", "H2", "H9"):
        desk.tell("delay", 1, where={"heat": heat}, duration="4h")
    assert [desk.floor.coils[name].coil.release for name in "ABC"] == [0, 0, 7]
    assert sorted(desk.aside) == ["every coil of heat H1 is released already", "no open coil has heat H9"]


def test_a_hold_needs_either_a_coil_or_where(desk):
    assert "needs `coil` or `where`" in refusal_of(desk.tell, "hold", 0)


def test_a_replay_meets_them_but_no_rejection(desk, tmp_path):
    desk.tell("hold", 0, coil="A")
    desk.tell("reject", 0, coil="B", line="K")
    desk.tell("slowdown", 0.5, line="K", speed=0.5, duration="9h")
    desk.tell("delay", 1, where={"heat": "H2"}, duration="9h")
    desk.tell("release", 2, coil="A")
    outcome = coilflow.replay(WORKS, tmp_path, policy="edd", levels="short").outcome
    expected = (Hold(0, {"coil": "A"}, 2), Slowdown(0.5, "K", 9, 0.5), Delay(1, {"coil": "C"}, 9))
    assert outcome.scenario.events == expected
    assert [(op.coil, op.start, op.end) for op in outcome.operations] == [
        ("B", 0, 1.5),
        ("A", 2, 4),
        ("C", 12, 13),
    ]
