import json

import pytest

from coilflow.api.check import check
from coilflow.api.run import run
from coilflow.model.site import Stock

from support.build import coil, line, scenario, stage
from support.files import SCENARIO, write, write_workbook

COILS = """\
coil,order,weight_t,width_mm,coating_gsm,route,due
a,1,10,1000,2.8,R.;A1,2026-03-24T08:00
b,2,20,900,5.6,R.;.*,
c,3,10,900,5.6,R1;B1,
"""
# a to b narrows by 100 mm and changes the coating (50 + 10); a's 10 t end half an hour late (5).
COST = 65
SCHEDULE = """\
Coil No.;Line;Start;End
a;R1;24.03.2026 06:00;24.03.2026 07:00
b;R1;24.03.2026 07:06;24.03.2026 09:06
c;R1;24.03.2026 09:06;24.03.2026 10:06
a;A1;24.03.2026 08:00;24.03.2026 08:30
b;B1;24.03.2026 11:06;24.03.2026 21:06
c;B1;24.03.2026 11:06;24.03.2026 21:06
"""


@pytest.fixture
def checked(cli, tmp_path):
    def call(schedule, *options, extra=""):
        (tmp_path / "plan.csv").write_text(schedule)
        ended = cli(
            "check", write(tmp_path, coils=COILS, extra=extra), tmp_path / "plan.csv", "--json", *options
        )
        return ended.code, json.loads(ended.out)

    return call


def test_a_scenario_alone_is_validated(cli, tmp_path):
    assert "tiny is valid (stages: 2, lines: 4, coils: 3" in cli("check", write(tmp_path)).out
    ended = cli("check", write(tmp_path, SCENARIO.replace("10d", "soon")))
    assert (ended.code, ended.out) == (2, "")
    assert "line 5, horizon" in ended.err


@pytest.mark.parametrize(
    "schedule",
    [
        SCHEDULE,
        "\n".join(row.rpartition(";")[0] for row in SCHEDULE.splitlines()),
        "line,coil\nR1,a\nR1,b\nR1,c\nA1,a\nB1,b\nB1,c",
        "line,position,coil\nR1,3,c\nR1,1,a\nR1,2,b\nA1,1,a\nB1,1,b\nB1,2,c",
        "R1,A1,B1\na,a,b\nb,,c\nc,,",
        "R1: a, b, c\nA1: a\nB1: b, c",
    ],
    ids=["timed", "starts only", "rows", "positions", "columns", "lists"],
)
def test_a_schedule_or_a_bare_sequence_is_priced(checked, schedule):
    code, report = checked(schedule)
    assert (code, report["faults"], report["cost"]) == (0, [], COST)
    assert report["makespan_h"] == pytest.approx(15.1)


def test_a_workbook_may_have_a_sheet_per_line(tmp_path):
    sheets = {
        line: [["Coil"], *([name] for name in names)]
        for line, names in {"R1": "abc", "A1": "a", "B1": "bc"}.items()
    }
    found = check(write(tmp_path, coils=COILS), write_workbook(tmp_path / "plan.xlsx", sheets))
    assert (found.ok, found.result.kpis["cost"]) == (True, COST)


def test_broken_rules_are_listed_and_exit_with_one(checked, cli, tmp_path):
    code, report = checked(SCHEDULE.replace("07:06", "07:00").replace("a;A1", "a;B1"))
    assert code == 1
    assert {"coil a", "coil b", "line R1"} <= {fault["place"] for fault in report["faults"]}
    assert (
        "the set-up from a to b takes 6 min and has 0 s" in cli("check", tmp_path, tmp_path / "plan.csv").out
    )


def test_the_report_of_a_schedule_begins_with_its_number_of_faults(checked, tmp_path):
    _, report = checked(SCHEDULE.replace("07:06", "07:00"), "--out", tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert f'<div class="alarm"><dt>Faults</dt><dd class="value">{len(report["faults"])}</dd>' in page


def test_an_unknown_coil_is_bad_input(checked):
    code, report = checked(SCHEDULE.replace("c;R1", "x;R1"))
    assert code == 2
    assert report["errors"][0]["place"].endswith("row 4, column 'Coil No.'")


def test_a_coil_on_a_line_that_needs_a_figure_which_it_lacks_is_bad_input(cli, tmp_path):
    (tmp_path / "plan.csv").write_text("R1: a, d")
    write(
        tmp_path, coils=COILS + "d,4,10,wide,2.8,-;A1,", extra="targets: [{day: 1, stage: roll, tonnes: 1}]"
    )
    assert "coil d cannot be priced on R1" in cli("check", tmp_path, tmp_path / "plan.csv").err


def test_a_results_workbook_is_checked_with_its_downtime(tmp_path):
    result = run(
        write(tmp_path, SCENARIO.replace("rules: widths", "breakdowns: {mtbf: 30min, mttr: 1h}"), COILS)
    )
    book = (result.save(tmp_path / "out", report=False, workbook=True) / "result.xlsx").rename(
        tmp_path / "r.xlsx"
    )
    assert result.outcome.downtime
    assert check(tmp_path, book).faults == ()


def test_downtime_beside_the_schedule_counts(checked, tmp_path):
    paused = SCHEDULE.replace("08:30", "09:00")
    assert checked(paused)[0] == 1
    (tmp_path / "downtime.csv").write_text(
        "line,start,end,cause\nA1,2026-03-24T08:10,2026-03-24T08:40,breakdown"
    )
    assert checked(paused)[0] == 0


def test_unfinished_coils_are_accepted_on_request(checked):
    assert [checked("line,coil\nR1,a", *options)[0] for options in ([], ["--partial"])] == [1, 0]


def test_a_reassigned_coil_follows_its_new_route_and_date_from_then_on(checked):
    extra = "events: [{at: 2026-03-24T08:00, type: reassign, coil: b, order: 1}]"
    assert "may not run on B1" in checked(SCHEDULE, extra=extra)[1]["faults"][0]["cause"]
    code, report = checked("R1: a, b, c\nA1: a, b\nB1: c", extra=extra)
    assert (code, report["cost"]) == (0, pytest.approx(COST + 20 * 3.1))


def test_in_a_bare_sequence_a_line_waits_for_room_and_leaves_it_to_the_coil_that_is_needed(tmp_path):
    stages = [
        stage("roll", line("fast", 100), line("slow", 5)),
        stage("coat", line("C"), wait=1, stock=Stock(max_t=10)),
    ]
    (tmp_path / "plan.csv").write_text("fast: b, c\nslow: a\nC: a, b, c")
    found = check(scenario(stages, map(coil, "abc")), tmp_path / "plan.csv")
    assert found.ok
    assert [each.start for each in found.result.outcome.operations if each.line == "C"] == pytest.approx(
        [3, 4, 5]
    )


@pytest.mark.parametrize("chance", ["{}", "{noise: 0.2, quality_failures: 0.5}"])
def test_a_run_passes_its_own_check_at_its_own_cost(tmp_path, chance):
    result = run(write(tmp_path, coils=COILS, extra=f"chance: {chance}"))
    found = check(tmp_path, result.save(tmp_path / "out", report=False))
    assert found.faults == ()
    assert found.result.kpis["cost"] == pytest.approx(result.kpis["cost"], abs=0.02)


def test_compare_sets_a_run_beside_the_schedule(checked, tmp_path):
    report = checked(SCHEDULE, "--compare")[1]
    assert (report["cost"], report["coilflow"]["cost"]) == (COST, run(tmp_path).kpis["cost"])
