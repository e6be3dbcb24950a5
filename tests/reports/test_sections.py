from dataclasses import replace

import pytest

from coilflow.analysis.figures import Figures
from coilflow.model.schedule import Award, Operation, Plan
from coilflow.reports.headlines import percent
from coilflow.reports.outcome.report import report_page

from support.build import line, scenario, stage
from support.outcomes import outcome_of, small_flow, small_run


def sections(outcome):
    return {section.title: section.blocks for section in report_page(Figures(outcome)).sections}


@pytest.mark.parametrize(
    ("outcome", "titles"),
    [
        (
            small_run(),
            "Schedule, Cost, Late orders, Coils left over, Output, Stocks, Replay, Plan against actual, "
            "Profiles, Lines, Idle time, Disruptions, Prices",
        ),
        (small_flow(), "Stages, Stocks, Lines, Cost"),
        (outcome_of(scenario([stage("s", line("A"))])), "Schedule"),
        (outcome_of(scenario([stage("s", line("A"))]), kind="plan long"), "Stages"),
    ],
)
def test_a_report_has_the_sections_that_have_something_to_show(outcome, titles):
    assert ", ".join(sections(outcome)) == titles


def test_a_set_up_reaches_back_across_the_breakdown_that_paused_it():
    (gantt,) = sections(small_run())["Schedule"]
    marks = [(bar.kind, bar.start, bar.end) for bar in gantt.bars if bar.kind != "work"]
    assert marks == [("breakdown", 1.25, 1.75), ("dummy coil", 1.0, 2.0)]


def test_batches_that_overlap_stand_on_different_bases():
    (gantt,) = sections(small_run())["Schedule"]
    assert [(bar.label, bar.lane) for bar in gantt.bars if bar.row == "F"] == [("batch 1", 0), ("batch 2", 1)]


def test_a_mid_term_plan_counts_only_until_the_next_one():
    first = Plan(0.0, (Operation("a", "M", 0, 1), Operation("b", "M", 5, 6), Operation("c", "M", 6, 7)))
    second = Plan(2.0, (Operation("a", "M", 0, 1), Operation("b", "M", 2, 3)))
    rolling, _ = sections(replace(small_run(), plans=(first, second)))["Plan against actual"]
    assert {s.name: s.y for s in rolling.series} == {"actual": [30], "long term": [20], "mid term": [20]}


def test_a_profile_follows_the_attribute_that_the_rules_name_and_marks_dummy_coils():
    (choice,) = sections(small_run("my "))["Profiles"]
    (chart,) = choice.options["my M (my rolling)"]
    steps, dummies = chart.series
    assert (chart.title, steps.y[:3], dummies.x) == ("my width", [900, 1100, 1000], [2])


def test_late_orders_come_dearest_first_and_a_plan_does_not_judge_what_it_leaves():
    assert [row[0] for row in sections(small_run())["Late orders"][0].rows] == ["O10", "O3"]
    assert [row[0] for row in sections(replace(small_run(), kind="plan mid"))["Late orders"][0].rows] == [
        "O10"
    ]


def test_a_price_is_the_median_of_its_period():
    awards = tuple(Award(0.1, "M", "a", "", 1, bid, 2 * bid, 0, 0, "1") for bid in (1, 2, 90))
    (chart,) = sections(replace(small_run(), awards=awards))["Prices"]
    assert [series.y for series in chart.series] == [[2], [4]]


def test_a_share_short_of_all_is_never_shown_as_all():
    assert [percent(0.9999, 1), percent(1.0, 1), percent(None)] == ["99.9%", "100.0%", "–"]


def test_tonnes_count_on_the_day_that_their_operation_ends():
    operations = (Operation("a", "F", 20.0, 24.0, "1"), Operation("b", "F", 22.0, 26.0, "2"))
    _, annealing = sections(replace(small_run(), operations=operations))["Plan against actual"]
    assert annealing.series[0].y == [10, 10]
