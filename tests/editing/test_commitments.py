"""Locks and promised dates are kept where they can be, and else named."""

import pytest

import coilflow
from coilflow.editing.plan import Plan
from coilflow.model.schedule import Operation


def editor_of(coils, **keys):
    """One line, on which each coil takes 1 h, in the order given. A rise in width is dear."""
    built = coilflow.ScenarioBuilder(start="2026-01-05 06:00", horizon="5d", **keys)
    built.add_rules("widths", [{"attribute": "width_mm", "up": 5}])
    built.add_stage("rolling")
    built.add_line("rolling", "M", tonnes_per_hour=10, rules="widths", cost_per_t=2)
    for name, columns in coils.items():
        built.add_coil(name, **{"order": f"O{name}", "weight_t": 10, "width_mm": 1000} | columns)
    basis = coilflow.PlanEditor(built.build()).plan.basis
    return coilflow.PlanEditor(Plan(basis, basis.timed([Operation(name, "M", 0, 0) for name in coils], {})))


def order_of(plan):
    return [each.coil for each in plan.lines["M"]]


def test_a_promise_says_what_locked_work_it_delays_and_offers_a_date_that_delays_none():
    editor = editor_of({name: {} for name in "ABCDEFGH"})
    editor.lock(list("BCD"))
    soonest, *_, harmless = editor.promise("OA", 30)
    assert soonest.difference.warnings == ("This delays 3 locked operations, most of all D on M by 3.0 h.",)
    assert not soonest.harmless
    assert harmless.difference.after.locked_starts() == editor.plan.locked_starts()


def test_a_breakdown_keeps_locked_work_in_its_order_and_says_that_it_is_delayed():
    editor = editor_of({name: {"width_mm": 900 + 50 * number} for number, name in enumerate("ABCDE")})
    editor.lock()
    answer = editor.what_if({"at": "2026-01-05 06:00", "type": "breakdown", "line": "M", "duration": "9h"})
    assert order_of(answer.after) == list("ABCDE")
    assert answer.warnings[0].startswith("This delays 5 locked operations")


@pytest.mark.parametrize("lateness_cost", [0, 0.1])
def test_replanning_keeps_a_promised_date_although_breaking_it_would_pay(lateness_cost):
    editor = editor_of(
        {"A": {"width_mm": 1200}, "B": {"width_mm": 1100}, "C": {}}, lateness_cost=lateness_cost
    )
    editor.adopt(editor.promise("OC", 10)[0].confirmed())
    editor.move(["NEW1-1"], "M", "A")
    editor.adopt(editor.what_if(coilflow.NewOrder("NEW1", 10, "like it", due=90)).after)
    due = editor.plan.basis.promised["NEW1"]
    assert list(editor.plan.basis.promised) == ["NEW1"]
    assert "Order NEW1 was promised for" in editor.move(["NEW1-1"], "M").warnings[0]
    assert editor.replan(work=0.2).after.orders["NEW1"].finished <= due


def test_time_spent_is_that_of_the_coil_that_is_late():
    dates = {"A": "2026-01-05 06:30", "B": "2026-01-09 06:00"}
    editor = editor_of({name: {"order": "O", "due": due} for name, due in dates.items()})
    assert [stay.ends for stay in editor.time_spent("O")] == [1]


def test_a_move_shows_its_contribution_as_a_result_has_it():
    editor = editor_of({"A": {"width_mm": 1100}, "B": {"margin_per_t": 50}}, margin_per_t=30)
    step = editor.move(["A"], "M")
    assert (step.before.margin, step.before.cost["processing_cost"], step.contribution) == (800, 40, -500)
    assert step.after.contribution == editor.result().kpis["contribution"] == 260
