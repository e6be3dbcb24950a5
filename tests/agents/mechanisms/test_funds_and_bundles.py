from collections import Counter

import pytest

from coilflow.model.batches import Batch
from coilflow.model.events import Breakdown
from coilflow.model.site import Transport

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import WIDTH
from support.mechanisms import bundling, sales, valued
from support.runs import run, trace

FURNACE = line("F", batch=Batch(max_coils=2, cycle=5))
TWO_STAGES = [stage("s", line("K")), stage("t", line("L"))]


def coils(**worths):
    return [coil(name, worth=float(worth), width=0.0) for name, worth in worths.items()]


def test_a_coils_funds_run_down_from_stage_to_stage():
    outcome = run(scenario(TWO_STAGES, coils(A=70)), valued(funds=lambda *_: 100))
    assert sales(outcome) == [("A", 70), ("A", 30)]


def test_an_order_that_has_spent_its_funds_loses_to_a_poorer_bid():
    table = [coil("A", order="O", worth=80.0), coil("B", order="O", worth=70.0), coil("C", worth=50.0)]
    mechanism = valued(funds=lambda *_: 100, funds_per="order")
    assert sales(run(scenario([stage("s", line("L"))], table), mechanism)) == [
        ("A", 80),
        ("C", 50),
        ("B", 20),
    ]


@pytest.mark.parametrize("lines", [[FURNACE], [line("K"), line("L")]], ids=["one batch", "two lines"])
@pytest.mark.parametrize("kind", [valued, lambda **rules: bundling({}, vcg=False, **rules)])
def test_an_order_cannot_spend_the_same_money_twice_at_one_instant(lines, kind):
    table = [coil(name, order="O", worth=80.0) for name in "AB"]
    outcome = run(scenario([stage("s", *lines)], table), kind(funds=lambda *_: 100, funds_per="order"))
    assert [price for _, price in sales(outcome)] == [80, 20]


def test_an_award_that_a_breakdown_takes_back_is_refunded():
    works = scenario(TWO_STAGES, coils(A=70), [Breakdown(0.1, "K", 1)], transport=Transport(trip=0.5))
    assert sales(run(works, valued(funds=lambda *_: 100))) == [("A", 70), ("A", 30)]


def test_a_furnace_takes_the_best_bundles_and_charges_by_the_vcg_rule():
    works = scenario([stage("s", FURNACE)], coils(A=0, B=0, C=8, D=7))
    assert sales(run(works, bundling({"A": {"AB": 10}})))[:2] == [("C", 3), ("D", 2)]
    assert sales(run(works, bundling({"A": {"AB": 20}})))[:2] == [("A", 7.5), ("B", 7.5)]
    assert sales(run(works, bundling({"A": {"AB": 20}}, vcg=False)))[:2] == [("A", 10), ("B", 10)]
    dear = bundling({"A": {"AB": 20}}, reserve_price=lambda *_: 9)
    assert sales(run(works, dear)) == [("A", 9), ("B", 9)]


def test_a_lot_runs_in_its_order_and_no_other_line_takes_its_coils():
    table = [*coils(A=1, B=1, C=1), coil("D", worth=50.0, route="K")]
    works = scenario([stage("s", line("K"), line("L"))], table, [Breakdown(0, "L", 0.5)])
    outcome = run(works, bundling({"C": {"CAB": 90}}))
    assert [each[:2] for each in trace(outcome)] == [(name, "K") for name in "CABD"]
    assert sales(outcome) == [("C", 50), ("A", 0), ("B", 0), ("D", 0)]


def test_a_lot_is_broken_up_when_its_line_stops():
    events = [Breakdown(0, "L", 0.25), Breakdown(0.5, "K", 50)]
    works = scenario([stage("s", line("K"), line("L"))], coils(A=1, B=1, C=1), events)
    assert Counter(each[1] for each in trace(run(works, bundling({"C": {"CAB": 90}})))) == {"K": 1, "L": 2}


def test_a_lot_answers_for_the_transitions_within_it():
    def first(width):
        table = [*coils(A=1, C=50), coil("B", worth=1.0, width=width)]
        return sales(run(scenario([stage("s", line("L", rules=WIDTH))], table), bundling({"A": {"AB": 90}})))[
            0
        ]

    assert (first(30.0), first(60.0)) == (("A", 80), ("C", 30))


def test_two_lines_that_want_one_lot_both_find_work():
    works = scenario([stage("s", line("K"), line("L"))], coils(A=1, B=1, C=2, D=2))
    ran = trace(run(works, bundling({"A": {"AB": 90}})))
    assert {each[0]: each[1:3] for each in ran} == {
        "A": ("K", 0),
        "B": ("K", 1),
        "C": ("L", 0),
        "D": ("L", 1),
    }


def test_a_bundle_of_coils_that_were_not_invited_is_named():
    greedy = bundling({})
    greedy.bundles = lambda bidder: {("A", "Z"): 5}
    assert "tuples of invited coils" in refusal_of(run, scenario(TWO_STAGES, coils(A=1)), greedy)
