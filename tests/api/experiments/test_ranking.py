"""The figures by which mechanisms are ranked, on works that are small enough to figure by hand."""

from dataclasses import replace

import pytest

import coilflow
from coilflow import Mechanism, SecondPrice, Wait
from coilflow.model.batches import Batch
from coilflow.model.site import Breakdowns

from support.build import coil, line, scenario, stage
from support.lab import QUICK
from support.mechanisms import example

DATED = [coil("A", due=1), coil("B", due=2), coil("C", due=3), coil("D", due=16)]
WORKS = scenario([stage("s", line("L"))], DATED, horizon=48)
PAIRS = [coil(name, order=name[0]) for name in ("A1", "A2", "B1", "B2")]


class Idle(SecondPrice):
    def prepare(self, line, floor):
        return Wait(16.0) if line.now < 16.0 else super().prepare(line, floor)


def result_of(policy, works=WORKS):
    return coilflow.run(works, policy=policy, levels="short", bids=True)


def test_the_papers_counterbid_keeps_the_order_of_urgency():
    result = result_of("paper")
    assert (list(result.schedule.coil), result.kpis["cost"]) == (list("ABCD"), 0)


@pytest.mark.parametrize("holding_cost", [0.0, 5.0])
def test_a_delay_lowers_welfare_by_what_it_costs(holding_cost):
    works = replace(WORKS, holding_cost=holding_cost)
    prompt, idle = (result_of(policy, works).kpis for policy in (SecondPrice(), Idle()))
    assert idle["cost"] > prompt["cost"]
    assert prompt["welfare"] - idle["welfare"] == pytest.approx(idle["cost"] - prompt["cost"], abs=0.02)


@pytest.mark.parametrize("settings", [{}, {"batch": Batch(bases=1, max_coils=2, cycle=5)}])
def test_welfare_and_surplus_count_what_a_bundle_gains_from_staying_together(settings):
    result = result_of(example("lots.py"), scenario([stage("s", line("L", **settings))], PAIRS))
    assert result.kpis["welfare"] == 4 * 666 + 2 * 100
    won = result.bids[result.bids.result == "won"].groupby("order")[["value", "last_bid", "price"]].sum()
    assert list(won.value) == list(won.last_bid) == [1432, 1432]
    assert (max(won.price), result.kpis["surplus"]) == (1432, 1432)


def test_a_bid_that_keeps_to_its_balance_counts_as_capped():
    class Purse(Mechanism):
        def funds(self, coil):
            return 80.0

        def private_value(self, bidder):
            return 100.0 if bidder.coil.name == "D" else 80.0

    result = result_of(Purse())
    assert result.kpis["bids_capped"] == (result.bids.coil == "D").sum() == 4


@pytest.mark.slow
def test_regret_is_the_cost_above_the_best_plan_which_meets_the_same_breakdowns():
    options = {"replications": 1, "figures": "coilflow:regret", **QUICK}
    runs = coilflow.experiment(WORKS, policies=["edd", Idle()], **options).tables["runs"]
    assert list(runs.regret) == list(runs.cost) and runs.cost[0] == 0 < runs.cost[1]
    shaky = scenario([stage("s", line("L", breakdowns=Breakdowns(0.5, 1.0)))], DATED[:1])
    lone = coilflow.run(shaky, policy="edd", levels="short", seed=1)
    assert lone.kpis["cost"] > 0
    assert coilflow.regret(lone) == pytest.approx(0, abs=0.02)
