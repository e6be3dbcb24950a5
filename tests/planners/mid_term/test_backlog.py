"""Plans that choose from more coils than they can make, against plain enumeration."""

import math
from dataclasses import replace
from itertools import pairwise, permutations
from pathlib import Path
from random import Random

import pytest

import coilflow
from coilflow.analysis.faults import faults
from coilflow.model.long_term import Target
from coilflow.model.mid_term import MidTermSettings
from coilflow.model.scenario import Planning
from coilflow.model.transitions import Rule, RuleSet
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.sold_out import sold_out_fortnight

from support.build import coil, line, scenario, stage
from support.files import refusal_of

CASE = Path(__file__).parents[2] / "platform" / "simulation" / "cases" / "backlog-sequenced-badly"
WIDTH = RuleSet("width", (Rule("width", up=1.0, down=1.0),))


def test_targets_that_take_half_the_coils_are_filled_with_cheap_lots():
    plan = coilflow.plan_mid(CASE, objectives="throughput,cost")
    assert plan.kpis["tonnes_by_stage"] == {"CRL": 474 + 394 + 474}
    assert plan.kpis["cost"] <= 205
    assert faults(plan.outcome, partial=True) == []


def one_line(seed, days=1, **settings):
    """40 coils of 10 t, and a target of 8 a day. A sequence costs at least the span of its widths."""
    widths = sorted(Random(seed).sample(range(800, 1400), 40))
    coils = [coil(f"w{width}", width=float(width)) for width in Random(seed).sample(widths, 40)]
    targets = tuple(Target(day, "roll", "", "", 80.0) for day in range(1, days + 1))
    planning = Planning(mid=MidTermSettings(tolerance=0.0, **settings))
    stages = [stage("roll", line("R", rules=WIDTH))]
    return scenario(stages, coils, horizon=24.0 * days, targets=targets, planning=planning), widths


def narrowest(widths, count):
    return min(high - low for low, high in zip(widths, widths[count - 1 :], strict=False))


@pytest.mark.parametrize(
    ("seed", "days", "objectives"),
    [(1, 1, "throughput,cost"), (2, 1, "cost,throughput"), (3, 2, "cost,throughput")],
)
def test_the_cheapest_lots_that_meet_each_day_s_target_are_found(seed, days, objectives):
    site, widths = one_line(seed, days)
    plan = coilflow.plan_mid(site, objectives=objectives)
    assert plan.kpis["shipped_t_by_day"] == [80] * days
    assert plan.kpis["cost"] == narrowest(widths, 8 * days)


@pytest.mark.parametrize("price", [0.0, 0.7, 100.0])
def test_a_plan_falls_short_of_its_target_where_the_price_of_that_is_lower(price):
    site, widths = one_line(4)
    plan = coilflow.plan_mid(site, objectives="cost,throughput", shortfall_cost=price)
    least = min(narrowest(widths, count) + price * 10 * (8 - count) for count in range(1, 9))
    assert plan.kpis["objectives"][0]["value"] == pytest.approx(least)
    assert plan.kpis["cost"] + plan.kpis.get("shortfall_price", 0) == pytest.approx(least)
    assert plan.kpis["warnings"] == []


def test_a_negative_shortfall_cost_is_refused():
    assert "from 0 up" in refusal_of(lambda: coilflow.plan_mid(one_line(1)[0], shortfall_cost=-1))


def test_a_stage_is_chosen_anew_without_starving_the_next():
    site, widths = one_line(5)
    stages = (stage("pickle", line("P", 100.0)), *site.site.stages, stage("pack", line("K", 100.0)))
    targets = (*site.targets, Target(1, "pack", "", "", 80.0))
    site = replace(site, site=replace(site.site, stages=stages), targets=targets)
    plan = coilflow.plan_mid(site, objectives="throughput,cost")
    assert plan.kpis["tonnes_by_stage"] == {"pickle": 400, "roll": 80, "pack": 80}
    assert faults(plan.outcome, partial=True) == []
    assert plan.kpis["cost"] <= widths[-1] - widths[0]


def greatest_contribution(coils, hours):
    """On one line of 10 t/h that costs 5 a tonne, over every sequence of any of the coils."""

    def earned(sequence):
        steps = sum(abs(a.value("width") - b.value("width")) for a, b in pairwise(sequence))
        return sum(each.weight * (each.margin_per_t - 5) for each in sequence) - steps

    sequences = (each for count in range(len(coils) + 1) for each in permutations(coils, count))
    return max(earned(each) for each in sequences if sum(one.weight for one in each) <= 10 * hours)


@pytest.mark.parametrize("method", ["milp", "search"])
@pytest.mark.parametrize("seed", range(4))
def test_with_margins_the_plan_has_the_greatest_contribution(seed, method):
    chance = Random(seed)
    coils = [
        coil(
            f"c{number}",
            chance.choice([10.0, 20.0, 30.0]),
            margin_per_t=chance.choice([2.0, 10.0, 30.0, 60.0]),
            width=float(chance.randrange(800, 1300, 50)),
        )
        for number in range(6)
    ]
    site = scenario([stage("roll", line("R", rules=WIDTH, cost_per_t=5.0))], coils, horizon=6.0)
    plan = coilflow.plan_mid(site, method=method)
    best = greatest_contribution(coils, 6)
    [objective] = plan.kpis["objectives"]
    assert (plan.kpis["contribution"], objective["name"]) == (pytest.approx(best), "contribution")
    assert objective["value"] == pytest.approx(best)
    assert objective["bound"] >= best - 1e-6


def test_when_the_horizon_cuts_a_deep_book_the_best_margins_are_made_and_nothing_is_left_midway():
    margins = Random(1).sample(range(10, 200), 60)
    coils = [coil(f"m{margin}", margin_per_t=float(margin)) for margin in margins]
    stages = [stage("roll", line("R", 20.0, cost_per_t=1.0)), stage("coat", line("C"))]
    plan = coilflow.plan_mid(scenario(stages, coils, horizon=20.5), objectives="cost")
    assert plan.kpis["tonnes_by_stage"] == {"roll": 200, "coat": 200}
    assert plan.kpis["contribution"] == pytest.approx(10 * sum(sorted(margins)[-20:]) - 200, rel=1e-3)


@pytest.mark.slow
def test_on_a_sold_out_works_a_plan_earns_more_than_a_dispatching_rule(tmp_path):
    works = coilflow.load(write_scenario(sold_out_fortnight(days=3, scale=0.25), tmp_path))
    works = replace(works, events=(), period=math.inf)
    plan, rule = coilflow.plan_mid(works), coilflow.run(works, policy="nearest", levels="short")
    assert faults(plan.outcome, partial=True) == []
    assert plan.kpis["contribution"] > 1.3 * rule.kpis["contribution"] > 0


def test_a_dated_coil_that_gives_way_to_better_work_is_told():
    coils = [coil("dated", due=1.0, margin_per_t=1.0), coil("rich", margin_per_t=500.0)]
    plan = coilflow.plan_mid(scenario([stage("roll", line("R"))], coils, horizon=1.0))
    assert [each.coil for each in plan.outcome.operations] == ["rich"]
    assert "does not finish 1 of the coils that are due within it (dated)" in plan.kpis["warnings"][0]
