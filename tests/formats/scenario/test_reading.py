import json
import math
import subprocess
import sys
from datetime import time

import pytest

from coilflow.api.load import load
from coilflow.model.calendars import Shift
from coilflow.model.events import Breakdown, Cancel, Maintenance, Reassign
from coilflow.model.long_term import Target
from coilflow.model.opening import scripted_coils
from coilflow.model.site import ProductStop

from support.files import COILS, SCENARIO, refusal_of, warnings_of, write
from support.shared import SHARED, needs_shared

REFERENCE = """
import json, sys, works
found = works.Works(sys.argv[1])
coils = {
    coil.name: [coil.weight, coil.release, coil.due, coil.priority, list(set().union(*coil.lines.values()))]
    for coil in found.coils
}
print(json.dumps(coils))
"""


@needs_shared
@pytest.mark.parametrize("name", ["small", "week-2"])
def test_a_clean_scenario_is_read_as_the_reference_reads_it(name):
    folder = SHARED / "scenarios" / name
    command = [sys.executable, "-B", "-c", REFERENCE, folder]
    expected = json.loads(
        subprocess.run(command, cwd=SHARED / "tools", capture_output=True, check=True).stdout
    )
    records = scripted_coils(load(folder))
    assert records.keys() == expected.keys()
    for key, record in records.items():
        coil = record.coil
        assert [coil.weight, coil.release, coil.due, coil.priority] == expected[key][:4]
        # The reference keeps lines that no earlier line of the route feeds.
        assert {line for step in record.steps for line in step.lines} <= set(expected[key][4])


def test_a_scenario_is_found_by_folder_file_or_bundled_name(tmp_path):
    scenario = load(write(tmp_path))
    assert load(tmp_path / "scenario.yaml") == scenario
    assert load(scenario) is scenario
    assert load("coating-outage").coils
    assert "Did you mean 'coating-outage'?" in refusal_of(load, "coating-outtage")


def test_a_header_alone_is_an_empty_coil_table(tmp_path):
    assert load(write(tmp_path, coils="coil,order,weight_t\n")).coils == ()


def test_minutes_take_the_place_of_a_rate_and_may_be_zero(tmp_path):
    coils = "coil,order,weight_t,width_mm,coating_gsm,minutes:roll,Minutes: A1"
    coils += "\nA,O,10,900,3,0,1h30min\nB,O,10,900,3,,45"
    assert [coil.hours for coil in load(write(tmp_path, coils=coils)).coils] == [
        {"roll": 0, "A1": 1.5},
        {"A1": 0.75},
    ]


EVENTS = (Maintenance(2, "A1", 1.5), Breakdown(6, "R1", 0.5), Cancel(24, "020"), Reassign(25, "007", "020"))


def test_events_are_put_in_order_of_time(tmp_path):
    extra = """events:
    - {at: 24.03.2026 12:00, type: breakdown, line: R1, duration: 30min}
    - {at: 2026-03-24T08:00, type: maintenance, line: A1, duration: 1h30min}
    - {at: 2026-03-25T06:00Z, type: reassign, coil: 007, order: 020}
    - {at: 2026-03-25T06:00, type: cancel, order: 020}"""
    assert load(write(tmp_path, extra=extra)).events == EVENTS


def test_events_may_be_a_table(tmp_path):
    (tmp_path / "events.csv").write_text(
        "Time;Event;Line;Duration (min);Order;Coil\n24.03.2026 12:00;Breakdown;R1;30;;\n"
        "24.03.2026 08:00;maintenance;A1;1,5 h;;\n"
        "25.03.2026 06:00;cancel;;;020;\n25.03.2026 07:00;reassign;;;020;007"
    )
    assert load(write(tmp_path, extra="events: events.csv")).events == EVENTS
    (tmp_path / "events.csv").write_text("at,type,line,duration\n2026-03-25,breakdown,R1,30")
    assert "row 2, column 'duration': the duration '30' has no unit" in refusal_of(load, tmp_path)


def test_rush_coils_are_not_released_before_their_event_and_have_names_of_their_own(tmp_path):
    (tmp_path / "rush.csv").write_text("coil,order,weight_t,width_mm,coating_gsm\nX,R,10,900,2.80")
    write(tmp_path, extra="events: [{at: 2026-03-24T09:00, type: rush, coils: rush.csv}]")
    (rushed,) = load(tmp_path).events[0].coils
    assert (rushed.release, rushed.value("coating_gsm")) == (3, 2.8)
    (tmp_path / "rush.csv").write_text(COILS, "utf-8")
    assert "rush.csv, row 2, column 'coil': the coil '007' is a duplicate of" in refusal_of(load, tmp_path)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("type: breakdown, line: R11, duration: 1h", "unknown line 'R11'. Did you mean 'R1'?"),
        ("type: cancel, order: 10", "unknown order '10'. Did you mean '010'?"),
        ("type: reassign, coil: X, order: 010", "unknown coil 'X'"),
        ("type: breakdown, line: R1", "needs `duration`"),
        ("type: cancel, order: 010, line: R1", "does not take `line`"),
        ("type: brakedown", "Did you mean 'breakdown'?"),
        ("type: rush, coils: coil.csv", "no such file. Did you mean 'coils.csv'?"),
    ],
)
def test_an_event_that_cannot_happen_is_refused(tmp_path, event, message):
    assert message in refusal_of(load, write(tmp_path, extra=f"events: [{{at: 2026-03-25, {event}}}]"))


def test_shifts_and_product_stops_reach_their_line(tmp_path):
    line = "name: A1, shifts: nights, product_stops: [{product: P, at: 2026-03-25T06:00, duration: 2h}],"
    extra = "shifts: {nights: [{days: [mon, Friday], from: 22:00, to: 6:00}]}"
    found = load(write(tmp_path, SCENARIO.replace("name: A1,", line), extra=extra)).site.lines["A1"]
    assert found.shifts == (Shift(frozenset({0, 4}), time(22), time(6)),)
    assert found.product_stops == (ProductStop("P", 24, 26),)


def test_planning_settings_are_read_from_the_fields_of_the_model(tmp_path):
    planning = load(
        write(tmp_path, extra="planning: {mid: {window: 2d, objectives: cost}, replan: {every: 90min}}")
    ).planning
    assert (planning.mid.window, planning.mid.objectives, planning.replan.every) == (48, ("cost",), 1.5)
    assert "Did you mean 'window'" in refusal_of(load, write(tmp_path, extra="planning: {mid: {windo: 2d}}"))
    assert "planning.replan" in refusal_of(load, write(tmp_path, extra="planning: {replan: {every: 0h}}"))


def test_an_inline_forecast_without_a_day_is_for_every_day(tmp_path):
    extra = """planning: {long: {horizon: 3d}}
products: {P: {route: R1;A1, coil_t: 15, minutes: {roll: 30}, attributes: {width_mm: 900}}}
forecast: [{product: P, tonnes: 100}, {product: P, tonnes: 7, day: 2, due_day: 3}]"""
    forecast = load(write(tmp_path, SCENARIO.replace("coils: coils.csv\n", ""), extra=extra)).forecast
    assert [(d.tonnes, d.release, d.due) for d in forecast] == [
        (100, hour, math.inf) for hour in (0, 24, 48)
    ] + [(7, 24, 72)]
    typical = forecast[0].typical
    assert (typical.product, typical.weight, typical.hours, typical.value("width_mm")) == (
        "P",
        15,
        {"roll": 0.5},
        900,
    )


def test_a_forecast_product_without_an_entry_takes_a_typical_coil_of_the_table(tmp_path):
    coils = "coil,order,product,weight_t,width_mm,coating_gsm\nA,O,P,10,900,3\nB,O,P,30,900,3\nC,O,P,12,950,3"
    (tmp_path / "f.csv").write_text("Day;Product;Quantity (kg)\n2;P;5000")
    (demand,) = load(write(tmp_path, coils=coils, extra="forecast: f.csv")).forecast
    assert (demand.tonnes, demand.typical.weight, demand.typical.value("width_mm")) == (5, 12, 950)
    assert "'P' is neither under `products`" in refusal_of(load, write(tmp_path, extra="forecast: f.csv"))


def test_targets_name_a_stage_and_perhaps_one_of_its_lines(tmp_path):
    extra = "targets: [{day: 1, stage: roll, tonnes: 30}, {day: 2, stage: anneal, line: A1, tonnes: 20}]"
    assert load(write(tmp_path, extra=extra)).targets == (
        Target(1, "roll", "", "", 30),
        Target(2, "anneal", "A1", "", 20),
    )
    assert "anneal has no line 'R1'" in refusal_of(load, write(tmp_path, extra=extra.replace("A1", "R1")))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("10,900,3,R9;A1", "part 'R9' matches no line of roll. Its lines are R1, R2"),
        ("10,900,3,R2;B1", "ends at a strict path: R2 feeds only A1, and at anneal the coil needs B1"),
        ("10,1250,3,R2;A1", "width_mm 1250 is 150 above the limit 1100 of R2"),
        (
            "45,900,3,R1;B1",
            "at 45 t it is 5 t heavier than a batch of B1 may be. Raise the batch's `max_t` to 45",
        ),
        ("120,900,3,R1;A1", "20 t too heavy for the warehouse before anneal"),
        ("10,900,3,R1", "the route has 1 parts and the site has 2 stages"),
        ("10,900,3,R(;A1", "is not a regular expression"),
        ("10,900,3,-;-", "skips every stage"),
        ("10,,3,R2;A1", "column 'width_mm': coil A: the cell is blank, and a limit of R2 needs a number"),
        ("10,wide,3,R1;A1", "'wide' is not a number, and a rule of R1 needs a number"),
    ],
)
def test_a_coil_that_can_never_get_through_is_refused_with_the_reason(tmp_path, row, message):
    coils = f"coil,order,weight_t,width_mm,coating_gsm,route\nA,O,{row}"
    assert message in refusal_of(load, write(tmp_path, coils=coils))


def test_an_attribute_may_be_blank_where_no_line_on_the_way_needs_it(tmp_path):
    assert load(write(tmp_path, coils="coil,order,weight_t,width_mm,route\nA,O,10,,-;A1")).coils
    message = refusal_of(load, write(tmp_path, coils=COILS.replace("coating_gsm", "tin")))
    assert "no column 'coating_gsm', which a rule of R1 needs" in message


def test_values_that_differ_only_in_case_are_questioned(tmp_path):
    coils = COILS.replace("2.8,R.;A1", "Bright,R.;A1").replace("5.6", "bright")
    assert "'bright' and 'Bright' differ only in case" in warnings_of(write(tmp_path, coils=coils))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("name: R2", "name: R1", "a second line is named 'R1'"),
        ("feeds: [A1]", "feeds: [A11]", "no line 'A11'. Did you mean 'A1'?"),
        ("rules: widths", "rules: width", "no rule set 'width'"),
        ("name: B1,", "name: B1, tonnes_per_hour: 3,", "both `tonnes_per_hour` and `batch`"),
        ("max_t: 100", "max_t: 100, min_t: 130", "`min_t` is 30 t above `max_t`"),
        ("max_t: 100", "max_t: 100, other_t: 130", "is 30 t above the warehouse's limit of 100 t"),
        ("A1, tonnes_per_hour: 20", "A1", "A1 has no processing time"),
    ],
)
def test_a_site_that_contradicts_itself_is_refused(tmp_path, old, new, message):
    assert message in refusal_of(load, write(tmp_path, SCENARIO.replace(old, new)))
