"""Edits of a plan so small that every figure can be worked out by hand."""

import json
import re
import threading
from io import BytesIO
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import coilflow
from coilflow.editing.plan import Plan
from coilflow.editing.units import next_line, one_step, unit_of
from coilflow.model.schedule import Operation

WIDTHS = {"A": 1200, "B": 1100, "C": 1000, "D": 900}


def works(**mill):
    """Each coil takes 1 h on a mill and 1 h on a coating line. Order O2 (C and D) is due after 5 h."""
    built = coilflow.ScenarioBuilder(start="2026-01-05 06:00", horizon="5d", lateness_cost=2)
    built.add_rules("narrowing", [{"attribute": "width_mm", "down": 0.1, "max_up": 0, "hard": True}])
    built.add_stage("rolling")
    built.add_line("rolling", "M1", tonnes_per_hour=10, rules="narrowing", feeds=["K1"], **mill)
    built.add_line("rolling", "M2", tonnes_per_hour=10, limits={"width_mm": [0, 1150]}, feeds=["K2"])
    built.add_stage("coating")
    built.add_line("coating", "K1", tonnes_per_hour=10)
    built.add_line("coating", "K2", tonnes_per_hour=10)
    for name, width in WIDTHS.items():
        due = "2026-01-05 11:00" if name in "CD" else None
        built.add_coil(name, "O2" if name in "CD" else "O1", 10, width_mm=width, due=due)
    return built


def editor_of(built, lines=("M1", "K1"), batches="    "):
    editor = coilflow.PlanEditor(built.build())
    basis = editor.plan.basis
    order = [
        Operation(name, line, 0, 0, batch.strip() if line[0] == "F" else "")
        for line in lines
        for name, batch in zip(WIDTHS, batches, strict=True)
    ]
    editor.adopt(Plan(basis, basis.timed(order, {})))
    return editor


def on(editor, line):
    return "".join(each.coil for each in editor.plan.lines[line])


def changes(step):
    return {term.name: round(term.after - term.before, 6) for term in step.terms if term.after != term.before}


def test_a_move_retimes_later_stages_and_is_priced_by_term():
    editor = editor_of(works())
    assert (editor.plan.cost.total, editor.plan.orders["O2"].finished) == (30, 5)
    step = editor.move(["A"], "K1", None)
    assert (on(editor, "K1"), [each.start for each in editor.plan.lines["K1"]]) == ("BCDA", [2, 3, 4, 5])
    assert not changes(step)
    step = editor.move(["C"], "K1", None)
    assert changes(step) == {"lateness_cost": 2 * 10 * 2}
    assert [(each.order, each.hours_late) for each in step.turned_late] == [("O2", 2)]
    assert [each.order for each in editor.undo().turned_on_time] == ["O2"]
    assert (on(editor, "K1"), on(editor.redo() and editor, "K1")) == ("BCDA", "BDAC")


def test_a_broken_rule_is_told_in_words_and_check_agrees():
    editor = editor_of(works())
    (breach,) = editor.move(["C"], "M1", "B").after.breaches
    assert (breach.coil, breach.line) == ("B", "M1")
    assert "B may not follow C" in breach.finding.cause
    assert "width_mm" in breach.finding.cause
    assert editor.plan.faults == [breach.finding]
    assert "This plan breaks 1 rule" in editor.dispatch_lists().decode()


def test_rolls_are_changed_where_a_move_needs_it_and_no_longer_once_it_is_moved_back():
    editor = editor_of(works(rolls={"max_t": 100, "time": "30min", "cost": 70}))
    step = editor.move(["C"], "M1", "B")
    assert changes(step)["roll_cost"] == 70
    with pytest.raises(coilflow.InputError, match="the roll change must stay, or B may not follow C"):
        editor.change_rolls("B", "M1", change=False)
    assert editor.move(["C"], "M1", "D").after.cost == step.before.cost


def test_an_inserted_roll_change_costs_money_and_time_and_makes_a_campaign():
    editor = editor_of(works(rolls={"max_t": 100, "time": "30min", "cost": 70}))
    step = editor.change_rolls("C", "M1")
    assert changes(step) == {"roll_cost": 70, "transition_cost": -10, "lateness_cost": 2 * 10 * 0.5}
    assert unit_of(editor.plan, "D", "M1", "campaign") == ["C", "D"]
    editor.move(["C", "D"], "M1", one_step(editor.plan, ["C", "D"], "M1", "campaign", later=False))
    assert [(each.coil, each.rolls) for each in editor.plan.lines["M1"]] == list(
        zip("CDAB", (1, 1, 2, 2), strict=True)
    )


def test_a_move_to_another_line_takes_the_strict_path_along():
    editor = editor_of(works())
    step = editor.move(["C"], *next_line(editor.plan, ["C"], "M1", down=True))
    assert ([on(editor, line) for line in ("M1", "M2", "K1", "K2")], step.notes) == (
        ["ABD", "C", "ABD", "C"],
        ("C also moved to K2.",),
    )
    with pytest.raises(coilflow.InputError, match=r"A cannot run on M2: .*width_mm"):
        editor.move(["A"], "M2")
    assert editor.plan is step.after


@pytest.mark.parametrize(("follow", "mill", "ends"), [(True, "DABC", 5), (False, "ABCD", 8)])
def test_earlier_stages_follow_a_coil_that_would_keep_a_line_waiting(follow, mill, ends):
    built = works()
    del built.line("M1")["rules"]
    editor = editor_of(built)
    editor.move(["D"], "K1", "A", follow=follow)
    assert (on(editor, "M1"), editor.plan.lines["K1"][-1].end) == (mill, ends)


def test_a_coil_joins_a_batch_that_has_room_and_else_gets_its_own():
    built = works()
    built.add_stage("annealing")
    built.add_line("annealing", "F1", batch={"max_coils": 2, "cycle": "10h"})
    editor = editor_of(built, ("M1", "K1", "F1"), "1123")
    editor.move(["D"], "F1", "C")
    assert sorted(unit_of(editor.plan, "C", "F1", "campaign")) == ["C", "D"]
    editor.move(["D"], "F1", "B", follow=False)
    assert [(each.coil, each.start) for each in editor.plan.lines["F1"]] == [
        ("D", 5),
        ("A", 15),
        ("B", 15),
        ("C", 25),
    ]


def test_replanning_keeps_what_is_locked_and_improves_the_rest():
    editor = editor_of(works())
    editor.move(["C"], "K1", None)
    editor.move(["A"], "K1", None, follow=False)
    editor.lock(["A"], "K1")
    locked = editor.plan.operation("A", "K1")
    with pytest.raises(coilflow.InputError, match="A is locked on K1"):
        editor.move(["A"], "K1", "B")
    assert editor.replan(work=0.2).after.cost.total == 0
    assert editor.plan.operation("A", "K1") == locked
    assert editor.unlock().after.locks == frozenset()


def test_a_stopped_search_still_gives_a_whole_plan():
    editor, stop = coilflow.PlanEditor(works().build()), threading.Event()
    stop.set()
    assert editor.replan(stop=stop).after.faults == []
    assert not editor.can_undo


def test_a_question_leaves_the_plan_as_it_is_until_its_answer_is_taken():
    editor = editor_of(works())
    present = editor.plan
    answer = editor.what_if({"at": "2026-01-05 07:30", "type": "breakdown", "line": "M1", "duration": "9h"})
    assert editor.plan is present
    assert answer.after.lines["M1"][:2] == [Operation("A", "M1", 0, 1), Operation("B", "M1", 1, 11)]
    assert {each.coil for each in answer.after.lines["M2"]} == {"C", "D"}
    assert answer.after.faults == []
    cancelled = editor.what_if({"at": "2026-01-05 06:00", "type": "cancel", "order": "O2"})
    assert {each.coil for each in cancelled.after.operations} == {"A", "B"}
    rush = editor.what_if(coilflow.NewOrder("O2", 25, due=4, priority=9))
    assert [coil.weight for coil in rush.after.basis.orders["NEW1"]] == [8.333] * 3
    assert editor.adopt(rush.after).after.faults == []
    with pytest.raises(coilflow.InputError, match="unknown line 'M9'"):
        editor.what_if({"at": "2026-01-05 07:30", "type": "breakdown", "line": "M9", "duration": "9h"})


def test_a_promise_gives_dates_with_what_each_pushes_back():
    built = works()
    del built.line("M1")["rules"]
    built.line("M2")["limits"] = {"width_mm": [0, 1]}
    soonest, *_, harmless = editor_of(built).promise("O1", 20)
    assert (soonest.finished, [each.order for each in soonest.difference.turned_late]) == (3, ["O2"])
    assert {each.order: each.delay for each in soonest.difference.pushed_back} == {"O1": 2, "O2": 2}
    assert (harmless.finished, harmless.difference.pushed_back) == (7, [])
    assert {coil.due for coil in harmless.confirmed().basis.orders["NEW1"]} == {7}


def test_every_hour_of_an_order_has_one_cause():
    built = works(setup="6min")
    built.stage("coating")["wait"] = "2h"
    built.add_event("2026-01-05 07:30", "maintenance", line="M1", duration="5h")
    rolling, coating = editor_of(built).time_spent("O2")
    assert rolling.hours == pytest.approx(
        {"processing": 1, "resting": 0, "queue": 3, "downtime": 5, "held": 0.3}
    )
    assert (rolling.coils_ahead, coating.hours["resting"], coating.ends) == (3, 2, pytest.approx(12.3))


def test_a_saved_plan_reopens_whole(tmp_path):
    editor = editor_of(works(rolls={"max_t": 100, "time": "30min", "cost": 70}))
    editor.adopt(editor.what_if(coilflow.NewOrder("O2", 25, "=Eil", due=4)).after)
    editor.lock(line="M1", until=2)
    plan, again = editor.plan, coilflow.PlanEditor.open(editor.save(tmp_path / "monday.json")).plan
    assert plan.locks
    assert (again.lines, again.locks, again.cost) == (plan.lines, plan.locks, plan.cost)
    assert again.basis.scenario == plan.basis.scenario == coilflow.load(tmp_path / "monday.json")
    with pytest.raises(coilflow.InputError, match="the file exists"):
        editor.save(tmp_path / "monday.json")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved.update(format=2), "has format '2', and this release reads 1"),
        (lambda saved: saved.update(kind="other"), "this is not a Coilflow plan"),
        (lambda saved: saved["lines"]["M1"]["start"].pop(), "is damaged"),
        (
            lambda saved: (
                saved["lines"]["M1"]["coil"].reverse() or saved["lines"].update(M2=saved["lines"]["M1"])
            ),
            "no place for",
        ),
        (lambda saved: saved["scenario"]["keys"].update(coils="../coils.csv"), "holds no table"),
    ],
)
def test_a_damaged_plan_is_refused_with_its_cause(damage, message, tmp_path):
    file = editor_of(works()).save(tmp_path / "plan.json")
    damage(saved := json.loads(file.read_text()))
    file.write_text(json.dumps(saved))
    with pytest.raises(coilflow.InputError, match=message):
        coilflow.PlanEditor.open(file)


def test_dispatch_lists_go_by_shift_and_keep_text_as_text():
    built = works(rolls={"max_t": 25, "time": "30min", "cost": 70})
    built.keys["start"] = "2026-01-05 12:00"
    built.coils["customer"] = "=<b>1"
    editor = editor_of(built)
    early, late = editor.dispatch_lists(["M1"]).decode().split("<section>")[1:]
    assert "06:00 to 14:00" in early
    assert "<b>B</b>" in early
    assert late.index("Roll change, 30 min") < late.index("<b>C</b>")
    assert "=&lt;b&gt;1" in late
    book = CalamineWorkbook.from_filelike(BytesIO(editor.dispatch_lists(until=1, excel=True)))
    header, *rows = book.get_sheet_by_name("M1").to_python()
    assert [(row[header.index("coil")], row[header.index("customer")]) for row in rows] == [
        ("A", "=<b>1"),
        ("B", "=<b>1"),
    ]


def test_the_manual_moves_and_locks_a_coil():
    manual, names = (Path(__file__).parents[2] / "docs" / "workbench.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert names["editor"].plan.lines["CO2"][0].coil == names["second"]


def test_a_long_campaign_that_is_put_back_in_its_place_changes_nothing():
    editor = editor_of(works())
    step = editor.move(list("ABCD"), "M1")
    assert (step.notes, step.after.lines) == ((), step.before.lines)
