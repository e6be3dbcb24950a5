"""Quotas kept and shift plans followed, on runs small enough to count by hand."""

import csv
from dataclasses import replace

from coilflow.api.result import Result
from coilflow.model.long_term import Target
from coilflow.model.mid_term import Concession, MidSolve, MidTarget, Objective
from coilflow.model.schedule import Downtime, Operation

from support.build import coil, line, scenario, stage
from support.outcomes import outcome_of

COILS = [coil("a", 600, product="A"), coil("b", 900, product="B"), coil("c", 700, product="A")]
WORKS = scenario([stage("s", line("L", 100), line("M", 100))], COILS)
RAN = [Operation("a", "L", 0, 6), Operation("b", "M", 15, 24), Operation("c", "L", 30, 37)]


def quotas(*targets, own=False):
    works = replace(WORKS, targets=targets) if own else WORKS
    kept = Result(outcome_of(works, RAN, targets=targets)).kpis["quotas"]
    return [(kept[key]["kept"], kept[key]["counted"]) for key in ("stage_days", "part_days")]


def test_the_flow_model_s_rows_are_summed_by_stage_and_by_product():
    day_1 = Target(1, "s", "L", "A", 500), Target(1, "s", "M", "A", 400), Target(1, "s", "M", "B", 850)
    assert quotas(*day_1, Target(2, "s", "L", "A", 640)) == [(1, 2), (2, 3)]


def test_a_low_quota_does_not_hide_a_large_day():
    assert quotas(Target(2, "s", "L", "A", 100)) == [(0, 1), (0, 1)]


def test_own_targets_count_only_what_they_name():
    assert quotas(Target(1, "s", "", "B", 900), own=True) == [(1, 1), (1, 1)]
    assert quotas(Target(1, "s", "", "", 1500), Target(1, "s", "", "B", 600), own=True) == [(1, 1), (0, 1)]
    assert quotas(Target(1, "s", "", "", 0, "order", "b", share=0.6), own=True) == [(0, 0), (1, 1)]


def test_an_operation_is_judged_by_the_plan_in_force_and_the_folder_says_so(tmp_path):
    targets = (
        MidTarget(0, "a", "s", "M", 0, 8, 600),  # another line
        MidTarget(0, "b", "s", "M", 16, 24, 900),  # an hour early
        MidTarget(0, "c", "s", "L", 24, 32, 700),  # replaced
        MidTarget(24, "c", "s", "L", 40, 48, 700),
    )
    gave_way = Concession("quota", "s on day 2 is below its band", 50, "<due dates rank first>")
    solves = (
        MidSolve(0, "HiGHS", 9, (Objective("quotas", 0, 0, "optimal"),)),
        MidSolve(24, "HiGHS", 3, (), (gave_way,)),
    )
    rest = {"targets": (Target(2, "s", "L", "A", 900),), "downtime": (Downtime("L", 20, 27, "breakdown"),)}
    result = Result(outcome_of(WORKS, RAN, mid_targets=targets, mid_solves=solves, **rest))
    assert result.kpis["mid_followed_share"] == 0.3333
    assert result.kpis["mid_term"][0]["planned_at"].startswith("2026-01-05T00:00")
    folder = result.save(tmp_path / "out")
    rows = list(csv.reader((folder / "mid_targets.csv").read_text().splitlines()))
    assert rows[0] == ["planned_at", "order", "stage", "line", "from", "to", "tonnes"]
    assert [cell[:16] for cell in rows[2][3:]] == ["M", "2026-01-05T16:00", "2026-01-06T00:00", "900.0"]
    assert "&lt;due dates rank first&gt;; L broke down for 3.0 h" in (folder / "report.html").read_text()
