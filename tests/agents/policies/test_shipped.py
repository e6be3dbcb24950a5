from dataclasses import replace
from itertools import pairwise

import pytest

import coilflow
from coilflow.agents.policies.paper import Paper
from coilflow.agents.policies.views import Bidder
from coilflow.model.costs import cost_of
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage
from support.runs import run

WIDTH = RuleSet("width", (Rule("width", up=1, down=1),))
FOUR = scenario(
    [stage("s", line("L", rules=WIDTH))],
    [
        coil("first", width=100.0),
        coil("early", width=900.0, release=0.1, due=90),
        coil("urgent", width=500.0, release=0.2, due=50),
        coil("alike", width=110.0, release=0.3, due=99),
    ],
)


def order_of(outcome):
    return [operation.coil for operation in outcome.operations]


@pytest.mark.parametrize(
    ("policy", "second"), [("fifo", "early"), ("edd", "urgent"), ("nearest", "alike"), ("paper", "alike")]
)
def test_each_rule_picks_what_its_name_says(policy, second):
    assert order_of(run(FOUR, policy))[1] == second


def test_a_coil_bids_more_when_urgent_after_losing_and_when_prices_are_high():
    calm = Bidder(coil("A"), budget=666)
    assert Paper().bid(calm) == pytest.approx(0.32 * 666)
    assert Paper().bid(replace(calm, slack=0)) == pytest.approx(0.39 * 666)
    assert Paper().bid(replace(calm, lost=9)) == pytest.approx(0.56 * 666)
    assert Paper().bid(replace(calm, prices=(100, 200, 300))) == pytest.approx(100 + 0.32 * 666)


@pytest.mark.parametrize("rank", [3, 4])
def test_a_counterbid_adds_a_share_of_the_budget_that_is_left(rank):
    assert Paper().counterbid(Bidder(coil("A"), budget=600, bid=100, rank=rank)) == pytest.approx(450)


def test_winning_bids_rise_as_coils_keep_losing_up_to_their_budget():
    bids = [
        award.bid
        for award in run(scenario([stage("s", line("L"))], [coil(f"C{n}") for n in range(9)]), "paper").awards
    ]
    assert all(before <= after for before, after in pairwise(bids))
    assert bids[0] < bids[1] < bids[-1] == 666


def test_the_mid_term_plan_steers_the_papers_auction_away_from_a_greedy_sequence():
    widths = {"A": 400.0, "B": 100.0, "C": 900.0, "D": 500.0}
    site = scenario([stage("s", line("L", rules=WIDTH))], [coil(name, width=w) for name, w in widths.items()])
    assert cost_of(run(site, "paper", "short")).total == 1300
    assert cost_of(run(site, "paper", "mid,short")).total == 800


def test_an_unknown_policy_or_level_is_refused_with_the_nearest_name():
    with pytest.raises(coilflow.InputError, match="Did you mean 'nearest'"):
        run(FOUR, "neares")
    with pytest.raises(coilflow.InputError, match="Did you mean 'short'"):
        run(FOUR, levels="shrot")
