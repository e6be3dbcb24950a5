import math
from dataclasses import dataclass

import pytest

import coilflow
from coilflow.agents.messages import Counterbid
from coilflow.agents.policies.atcs import Atcs
from coilflow.agents.policies.choice import SHIPPED, policy_named
from coilflow.agents.policies.sealed import FirstPrice, SecondPrice
from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.analysis.faults import faults

from support.agents import Overheard
from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import EXAMPLES, policy_file, shaky
from support.runs import run
from support.sites import random_scenario

VALUED = scenario(
    [stage("s", line("L"))], [coil(name, due=0, priority=p) for name, p in {"A": 1, "B": 3, "C": 2}.items()]
)


def order_of(outcome):
    return [operation.coil for operation in outcome.operations]


def test_a_policy_from_a_file_runs_with_its_parameters_and_is_named_for_them(tmp_path, cli):
    mine = policy_file(
        tmp_path, "sign = 1\ndef score(self, line, c):\n    return self.sign * c.coil.priority"
    )
    assert order_of(run(VALUED, mine)) == ["B", "C", "A"]
    assert order_of(run(VALUED, f"{mine}:sign=-0.5")) == ["A", "C", "B"]
    ended = cli(
        "run",
        "coating-outage",
        "--policy",
        f"{mine}:sign=2",
        "--levels",
        "short",
        "--json",
        "--no-report",
        "--out",
        tmp_path / "r",
    )
    assert '"policy": "Mine:sign=2"' in ended.out


def test_an_installed_package_offers_a_policy_by_its_entry_point(tmp_path, monkeypatch):
    policy_file(tmp_path, "def score(self, line, c):\n    return -c.coil.priority")
    (tmp_path / "mine.py").rename(tmp_path / "offered_policies.py")
    (info := tmp_path / "offered-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: offered\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[coilflow.policies]\nhumble = offered_policies:Mine\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert order_of(run(VALUED, "humble")) == ["A", "C", "B"]
    assert policy_named("humble:invited=3").invited == 3


@pytest.mark.parametrize(
    ("choice", "said"),
    [
        ("atcs:k3=1", "no parameter 'k3'"),
        ("atcs:k1=fast", "k1: expected a finite number"),
        ("atcs:k1=nan", "expected a finite number"),
        ("atcs:k1=0", "k1 and k2 must be above 0"),
        ("atcs:k1=1,k1=2", "set twice"),
        ("atcs:k1=1,k2", "'k2' is not a setting"),
        ("paper:invited=2.5", "a whole number"),
        ("fifo:rounds=0", "whole numbers from 1"),
        ("absent.py:Mine", "no file absent.py"),
        (f"{EXAMPLES / 'thrifty.py'}:Thrifti", "Did you mean 'Thrifty'"),
        (Atcs, "an instance of a Policy"),
    ],
)
def test_a_policy_that_cannot_be_made_is_refused_with_the_cause(choice, said):
    assert said in refusal_of(policy_named, choice)


def test_a_file_that_fails_to_load_is_refused_with_its_line(tmp_path):
    assert "line 2: loading it raised ZeroDivisionError" in refusal_of(
        policy_named, policy_file(tmp_path, "pass", "1 / 0")
    )


@pytest.mark.parametrize("rule", ["budget", "bid", "counterbid", "score", "choose", "price"])
@pytest.mark.parametrize("answer", [lambda *_: math.nan, lambda *_: "high", lambda *_: 1 / 0])
def test_a_rule_that_raises_or_returns_no_number_is_named_with_the_coil_and_time(rule, answer):
    broken = type("Broken", (coilflow.Policy,), {rule: answer})()
    late = scenario([stage("s", line("L"))], [coil("A", release=2.5)])
    assert f"policy Broken, coil A, 2026-01-05 02:30: {rule} " in refusal_of(run, late, broken)


def test_a_frozen_dataclass_can_choose_against_the_scores():
    @dataclass(frozen=True)
    class Contrary(coilflow.Policy):
        def choose(self, line, ranked):
            return min(ranked, key=lambda candidate: candidate.score)

    assert order_of(run(VALUED, Contrary())) == ["A", "C", "B"]


def test_first_price_pays_its_shaded_bid_and_second_price_the_next_bid():
    worth = 10 * 8  # tonnes times the hours of delay, for a coil that is late already
    first, second = (
        run(VALUED, policy).awards for policy in (FirstPrice(worth=0, shading=0.5), SecondPrice(worth=0))
    )
    assert [(award.coil, award.price) for award in first] == [
        ("B", 1.5 * worth),
        ("C", worth),
        ("A", worth / 2),
    ]
    assert [(award.coil, award.price) for award in second] == [("B", 2 * worth), ("C", worth), ("A", 0)]
    assert [award.profit for award in second] == [2 * worth, worth, 0]


@pytest.mark.parametrize(
    ("policy", "asked"), [("paper", True), ("paper:rounds=1", False), ("second-price", False)]
)
def test_nobody_counterbids_in_an_auction_of_one_round(policy, asked):
    agents = Overheard(VALUED, policy_named(policy))
    agents.settle()
    assert (len(agents.awards), bool(agents.said(Counterbid))) == (1, asked)


def test_atcs_is_the_logarithm_of_the_published_index():
    one = Candidate(coil("A", 10, priority=2), slack=6, hours=1, setup_hours=0.5)
    other = Candidate(coil("B"), slack=-3, hours=3, setup_hours=1.5)
    seen = Auctioneer(line("L"), found=[one, other])
    indexes = [math.exp(Atcs(k1=2, k2=0.5).score(seen, each)) for each in (one, other)]
    assert indexes == pytest.approx(
        [20 * math.exp(-6 / (2 * 2)) * math.exp(-0.5 / 0.5), 10 / 3 * math.exp(-3)]
    )


def test_the_random_policy_follows_the_seed_and_favours_no_coil():
    orders = [tuple(order_of(run(VALUED, "random", seed=seed))) for seed in range(30)]
    assert len(set(orders)) == 6
    assert tuple(order_of(run(VALUED, "random", seed=7))) == orders[7]


@pytest.mark.parametrize("policy", ["first-price", "second-price", "atcs", "random", "energy-aware"])
def test_each_further_policy_makes_feasible_schedules_on_random_sites(policy):
    assert policy in SHIPPED
    for seed in range(6):
        assert faults(run(random_scenario(seed, 15), policy, seed=seed), partial=True) == []


def test_a_policys_rule_can_be_tested_without_a_simulation():
    thrifty = policy_named(f"{EXAMPLES / 'thrifty.py'}:haste=2")
    assert thrifty.score(Auctioneer(line("L")), Candidate(coil("A", 10), slack=1, transition_cost=25)) == 35
    assert len((EXAMPLES / "thrifty.py").read_text().splitlines()) < 20
    assert len(run(shaky(), thrifty).operations) == 6
