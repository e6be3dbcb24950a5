"""A saved plan is the live advisor's scenario and its starting plan."""

import pytest

import coilflow

from support.live import Served


@pytest.mark.slow
def test_the_advisor_starts_from_a_plan_that_was_changed_by_hand(tmp_path):
    editor = coilflow.PlanEditor("annealing-line")
    editor.replan(work=0.05)
    ((line, own),) = editor.plan.lines.items()
    editor.move([own[-1].coil], line, before=own[0].coil)
    file = editor.save(tmp_path / "monday.json")
    with Served(tmp_path / "state", "--policy", "look-ahead", "--plan", file, scenario=file) as advisor:
        advised = [each["coil"] for each in advisor.advice()["lines"][line]["next"]]
    assert advised[:3] == [own[-1].coil, own[0].coil, own[1].coil]
