import pytest

import coilflow

from support.files import refusal_of, warnings_of
from support.works_rules import written

COILS = "coil,order,weight_t,w,code,width_mm,thickness_mm a,a,10,100,007,1000,1 b,b,20,150.0,x,1000,"
RATE = "tonnes_per_hour: 10, "
BATCH = "batch: {max_coils: 2, cycle: 9h"
RUNS = ", ".join(["{attribute: w, max_run: {tonnes: 99}}"] * 7)


@pytest.mark.parametrize(
    ("line", "steps", "message"),
    [
        (RATE + "rolls: {max_tt: 5}", "", "Did you mean 'max_t'"),
        (RATE + "roll: {max_t: 5}", "", "Did you mean 'rolls'"),
        (RATE + "rolls: {max_t: 0}", "", "must be above 0"),
        (RATE + "rolls: {max_t: 15}", "", "the wear of the rolls to 20 t, and the limit is 15 t"),
        (RATE + "rolls: {max_km: 50}", "", "row 3, column 'thickness_mm': coil b: the cell is blank"),
        ("speed: {}", "", "the key 'm_per_min' is missing"),
        (BATCH + "}, rolls: {max_t: 50}", "", "a batch line cannot have `rolls`"),
        (BATCH + ", hoods: 1, heating: 10h}", "", "'10h' is not a part of the batch's `cycle`"),
        (BATCH + ", stack: {attribute: code, max: 5}}", "", "'x' is not a number"),
        (BATCH + ", stack: {attribute: w, max: 120}}", "", "the stack with its spacers to 150"),
        (RATE + "last_coil: {code: x}", "{attribute: w, up: 1}", "`last_coil` lacks 'w'"),
        (RATE + "last_coil: {w: wide}", "{attribute: w, up: 1}", "'wide' is not a number"),
        (RATE + "running: {coils: [z], remaining: 5min}", "", "there is no coil 'z'"),
        (RATE + "running: {coils: [a, b], remaining: 5min}", "", "L runs one coil at a time"),
        (RATE + "setup: 0s", RUNS, "7 running sums, and the limit is 6"),
        (RATE + "setup: 0s", "{attribute: w, max_run: {tonnes: 15}}", "the run of one w to 20 t"),
        (RATE + "setup: 0s", "{up: 1}", "the key 'attribute' is missing"),
        (RATE + "setup: 0s", "{overlap: [w]}", "`overlap` needs two columns"),
        (RATE + "setup: 0s", "{overlap: [w, high]}", "there is no column 'high'"),
        (RATE + "setup: 0s", "{overlap: [width_mm, w]}", "width_mm is above w"),
        (RATE + "setup: 0s", "{attribute: w, bands: [{up_to: 1}]}", "`band_by` and `bands` go together"),
    ],
)
def test_a_mistake_in_a_rule_is_named(tmp_path, line, steps, message):
    assert message in refusal_of(coilflow.load, written(tmp_path, COILS, line, steps))


def test_a_last_coil_s_values_compare_with_the_coil_table_s(tmp_path):
    steps = "{attribute: w, change: 1}, {attribute: code, change: 2}, {attribute: order, change: 4}"
    scenario = coilflow.load(
        written(tmp_path, COILS, RATE + "last_coil: {w: 100.00, code: 007, order: a}", steps)
    )
    line = scenario.site.lines["L"]
    assert [line.transition(line.last_coil, coil).cost for coil in scenario.coils] == [0, 7]


@pytest.mark.parametrize(("hard", "warned"), [("true", False), ("false", True)])
def test_only_a_soft_limit_needs_a_dummy(tmp_path, hard, warned):
    top = f"rules: {{r: {{steps: [{{attribute: w, max_up: 5, hard: {hard}}}]}}}}"
    assert ("no `dummy`" in warnings_of(written(tmp_path, COILS, RATE + "rules: r", top=top))) == warned
