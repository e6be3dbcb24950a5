"""Where output has a price, studies go by contribution, even where the cost says the opposite."""

from dataclasses import dataclass

import pytest

import coilflow
from coilflow.agents.policies.base import Policy, Wait

from support.build import coil, line, scenario, stage
from support.lab import QUICK


def works(**settings):
    """In the period each line makes 4 coils. Making costs 1 a tonne, so it is cheapest to make nothing."""
    lines = [line("A", cost_per_t=1.0), line("B", cost_per_t=1.0)]
    coils = [coil(f"a{n}", route="A", margin_per_t=100.0) for n in range(8)]
    coils += [coil(f"b{n}", route="B", margin_per_t=10.0) for n in range(8)]
    return scenario([stage("roll", *lines)], coils, period=4.0, **settings)


@dataclass
class Dawdler(Policy):
    name = "dawdler"
    until: float = 2.0

    def shortlist(self, line, ranked, floor):
        return ranked if floor.now >= self.until else Wait(self.until)


def test_an_experiment_ranks_the_policy_first_that_earns_more_and_costs_more():
    study = coilflow.experiment(works(), policies=[Dawdler(), "fifo"], replications=2, **QUICK)
    policies, [gap] = study.tables["policies"], study.tables["differences"].itertuples()
    assert policies[["cost", "contribution", "shipped_t"]].values.tolist() == [[80, 4320, 80], [40, 2160, 40]]
    assert (gap.other, gap.difference, gap.verdict, gap.figure) == (
        "fifo",
        -2160,
        "earns less",
        "contribution",
    )
    assert study.summary["conclusions"]["base"].startswith("fifo earns more than")


def test_a_stress_test_ranks_outages_by_lost_contribution_though_they_save_cost():
    lines = coilflow.stress(works(), duration="2h", at="0h", policy="fifo", **QUICK).tables["lines"]
    shown = lines[["line", "rank", "added_cost", "lost_contribution", "lost_tonnes"]]
    assert shown.values.tolist() == [["A", 1, -20, 1980, 20], ["B", 2, -20, 180, 20]]


def test_tuning_seeks_contribution():
    pytest.importorskip("optuna")
    study = coilflow.tune(works(), policy=Dawdler(), ranges={"until": (0.0, 4.0)}, trials=8, **QUICK)
    assert study.summary["test_contribution_after"] == study.tables["trials"].contribution.max() > 2160
    assert study.summary["test_cost_after"] > study.summary["test_cost_before"]


def test_odds_are_given_only_for_what_is_promised_within_the_period():
    coils = [coil("soon", due=3.0), coil("later", due=50.0, release=9.0), coil("optional", release=9.0)]
    site = scenario([stage("roll", line("A"))], coils, period=4.0, margin_per_t=5.0)
    study = coilflow.odds(site, policy="fifo", replications=2, **QUICK)
    assert study.tables["orders"][["order", "on_time"]].values.tolist() == [["soon", 1.0]]
    assert study.summary["contribution"]["value"] == 50
