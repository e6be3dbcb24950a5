"""The start for shops with one line per stage."""

import math
import os
from dataclasses import replace
from itertools import permutations
from random import Random

import numpy as np
import pytest

import coilflow
from coilflow.analysis.faults import faults
from coilflow.model.events import Maintenance
from coilflow.model.opening import opening_situation
from coilflow.model.schedule import Operation
from coilflow.model.transitions import Rule, RuleSet
from coilflow.planners.search import Effort, Goal, Retimer, improve
from coilflow.planners.search.beam import Guide, beam_search, timed
from coilflow.planners.search.first_order import plain_tables

from support.build import coil, line, scenario, stage

RULES = RuleSet("rules", (Rule("grade", change=20, hours=0.5), Rule("width", up=0.3, down=0.1)))


def flow_shop(seed, coils, stages=3, events=(), rules=RULES):
    draw = Random(seed)
    site = [stage(f"s{n}", line(f"L{n}", rules=rules), wait=draw.choice([0.0, 1.0])) for n in range(stages)]
    book = [
        coil(
            f"C{n:02}",
            hours={f"L{at}": draw.uniform(0.2, 3) for at in range(stages)},
            release=draw.choice([0.0, 0.0, 4.0]),
            due=draw.uniform(4, 2.0 * coils),
            grade=draw.choice("xy"),
            width=float(draw.randrange(900, 1200, 50)),
        )
        for n in range(coils)
    ]
    return scenario(site, book, events, lateness_cost=1.0, holding_cost=0.5)


def tables_of(site):
    retimer = Retimer(opening_situation(site))
    return retimer, plain_tables(retimer._problem.shop, retimer._annealer.openings)


def exact_cost(retimer, site, order):
    names = [retimer.table.names[lot] for lot in order]
    return retimer.time(Operation(name, each, 0, 0) for each in site.site.lines for name in names).cost


@pytest.mark.parametrize("seed", range(4))
def test_it_ranks_orders_as_the_exact_timing_does(seed):
    site = flow_shop(seed, 9)
    retimer, shop = tables_of(site)
    orders = [np.random.default_rng(each).permutation(9) for each in range(6)]
    ours = np.array([timed(shop, order).value for order in orders])
    exact = np.array([exact_cost(retimer, site, order) for order in orders])
    assert ours - ours[0] == pytest.approx(exact - exact[0], abs=0.5)


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_beam_finds_the_best_order_of_a_few_coils(seed):
    _, shop = tables_of(flow_shop(seed, 6))
    least = min(timed(shop, np.array(order)).value for order in permutations(range(6)))
    found = beam_search(shop, timed(shop, np.arange(6)), Guide(), lambda *_: 1000)
    assert sorted(found.order) == list(range(6))
    assert found.value <= 1.01 * least


def test_it_beats_the_insertions_at_the_same_work_and_repeats(monkeypatch):
    situation = opening_situation(flow_shop(1, 80, 8, rules=RuleSet()))
    first, again = (improve(situation, effort=Effort(0.2)) for _ in range(2))
    assert first.operations == again.operations
    monkeypatch.setattr("coilflow.planners.search.cooling.BEAM_LOTS", ())
    assert first.cost < improve(situation, effort=Effort(0.2)).cost


def test_a_plan_keeps_the_downtime_that_the_beam_does_not_know():
    site = flow_shop(2, 20, events=[Maintenance(5.0, "L1", 9.0)])
    assert faults(coilflow.plan_mid(site, objectives="cost", time_limit=0.3).outcome) == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12 * int(os.environ.get("COILFLOW_MORE_CASES", "1"))))
def test_odd_shops_get_a_whole_plan(seed):
    """Coils that are all alike or take no time, bans, no dates, and prices of any size."""
    draw = Random(seed)
    ban = RuleSet("ban", (Rule("width", max_up=100, hard=True), Rule("grade", change=1e6)))
    site = flow_shop(seed, draw.randint(15, 30), rules=draw.choice([RULES, RuleSet(), ban]))
    odd = draw.choice(
        [{}, {"due": math.inf}, {"hours": {f"L{at}": draw.choice([0.0, 1.0]) for at in range(3)}}]
    )
    coils = tuple(replace(each, **odd) for each in site.coils)
    site = replace(site, coils=coils, lateness_cost=draw.choice([0.0, 1e-4, 1e4]), holding_cost=0.0)
    goal = draw.choice([Goal(), Goal(0.0, makespan=1.0), Goal(0.0, completion=1.0)])
    plan = improve(opening_situation(site), goal=goal, effort=Effort(0.05))
    assert (plan.left_out, plan.broken) == ([], [])
