"""The daily routine by command."""

import json

import pytest
from python_calamine import CalamineWorkbook

import coilflow

from support.mornings import TRUE_RATES, Works
from support.shared import audit, needs_shared


@needs_shared
@pytest.mark.parametrize(
    "seed", [0, pytest.param(1, marks=pytest.mark.slow), pytest.param(2, marks=pytest.mark.slow)]
)
def test_each_mornings_plan_joins_what_has_run_without_a_fault(tmp_path, seed):
    works = Works(tmp_path, seed)
    editor = coilflow.PlanEditor(works.scenario())
    editor.replan(work=0.05)
    yesterday = editor.save(tmp_path / "first.json")
    schedule = editor.result().save(tmp_path / "first", report=False) / "schedule.csv"
    for day in range(1, 4):
        works.work_a_day(schedule)
        made = coilflow.next_day(yesterday, works.report(), works.coil_list(), adopt_rates=True, work=0.05)
        yesterday = made.save(tmp_path / f"day-{day}")
        schedule = yesterday / "result" / "schedule.csv"
        assert [(rate.line, rate.actual) for rate in made.adopted] == [("KW1", 9)] * (day == 1)
        assert audit(works.scenario(TRUE_RATES, "truth"), works.with_history(schedule))["faults"] == []
        assert coilflow.check(yesterday, schedule).faults == ()
        for line in made.lines:
            ended = [o for o in works.history if o["line"] == line.line and 0 < 24 * day - o["end"] < 24]
            assert line.actual_t == pytest.approx(sum(works.coils[o["coil"]]["weight_t"] for o in ended))
            assert line.adherence in (None, 1)
        mill = [each for each in works.history if each["line"] == "KW1"]
        on_these_rolls = [o["coil"] for o in mill if o["rolls"] == mill[-1]["rolls"] and o["end"] <= 24 * day]
        keys = coilflow.ScenarioBuilder.of(yesterday).line("KW1")
        worn = sum(works.coils[coil]["weight_t"] for coil in on_these_rolls) + 30 * (not mill[-1]["rolls"])
        assert keys["rolls"]["rolled_t"] == pytest.approx(worn)
        assert keys["last_coil"]["width_mm"] == works.coils[mill[-1]["coil"]]["width_mm"]


@pytest.fixture
def works(tmp_path):
    """Each coil takes 1 h on the mill and 30 h in the furnace. The plan rolls A, B, C, D from 06:00."""
    built = coilflow.ScenarioBuilder(start="2026-01-05 06:00", horizon="9d")
    built.add_rules("widths", [{"attribute": "width_mm", "up": 1, "down": 0.1}])
    built.add_stage("rolling")
    built.add_line(
        "rolling", "M", tonnes_per_hour=10, rules="widths", rolls={"max_t": 500, "rolled_t": 100, "cost": 900}
    )
    built.add_stage("annealing", wait="2h")
    built.add_line("annealing", "F", batch={"bases": 4, "max_coils": 1, "cycle": "30h"})
    for number, name in enumerate("ABCD"):
        built.add_coil(name, f"O{name}", 10, width_mm=1200 - 50 * number)
    built.add_event("2026-01-05 20:00", "maintenance", line="M", duration="1h")
    built.keys["targets"] = [{"day": day, "stage": "rolling", "tonnes": day} for day in (1, 2)]
    editor = coilflow.PlanEditor(built.build())
    editor.replan(work=0.05)
    editor.save(tmp_path / "plan.json")
    return tmp_path


def table(folder, name, *rows):
    (folder / name).write_text("\n".join(rows).replace("@", "2026-01-0") + "\n")
    return folder / name


REPORT = (
    "coil,line,start,end,roll set",
    "B,M,@5 06:00,@5 07:15,R7",
    "C,M,@5 07:15,@5 08:30,R7",
    "A,m,@5 09:00,@5 10:15,R8",
    "D,M,@6 04:00,@6 05:15,R8",
    "B,F,@5 10:00,,",
    "B,Packing,@5 11:00,@5 12:00,",
)


def test_the_command_tells_plan_from_actual_and_goes_on_from_there(cli, works):
    arguments = ("next-day", works / "plan.json", "--report", table(works, "r.csv", *REPORT), "--out")
    ended = cli(*arguments, works / "today", "--json")
    mill, _ = (printed := json.loads(ended.out))["lines"]
    assert (mill["planned_t"], mill["actual_t"], mill["adherence"], mill["rate"]["actual"]) == (
        40,
        40,
        0.75,
        8,
    )
    assert (printed["start"][:16], printed["adopted"], printed["faults"]) == ("2026-01-06T06:00", [], [])
    assert "no line 'Packing'" in ended.err
    today = coilflow.ScenarioBuilder.of(works / "today")
    assert (today.line("M")["rolls"]["rolled_t"], today.line("M")["last_coil"]["width_mm"]) == (20, 1050)
    assert today.line("F")["running"] == [{"coils": ["B"], "remaining": "10h"}]
    assert (today.keys["events"], today.keys["targets"]) == (
        [],
        [{"day": 1, "stage": "rolling", "tonnes": 2}],
    )
    ends = {each["order"]: each["after"][:16] for each in printed["orders"]}
    assert (ends["OA"], ends["OD"]) == ("2026-01-07T12:00", "2026-01-07T13:15")
    _, *rows = (
        CalamineWorkbook.from_path(works / "today" / "moved-orders.xlsx").get_sheet_by_index(0).to_python()
    )
    assert [row[0] for row in rows] == list(ends)
    assert "this exists" in cli(*arguments, works / "today").err
    assert "Adopted the measured rates of M." in cli(*arguments, works / "other", "--adopt-rates").out


def test_a_batch_that_no_report_mentions_runs_on_and_a_coil_that_the_list_drops_stays_on_its_base(works):
    first = coilflow.next_day(works / "plan.json", table(works, "r.csv", *REPORT), work=0.05).save(
        works / "a"
    )
    report = table(works, "s.csv", "coil,line,start,end", "C,F,@6 06:30,")
    listed = table(works, "l.csv", "coil,order,weight (kg),width_mm", "A,OA,10000,1200", "B,OB,10000,1150")
    plan = coilflow.next_day(first, report, listed, start="2026-01-06 08:00", work=0.05).editor.plan
    assert [(each.coil, each.end) for each in plan.lines["F"]] == [("B", 8), ("C", 28.5), ("A", 30)]
    assert (plan.lines["M"], plan.basis.records["C"].coil.weight) == ([], 10)


def test_a_report_of_ends_alone_finishes_coils_that_the_list_still_has(works):
    report = table(works, "r.csv", "coil,line,end", "A,M,@5 07:00", "A,F,@6 15:00", "X,M,@6 15:10")
    made = coilflow.next_day(works / "plan.json", report, work=0.05)
    assert (list(made.editor.plan.orders), f"{made.editor.moment(0):%d %H:%M}") == (
        ["OB", "OC", "OD"],
        "06 15:15",
    )
    assert "neither day's list: X" in " ".join(made.notes)
    assert made.lines[0].rate is None


def test_a_header_that_has_changed_is_asked_for(cli, works):
    header = "coil,order,weight_t,width_mm,"
    arguments = ("--coils", table(works, "l.csv", header + "next_stage", "A,OA,10,1200,annealing"))
    assert cli("next-day", works / "plan.json", *arguments, "--out", works / "a").code == 0
    arguments = ("--coils", table(works, "m.csv", header + "Stand", "E,OE,10,1200,annealing"))
    arguments = ("next-day", works / "a", *arguments, "--out", works / "b")
    assert "--column next_stage=Stand" in cli(*arguments).err
    assert cli(*arguments, "--column", "next_stage=Stand").code == 0
    assert coilflow.PlanEditor.open(works / "b" / "plan.json").plan.lines["M"] == []


def test_a_promise_outlasts_the_export_that_takes_its_order_in(works):
    editor = coilflow.PlanEditor.open(works / "plan.json")
    editor.adopt(editor.promise("OA", 10, name="4711")[-1].confirmed())
    promised = editor.moment(editor.plan.basis.promised["4711"])
    listed = table(works, "l.csv", "coil,order,weight_t,width_mm", "N1,4711,10,1200")
    today = coilflow.next_day(editor.save(works / "p.json"), coils=listed, work=0.05).editor
    assert list(today.plan.basis.records) == ["N1"]
    assert today.moment(today.plan.basis.promised["4711"]) == promised


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,M,@5 09:00,@5 08:00", "row 2, column 'end': it ends before"),
        ("A,Q,@5 09:00,", "no line 'Q'"),
        ("", "the report has no rows"),
    ],
)
def test_a_faulty_report_is_refused_at_its_cell(cli, works, row, message):
    report = table(works, "r.csv", "coil,line,start,end", row)
    ended = cli("next-day", works / "plan.json", "--report", report, "--out", works / "a")
    assert (ended.code, message in ended.err, (works / "a").exists()) == (2, True, False)


def test_check_takes_actual_times_as_facts_and_still_finds_what_cannot_be(cli, works):
    rows = [row.rpartition(",")[0].replace(",m,", ",M,") for row in REPORT[:5]]
    report = table(works, "r.csv", *rows)
    assert "--actual takes them as facts" in cli("check", works / "plan.json", report, "--partial").out
    ended = cli("check", works / "plan.json", report, "--actual")
    assert (ended.code, "it ran at 8 t/h, and the model has 10" in ended.err) == (0, True)
    report = table(works, "r.csv", *rows, "D,F,@6 05:00,")
    assert "15 min before it can be there" in cli("check", works / "plan.json", report, "--actual").out


def test_a_day_that_ran_as_planned_moves_no_date(tmp_path):
    editor = coilflow.PlanEditor("bell-shop")
    editor.replan(work=0.3)
    schedule = editor.result().schedule
    schedule[schedule["start"] < editor.moment(24)].to_csv(tmp_path / "report.csv", index=False)
    start = editor.moment(24).isoformat()
    made = coilflow.next_day(
        editor.save(tmp_path / "plan.json"), tmp_path / "report.csv", start=start, work=0.05
    )
    assert [(each.actual_t, each.adherence or 1) for each in made.lines] == [
        (each.planned_t, 1) for each in made.lines
    ]
    assert (made.editor.plan.faults, made.moved.orders) == ([], ())
