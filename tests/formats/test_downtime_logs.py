"""What a log's words, durations and ends are taken for."""

import json

import pytest

import coilflow
from coilflow.cli.app import main
from coilflow.model.events import Breakdown, Maintenance

from support.files import refusal_of
from support.one_line import SCENARIO, loaded, one_line, said, words_of


def log(header, *cells):
    """A stop of 30 min at 07:00, 09:00 and so on for each of the cells."""
    rows = (f"CR1,2026-03-16 {7 + 2 * n:02}:00,2026-03-16 {7 + 2 * n:02}:30,{c}" for n, c in enumerate(cells))
    return "\n".join([f"line,start,end,{header}", *rows])


def kinds(scenario):
    return [type(event) for event in scenario.events]


def spans(scenario):
    return [(event.at, pytest.approx(event.duration)) for event in scenario.events]


@pytest.mark.parametrize(
    "word",
    [
        *("nicht geplant", "Un-planned", "Non planned", "UNPLANNED", "not_planned", "Ungeplante Wartung"),
        *(
            "Unscheduled maintenance",
            "außerplanmäßig",
            "non planifié",
            "no programada",
            "Corrective maintenance",
        ),
    ],
)
def test_a_negated_plan_is_a_breakdown(tmp_path, word):
    scenario = loaded(tmp_path, events=log("cause", word))
    assert (kinds(scenario), said(scenario)) == ([Breakdown], "")


@pytest.mark.parametrize(
    "word",
    ["Planned: rolls", "Planned: no orders", "geplanter Stillstand", "Wartung", "maintenance", "planmäßig"],
)
def test_a_planned_stop_is_maintenance(tmp_path, word):
    scenario = loaded(tmp_path, events=log("cause", word))
    assert (kinds(scenario), said(scenario)) == ([Maintenance], "")


@pytest.mark.parametrize("word", ["Gearbox", "keine Wartung", "Not scheduled", "P"])
def test_an_unknown_word_is_asked_about_and_the_remedy_answers(tmp_path, word):
    events = log("cause", word, "Strip break", word)
    scenario = loaded(tmp_path, events=events)
    assert f"{word!r} (2)" in said(scenario)
    assert words_of(scenario, "events") == {
        word: (2, "breakdown", "unknown"),
        "Strip break": (1, "breakdown", "known"),
    }
    answer = said(scenario).split("`")[1].replace("breakdown", "maintenance")
    again = loaded(tmp_path, f"tables: {{{answer}}}", events=events)
    assert (kinds(again), said(again)) == ([Maintenance, Breakdown, Maintenance], "")
    assert words_of(again, "events")[word] == (2, "maintenance", "given")
    assert coilflow.load(coilflow.convert(tmp_path, tmp_path / "works.xlsx")).events == again.events


def test_the_user_overrules_a_known_word_and_answers_for_all_others(tmp_path):
    words = 'tables: {words: {wartung: breakdown, "*": idle}}'
    scenario = loaded(tmp_path, words, events=log("cause", "Wartung", "crane", "planned"))
    assert (kinds(scenario), said(scenario)) == ([Breakdown, Maintenance], "")


def test_a_faulty_or_idle_answer_is_named(tmp_path):
    (tmp_path / "log.csv").write_text(log("cause", "jam"))
    assert "Did you mean 'breakdown'?" in refusal_of(loaded, tmp_path, "events: log.csv#word:jam=brekdown")
    assert "'jamm', which is not found" in said(loaded(tmp_path, "events: log.csv#word:jamm=idle"))


@pytest.mark.parametrize(
    ("header", "planned", "unplanned"),
    [
        ("category", "planned", "unplanned"),
        ("type", "Planned", "Unplanned"),
        ("Spalte 5", "geplant", "ungeplant"),
        ("Planned?", "yes", "no"),
        ("isUnplanned", "0", "1"),
    ],
)
def test_a_category_beside_a_reason_decides(tmp_path, header, planned, unplanned):
    events = log(f"reason,{header}", *[f"Roll failure,{planned}", f"Wartung,{unplanned}"] * 3)
    scenario = loaded(tmp_path, events=events)
    assert (kinds(scenario), said(scenario)) == ([Maintenance, Breakdown] * 3, "")
    [fit] = coilflow.fit_breakdowns(tmp_path, tmp_path / "events.csv").summary["fits"]
    assert (fit["stops"], fit["mttr_h"]) == (3, 0.5)


def test_columns_that_contradict_each_other_are_named(tmp_path):
    scenario = loaded(tmp_path, events=log("reason,category", "planned check,unplanned"))
    assert kinds(scenario) == [Breakdown]
    assert "row 2: 'planned check' and 'unplanned' are different kinds" in said(scenario)


def test_a_stop_is_not_lost_to_a_word_that_could_mean_running(tmp_path):
    scenario = loaded(tmp_path, events=log("category,status", "Production,", "jam,running", ",Production"))
    assert spans(scenario) == [(1, 0.5), (3, 0.5)]
    assert "'Production' (1)" in said(scenario) and "'jam' and 'running' are different" in said(scenario)


def states(words, ends=True):
    rows = [
        f"CR1,2026-03-16 {7 + n:02}:00,{word}" + f",2026-03-16 {8 + n:02}:00" * ends
        for n, word in enumerate(words)
    ]
    return "\n".join(["line,start,state" + ",end" * ends, *rows])


@pytest.mark.parametrize("ends", [True, False])
def test_a_log_of_every_state_gives_only_its_stops(tmp_path, ends):
    events = states(
        ["Running", "Running", "Fault", "Idle", "Running", "Fault", "Running", "Fault", "Running"], ends
    )
    scenario = loaded(tmp_path, events=events)
    assert (spans(scenario), said(scenario)) == ([(3, 1), (6, 1), (8, 1)], "")
    [fit] = coilflow.fit_breakdowns(tmp_path, tmp_path / "events.csv").summary["fits"]
    assert (fit["stops"], fit["mtbf_h"]) == (3, pytest.approx((4 + ends) / 3, abs=1e-3))


def test_states_in_unknown_codes_are_asked_about_and_answered_on_the_command_line(tmp_path, capsys):
    scenario = loaded(tmp_path, events=states("1212121"))
    assert "CR1 is broken down 100% of the time" in said(scenario)
    with pytest.raises(SystemExit, match="0"):
        main(["fit-breakdowns", str(tmp_path), str(tmp_path / "events.csv"), "--word", "1=running", "--json"])
    answer = json.loads(capsys.readouterr().out)
    assert answer["fits"][0]["stops"] == 3
    assert [(word["word"], word["rows"], word["basis"]) for word in answer["log"]["words"]] == [
        ("1", 4, "given"),
        ("2", 3, "unknown"),
    ]


CONTRADICTING = "Line,Date,Start,End,Duration\nCR1,16.03.2026,08:30,07:00,{}\nCR1,17.03.2026,08:00,10:00,{}\n"
CONTRADICTING += "CR1,19.03.2026,08:00,08:30,{}\n"


@pytest.mark.parametrize(
    "durations", [(90, 1560, 30), (1.5, 26, 0.5), (5400, 93600, 1800), ("1:30", "26h", "0:30")]
)
def test_the_rows_that_agree_show_the_unit_of_those_that_do_not(tmp_path, durations):
    scenario = loaded(tmp_path, events=CONTRADICTING.format(*durations))
    assert spans(scenario) == [(2.5, 1.5), (26, 26), (74, 0.5)]
    assert "row 2, column 'Duration': this is not the time from start to end (and 1 more" in said(scenario)


def test_durations_that_fit_no_unit_are_named_and_rounded_ones_are_not(tmp_path):
    scenario = loaded(tmp_path, events=CONTRADICTING.format(7, "n/a", 7))
    assert spans(scenario) == [(2.5, 22.5), (26, 2), (74, 0.5)]
    assert "'7' is in no unit the time from start to end (and 2 more" in said(scenario)
    scenario = loaded(tmp_path, events="line,start,end,duration\nCR1,2026-03-16 07:00,2026-03-16 08:21,1.4")
    assert (spans(scenario), said(scenario)) == ([(1, 1.35)], "")


def test_stops_in_whole_days_are_asked_about(tmp_path):
    events = "line,start,end,cause\nCR1,28.03.2026,29.03.2026,maintenance\n"
    scenario = loaded(tmp_path, events=events)
    assert scenario.events[0].duration == 24 and "ends before that day" in said(scenario)
    scenario = loaded(tmp_path, "tables: {last_day: included}", events=events)
    assert (scenario.events[0].duration, said(scenario)) == (47, "")  # the clocks go forward
    scenario = loaded(tmp_path, events=events + "CR1,18.03.2026,18.03.2026,maintenance")
    assert [event.duration for event in scenario.events] == [24, 47]
    assert "lasts through that day" in said(scenario)


@pytest.mark.parametrize(
    ("header", "cell"), [("duration", "2"), ("duration", "48h"), ("Duration (d)", "2"), ("hours", "48")]
)
def test_a_duration_shows_that_the_last_day_counts(tmp_path, header, cell):
    scenario = loaded(tmp_path, events=f"line,start,end,{header}\nCR1,17.03.2026,18.03.2026,{cell}")
    assert (spans(scenario), said(scenario)) == ([(18, 48)], "")


@pytest.mark.parametrize("end", ["", "-", "Open", "31.12.9999"])
def test_an_open_stop_may_be_marked_and_have_a_type_and_maintenance_after_it(tmp_path, end):
    events = f"line,start,end,type\nCR1,16.03.2026 05:00,{end},breakdown\n"
    scenario = loaded(tmp_path, events=events + "CR1,17.03.2026 08:00,17.03.2026 11:00,maintenance")
    assert spans(scenario) == [(-1, 2), (26, 3)] and "row 2, column 'end': the stop has no `end`" in said(
        scenario
    )


OPEN = "line,start,end\nCR1,2026-03-15 08:00,2026-03-15 08:30\nCR1,2026-03-16 03:00,\n"


def test_the_last_stop_may_still_be_open(tmp_path):
    scenario = loaded(tmp_path, events=OPEN)
    assert spans(scenario) == [(-3, 3.5)]
    assert "row 3, column 'end': the stop has no `end`" in said(scenario) and "expected one" in said(scenario)
    with_mttr = SCENARIO.replace("10}", "10, breakdowns: {mtbf: 9d, mttr: 2h}}")
    assert spans(coilflow.load(one_line(tmp_path, scenario=with_mttr, events=OPEN))) == [(-3, 5)]


def test_an_earlier_stop_without_an_end_is_refused_unless_it_is_long_over(tmp_path):
    one_line(tmp_path, events=OPEN + "CR1,2026-03-16 09:00,2026-03-16 10:00")
    assert "row 3, column 'end': the stop has no `end`" in refusal_of(coilflow.load, tmp_path)
    assert spans(loaded(tmp_path, events=OPEN + "CR1,2026-03-16 05:00,2026-03-16 07:00")) == [(-1, 2)]
