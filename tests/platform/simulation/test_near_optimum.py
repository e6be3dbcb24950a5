"""With nothing unforeseen, the default run is as good as a plan."""

import os
from dataclasses import replace
from random import Random

import pytest

import coilflow
from coilflow.model.batches import Batch
from coilflow.model.events import Breakdown, Maintenance
from coilflow.model.rules.continuous import Continuous
from coilflow.model.scenario import Chance
from coilflow.model.site import Stock, Transport
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage
from support.runs import trace

MORE = int(os.environ.get("COILFLOW_MORE_CASES", "1"))
GRADES = RuleSet("grades", (Rule("grade", change=20, hours=0.5),))


def tiny_site(seed):
    """Two stages, with batches, strict paths, a small warehouse and maintenance."""
    draw = Random(seed)
    first, second = ([_line(draw, f"{name}{n}") for n in range(draw.randint(1, 2))] for name in "AB")
    if len(first) == len(second) == 2 and draw.random() < 0.7:
        first = [replace(each, feeds=(fed.name,)) for each, fed in zip(first, second, strict=True)]
    stock = Stock(max_t=draw.choice([20, 30, 1000]))
    coils = [
        coil(
            f"C{number}",
            draw.choice([10.0, 20.0]),
            release=draw.choice([0.0, 0.0, 3.0]),
            due=float(draw.randint(3, 14)),
            grade=draw.choice("xy"),
        )
        for number in range(draw.randint(2, 4))
    ]
    stops = [
        Maintenance(float(draw.randint(0, 6)), each.name, draw.choice([2.0, 12.0]))
        for each in (*first, *second)
        if draw.random() < 0.3
    ]
    stages = [stage("a", *first), stage("b", *second, stock=stock)]
    return scenario(stages, coils, stops, horizon=96.0, lateness_cost=1.0)


def _line(draw, name):
    if draw.random() < 0.3:
        return line(name, batch=Batch(2, draw.choice([3.0, 6.0])))
    return line(name, draw.choice([5, 10, 20]), rules=GRADES)


def test_on_tiny_sites_the_default_is_near_the_optimum_and_never_behind_fifo():
    costs, optima, behind = {}, {}, []
    for seed in range(16 * MORE):
        site = tiny_site(seed)
        default, fifo = coilflow.run(site).kpis, coilflow.run(site, policy="fifo", levels="short").kpis
        (best,) = coilflow.plan_mid(site, objectives="cost", method="milp").outcome.objectives
        assert best.status == "optimal", seed
        if default["cost"] > fifo["cost"] + 0.01 or default["coils_finished"] < fifo["coils_finished"]:
            behind.append((seed, default["cost"], fifo["cost"]))
        costs[seed], optima[seed] = default["cost"], best.value
    above = {seed: (costs[seed], optima[seed]) for seed in costs if costs[seed] > optima[seed] + 0.01}
    assert behind == [], above
    assert sum(costs.values()) <= 1.02 * sum(optima.values()), above


def test_on_a_handful_of_coils_the_quotas_do_not_steer_the_search_off_its_optimum():
    stages = [
        stage("a", line("A0", 20, rules=GRADES)),
        stage("b", line("B0", 5, rules=GRADES), stock=Stock(max_t=25)),
        stage("c", line("C0", 5, rules=GRADES), line("C1", batch=Batch(2, 3.0)), stock=Stock(max_t=25)),
    ]
    coils = [
        coil("C0", 15.0, release=0.0, due=14.0, grade="x"),
        coil("C1", 10.0, release=0.0, due=4.0, grade="y"),
        coil("C2", 20.0, release=0.0, due=15.0, grade="x"),
    ]
    site = scenario(
        stages,
        coils,
        [Maintenance(4.0, "B0", 12.0), Maintenance(13.0, "C1", 2.0)],
        horizon=200.0,
        lateness_cost=1.0,
    )
    (best,) = coilflow.plan_mid(site, objectives="cost", method="milp").outcome.objectives
    assert coilflow.run(site).kpis["cost"] == pytest.approx(best.value)


def test_a_stop_that_touches_no_planned_work_changes_nothing():
    draw, widths = Random(1), RuleSet("widths", (Rule("width", up=0.5, down=0.2),))
    stages = [
        stage(name, *(line(f"{name}{n}", rules=widths) for n in (1, 2)), wait=wait)
        for name, wait in (("A", 0.0), ("B", 12.0))
    ]
    coils = [
        coil(f"C{n}", width=float(draw.randrange(800, 1300)), due=float(draw.randint(20, 60)))
        for n in range(44)
    ]
    calm = scenario(stages, coils, lateness_cost=0.5)
    expected = trace(coilflow.run(calm).outcome)
    stopped = replace(calm, events=(Breakdown(1.0, "B1", 1 / 60), Breakdown(2.0, "B2", 8.0)))
    assert trace(coilflow.run(stopped).outcome) == expected


def furnace_site(count, rate, events=(), **settings):
    """Coils in lots of three, all at hand before a continuous line."""
    furnace = line("F", rate, line_rules=(Continuous(bridge=0.1, stop_cost=3000, idle_cost=250),))
    coils = [coil(f"C{n:02}", order=f"O{n // 3}") for n in range(count)]
    return scenario([stage("f", furnace)], coils, events, transport=Transport(2, 0.05), **settings)


def test_a_continuous_line_goes_on_at_once_after_a_repair_that_was_quicker_than_planned():
    """With so many coils, the plan that was made during the stop stands for hours."""
    kpis = coilflow.run(furnace_site(400, 100, [Breakdown(4.52, "F", 0.5)]), levels="short").kpis
    assert kpis["stops"] == 0
    assert kpis["makespan_h"] == pytest.approx(40.55, abs=0.06)


def test_where_times_vary_a_continuous_line_has_its_next_coil_when_one_ends_early():
    kpis = coilflow.run(furnace_site(60, 10, chance=Chance(0.15)), levels="short").kpis
    assert kpis["idle_cost"] < 20  # fetching on time leaves half of the coils a trip late, for about 240
