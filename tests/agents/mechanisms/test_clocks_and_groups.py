import math
from collections import Counter

import pytest

import coilflow
from coilflow import Group, Policy, SecondPrice
from coilflow.agents.policies.choice import policy_named
from coilflow.agents.policies.groups import group_of

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.mechanisms import sales, valued
from support.runs import run

COILS = [coil("A", worth=420.0, due=5), coil("B", worth=930.0, due=9), coil("C", worth=610.0, due=7)]
WORKS = scenario([stage("s", line("L"))], COILS, horizon=12)


def test_an_english_clock_stops_within_a_step_of_the_second_value():
    assert sales(run(WORKS, valued("clocks.py:English", step=50.0))) == [("B", 650), ("C", 450), ("A", 0)]


def test_a_dutch_clock_sells_at_the_first_price_that_a_coil_takes():
    dutch = valued("clocks.py:Dutch", step=50.0, shading=1.0)
    assert sales(run(WORKS, dutch)) == [("B", 900), ("C", 600), ("A", 400)]


def test_a_reserve_price_bars_low_bids_and_lifts_the_price():
    result = coilflow.run(WORKS, policy=valued(SecondPrice, reserve_price=lambda *_: 500), levels="short")
    assert sales(result.outcome) == [("B", 610), ("C", 500)]
    assert "refused 1 coil while L stood idle" in result.findings[0].cause
    assert "`reserve_price`" in result.findings[0].cause


def test_with_private_dates_a_line_sees_no_urgency_and_the_coil_still_does():
    lines, coils = set(), set()

    def score(self, line, candidate):
        lines.add((candidate.coil.due, candidate.slack))
        return candidate.bid

    run(WORKS, valued(private_dates=True, score=score, bid=lambda _, me: coils.add(me.coil.due) or 1.0))
    assert (lines, coils) == ({(math.inf, math.inf)}, {5, 7, 9})


def test_a_group_bids_by_its_own_strategy_or_claims_more_than_its_value():
    class Stingy(Policy):
        def bid(self, bidder):
            return bidder.value / 10

    groups = (Group("liars", orders="A", claim=2), Group("stingy", Stingy(), coils=["B"]))
    assert sales(run(WORKS, valued(bidder_groups=groups))) == [("A", 840), ("C", 610), ("B", 93)]


def test_a_lie_works_on_any_policy_and_changes_no_real_cost():
    lying = type("Mine", (coilflow.Paper,), {"bidder_groups": (Group("liars", coils="B", claim=3),)})()
    truthful, lied = run(WORKS, "paper"), run(WORKS, lying)
    assert (truthful.awards[0].coil, lied.awards[0].coil, lied.coils["B"].coil.priority) == ("A", "B", 1)


def test_shares_do_not_overlap_and_are_drawn_anew_for_each_seed():
    groups, coils = [Group("a", share=0.2), Group("b", share=0.8)], [coil(f"C{n}") for n in range(2000)]
    first, second = ([group_of(groups, each, seed).name for each in coils] for seed in (0, 1))
    assert first != second and Counter(first)["a"] == pytest.approx(400, abs=60)


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ({"funds_per": "works"}, "coil or order"),
        ({"bidder_groups": Group("a")}, "a tuple of Group"),
        ({"bidder_groups": (Group("a"), Group("a"))}, "two groups have one name"),
        ({"bidder_groups": (Group("a", "paper"),)}, "an instance of a Policy"),
    ],
)
def test_a_mechanism_that_cannot_be_is_refused(rules, said):
    assert said in refusal_of(policy_named, valued(**rules))
