"""Changeover tables as plants keep them."""

from itertools import pairwise, permutations
from random import Random

import numpy as np
import pytest

import coilflow

from support.one_line import loaded, one_line, said, words_of

THREE = "coil,order,weight_t,grade\nA,A,10,DX51\nB,B,10,DX53\nC,C,10,S235\n"


def minutes(scenario):
    rules = scenario.site.lines["CR1"].rules
    singly = [[rules.between(old, new).hours * 60 for new in scenario.coils] for old in scenario.coils]
    assert rules.matrices(scenario.coils)[1] * 60 == pytest.approx(np.array(singly))
    return np.round(singly, 6).tolist()


@pytest.mark.parametrize(
    "pairs",
    [
        "from,to,changeover_min,cost\nsoft,hard,30,5\nhard,soft,45,9",
        "from,to,hours\nsoft,hard,0.5\nhard,soft,0.75",
        "From grade,To grade,Setup hours,Setup cost\nsoft,hard,0.5,1\nhard,soft,0.75,1",
        "von;nach;Rüstzeit [min]\nsoft;hard;30\nhard;soft;45",
        "minutes,SOFT,Hard\nsoft,0,30\nhard,45,0",
        "Set-up times (h)\n;hard;soft\nsoft;0,5;-\nhard;x;0,75",
        "to/from (min),soft,hard\nsoft,,45\nhard,30,",
    ],
)
def test_each_form_gives_the_same_times_also_in_a_workbook(tmp_path, pairs):
    scenario = loaded(tmp_path, pairs=pairs)
    assert (minutes(scenario), said(scenario)) == ([[0, 30], [45, 0]], "")
    assert minutes(coilflow.load(coilflow.convert(tmp_path, tmp_path / "works.xlsx"))) == minutes(scenario)


def test_a_matrix_says_what_its_figures_were_taken_for(tmp_path):
    scenario = loaded(tmp_path, pairs="from/to,soft,hard\nsoft,0,30\nhard,45,0")
    assert minutes(scenario) == [[0, 30], [45, 0]] and "read as minutes" in said(scenario)
    scenario = loaded(tmp_path, pairs="cost,soft,hard\nsoft,0,30\nhard,45,0")
    assert scenario.site.lines["CR1"].transition(*scenario.coils)[:2] == (30, 0)


def test_what_stands_beside_a_matrix_is_named(tmp_path):
    scenario = loaded(tmp_path, pairs="min,soft,hard,Note,\nsoft,0,30,checked,\nhard,45,0,,7")
    assert minutes(scenario) == [[0, 30], [45, 0]]
    assert "the column 'Note' is not used" in said(scenario) and "'7' in row 3" in said(scenario)


def test_a_matrix_may_have_numbers_for_labels(tmp_path):
    coils = "coil,order,weight_t,grade\nA,A,10,2.8\nB,B,10,5.6\n"
    assert minutes(loaded(tmp_path, coils=coils, pairs="min,2.80,5.6\n2.8,0,30\n5.6,45,0")) == [
        [0, 30],
        [45, 0],
    ]


def test_an_unknown_column_is_named_and_both_remedies_work(tmp_path):
    pairs = "from,to,Wechsel (min),cost\nsoft,hard,30,5\nhard,soft,45,9"
    warning = said(loaded(tmp_path, pairs=pairs))
    assert "the column 'Wechsel (min)' is not used" in warning
    passing, naming = warning.split("`")[1::2]
    scenario = loaded(tmp_path, naming, pairs=pairs)
    assert (minutes(scenario), said(scenario)) == ([[0, 30], [45, 0]], "")
    rules = f"rules: {{grades: {{steps: [{{attribute: grade, pairs: 'pairs.csv{passing}'}}]}}}}"
    assert said(loaded(tmp_path, rules, pairs=pairs)) == ""


def test_the_closest_wildcard_holds_and_none_between_equal_values(tmp_path):
    pairs = "from,to,time\n*,*,60\nDX*,DX*,10\nS235,*,20\nDX53,DX51,5"
    scenario = loaded(tmp_path, coils=THREE, pairs=pairs)
    assert (minutes(scenario), said(scenario)) == ([[0, 10, 60], [5, 0, 60], [20, 20, 0]], "")
    assert words_of(scenario, "pairs")["DX*"] == (1, "grade DX51, DX53 (coils: 2)", "known")


def test_a_value_that_matches_no_coil_is_named_and_can_be_corrected(tmp_path):
    rules = "rules: {grades: {steps: [{attribute: grade, time: 5min, pairs: 'pairs.csv%s'}]}}"
    pairs = "from,to,time\nSoft,any,30"
    scenario = loaded(tmp_path, rules % "", pairs=pairs)
    assert "has the grade 'Soft', 'any', so those rows are not used. Did you mean 'soft'?" in said(scenario)
    scenario = loaded(tmp_path, rules % "#word:Soft=soft#word:any=*", pairs=pairs)
    assert (minutes(scenario), said(scenario)) == ([[0, 30], [5, 0]], "")


def test_spare_values_are_only_listed_and_a_missing_direction_is_warned_of(tmp_path):
    scenario = loaded(tmp_path, pairs="from,to,time\nsoft,hard,30\nhard,soft,45\nsoft,rare,9")
    assert (said(scenario), words_of(scenario, "pairs")["rare"]) == ("", (1, "matches no coil", "known"))
    assert "so are free: 'hard' to 'soft'" in said(loaded(tmp_path, pairs="from,to,time\nsoft,hard,30"))


def test_hazards_and_product_stops_that_meet_no_coil_are_named(tmp_path):
    file = one_line(tmp_path) / "scenario.yaml"
    keys = "quality: {loss_per_t: 9, hazards: [{attribute: grade, risk: 0.1, values: [soft, Hard]}]}, "
    keys += "product_stops: [{product: tin, at: 2026-03-17T00:00, duration: 1h}]"
    file.write_text(file.read_text().replace("10}", f"10, {keys}}}"))
    warnings = said(coilflow.load(tmp_path))
    assert "no coil has the grade 'Hard'. Did you mean 'hard'?" in warnings
    assert "no coil is of the product 'tin'" in warnings


def test_two_coils_of_one_grade_take_their_time_in_a_run(tmp_path):
    coils = "coil,order,weight_t,grade\nC1,O1,10,soft\nC2,O2,10,soft\n"
    one_line(tmp_path, coils=coils, pairs="from,to,time\nsoft,soft,3\nsoft,hard,30\nhard,soft,45")
    assert coilflow.run(tmp_path, policy="fifo", levels="short").kpis["makespan_h"] == pytest.approx(2.05)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_planners_find_the_cheapest_order_where_repeats_have_a_price(tmp_path, seed):
    chance = Random(seed)
    grades = [chance.choice("abc") for _ in range(6)]
    cost = {(old, new): chance.randint(1, 50) for old in "abc" for new in "abc"}
    coils = "coil,order,weight_t,grade\n" + "".join(f"C{n},O{n},10,{g}\n" for n, g in enumerate(grades))
    pairs = "from,to,cost,time\n" + "".join(f"{old},{new},{c},{c}\n" for (old, new), c in cost.items())
    one_line(tmp_path, coils=coils, pairs=pairs)
    least = min(sum(map(cost.get, pairwise(order))) for order in permutations(grades))
    result = coilflow.run(tmp_path)
    assert (result.kpis["cost"], result.kpis["makespan_h"]) == pytest.approx(
        (least, 6 + least / 60), abs=1e-3
    )
    assert coilflow.check(tmp_path, result.save(tmp_path / "out", report=False) or tmp_path / "out").ok
