import json

import pytest

import coilflow
from coilflow import Group, Policy, SecondPrice
from coilflow.model.batches import Batch
from coilflow.model.events import Breakdown
from coilflow.model.site import Transport

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import QUICK, WIDTH, rows_in
from support.mechanisms import valued

COILS = [
    coil("A", worth=400.0, width=0.0),
    coil("B", worth=900.0, width=0.0),
    coil("C", worth=600.0, width=50.0),
]
WORKS = scenario([stage("s", line("L", rules=WIDTH))], COILS, horizon=12)
LONE = scenario([stage("s", line("L"))], [coil(name) for name in "ABC"], horizon=1)


def row_of(policy, works=WORKS):
    return coilflow.experiment(works, policies=[policy], replications=1, **QUICK).tables["runs"].iloc[0]


def test_a_truthful_second_price_auction_is_efficient():
    row = row_of(valued(SecondPrice))
    # B pays 600; C pays A's 400 and its own dearer transition; A is alone. Two transitions cost 50 each.
    assert (row.revenue, row.welfare, row.surplus, row.efficiency) == (1050, 1800, 850, 1)
    assert row.fairness == pytest.approx((1 + 1 / 2 + 1 / 3) ** 2 / 3 / (1 + 1 / 4 + 1 / 9), abs=1e-4)


def test_a_liar_costs_efficiency_and_the_groups_add_up():
    row = row_of(valued(SecondPrice, bidder_groups=(Group("liars", coils="A", claim=5),)))
    assert (row.welfare, row.efficiency) == (1850, round(1850 / (900 + 900 + 550), 4))
    assert (row["revenue:liars"], row["surplus:liars"], row["coils:liars"]) == (900, -500, 1)
    for name in ("revenue", "welfare", "surplus", "bids_capped"):
        assert row[f"{name}:liars"] + row[f"{name}:others"] == row[name]


def test_runs_without_economics_are_not_reused_where_they_are_wanted(tmp_path):
    def columns(economics):
        options = {"policies": ["paper"], "replications": 1, "out": tmp_path, "report": False}
        return coilflow.experiment(WORKS, economics=economics, **options, **QUICK).tables["runs"].columns

    assert ["welfare" in columns(wanted) for wanted in (False, True)] == [False, True]


def test_the_best_batch_is_the_best_that_fits_and_not_the_highest_bids():
    furnace = line("F", batch=Batch(bases=1, max_coils=3, max_t=20, cycle=5))
    coils = [coil("A", 20, worth=500.0), coil("B", worth=400.0), coil("C", worth=300.0)]
    row = row_of(valued(), scenario([stage("s", furnace)], coils, horizon=5))
    assert (row.welfare, row.efficiency) == (500, round(500 / 700, 4))


def test_an_award_that_is_taken_back_earns_nothing():
    works = scenario(
        [stage("s", line("L"))], COILS[:1], [Breakdown(0.1, "L", 1)], transport=Transport(trip=0.5)
    )
    result = coilflow.run(works, policy=valued(), levels="short", bids=True)
    assert list(result.bids.result) == ["taken back", "won"]
    assert (result.kpis["revenue"], result.kpis["efficiency"]) == (400, 1)


def test_losing_bids_are_a_table_that_agrees_with_the_awards(cli, tmp_path):
    command = ["run", "coating-outage", "--policy", "paper", "--levels", "short", "--out", tmp_path, "--json"]
    kpis = json.loads(cli(*command, "--bids", "--no-report").out)
    bids, awards = rows_in(tmp_path, "bids.csv"), rows_in(tmp_path, "auctions.csv")
    won = [
        (row["auction"], row["coil"], row["bid"], row["last_bid"]) for row in bids if row["result"] == "won"
    ]
    assert sorted(won) == sorted((r["auction"], r["coil"], r["bid"], r["counterbid"]) for r in awards)
    assert kpis["revenue"] == pytest.approx(sum(float(row["price"]) for row in awards), abs=0.01)
    assert sum(row["result"] == "lost" for row in bids) > len(awards)
    assert json.loads(cli(*command, "--no-report").out)["cost"] == kpis["cost"]
    assert not (tmp_path / "bids.csv").exists()


def searched(policy, **options):
    sizes = {"replications": 20, "test_replications": 60, "claims": (0.4, 0.7, 1.5)} | options
    return coilflow.deviate(LONE, policy=policy, group="coils=A", workers=0, **sizes).summary


def test_no_deviation_pays_in_a_lone_second_price_auction():
    summary = searched("second-price:spread=1")
    assert not summary["profitable"] and summary["gain"]["value"] < 0
    assert all(each["gain"] <= 0 for each in summary["trials"])


def test_shading_pays_in_a_lone_first_price_auction_as_much_as_theory_says():
    # Three values uniform on 0 to V. Against truthful rivals the claim c gains (1 - c) c² V / 4.
    summary = searched("first-price:shading=1,spread=1")
    assert (summary["profitable"], summary["best"]) == (True, "claim 0.7")
    assert summary["gain"]["low"] < 0.3 * 0.49 * 1332 / 4 < summary["gain"]["high"]


def test_a_strategy_can_be_the_deviation():
    class Half(Policy):
        def bid(self, bidder):
            return bidder.value / 2

    assert searched("first-price:shading=1", claims=(), strategies=[Half()], replications=1)["best"] == "Half"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"group": "orders=Z"}, "no coil is in it"),
        ({"group": "share=2"}, "not between 0 and 1"),
        ({"group": "half"}, "cannot be read"),
        ({"claims": [1]}, "nothing to try"),
        ({"claims": [-1]}, "a number from 0"),
        ({"payoff": "mony"}, "Did you mean 'money'"),
        ({"levels": "mid"}, "nobody bids"),
    ],
)
def test_a_search_that_cannot_be_is_refused(options, said):
    assert said in refusal_of(
        lambda: coilflow.deviate(LONE, policy="paper", replications=1, workers=0, **options)
    )
