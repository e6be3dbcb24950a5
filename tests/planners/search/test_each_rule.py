"""The search against enumeration, on four coils under one rule at a time."""

import os
from dataclasses import replace
from random import Random

import pytest

from coilflow.analysis.faults import faults
from coilflow.model.batches import Batch, Stack
from coilflow.model.costs import cost_of
from coilflow.model.opening import opening_situation
from coilflow.model.rules.continuous import Continuous
from coilflow.model.rules.rolls import Rolls
from coilflow.model.site import MaxWait
from coilflow.model.transitions import Rule, RuleSet
from coilflow.planners.search import improve

from support.build import coil, line, scenario, stage
from support.enumeration import least_cost
from support.tiny_plans import outcome_of

MORE = int(os.environ.get("COILFLOW_MORE_CASES", "1"))
WIDTH, GRADE = Rule("width", up=0.2, down=0.05), Rule("grade", change=15, hours=0.25)
FURNACE = Batch(3, 3.0, 2)


def mill(*line_rules, steps=(WIDTH, GRADE), **settings):
    last = coil("last", 0.0, width=1300.0, grade="A", thickness=0.5)
    rules = RuleSet("rules", steps)
    return stage("mill", line("M", rules=rules, line_rules=line_rules, last_coil=last), **settings)


def shop(**batch):
    return stage("shop", line("F", batch=replace(FURNACE, **batch)))


def before(**settings):
    return stage("before", line("B", 20, rules=RuleSet("widths", (WIDTH,))), **settings)


def rolls(**life):
    return Rolls(time=0.5, cost=30, width="width", thickness="thickness", **life)


# Each rule's stages and prices, and the same stages without it.
RULES = {
    "rolls in t": ([mill(rolls(max_t=35, rolled_t=10))], {}, [mill(rolls(max_t=1e6))]),
    "rolls in km": ([mill(rolls(max_km=8.0, rolled_km=2.0))], {}, [mill(rolls(max_km=1e6))]),
    "hard": ([mill(steps=(replace(WIDTH, max_up=50, hard=True), GRADE))], {}, [mill()]),
    "hard with rolls": (
        [mill(rolls(max_t=1e6), steps=(WIDTH, replace(GRADE, hard=True)))],
        {},
        [mill(rolls(max_t=1e6))],
    ),
    "min_run": ([mill(steps=(WIDTH, replace(GRADE, min_run=45, short_run_cost=3)))], {}, [mill()]),
    "max_run": ([mill(steps=(WIDTH, replace(GRADE, max_run=22)))], {}, [mill()]),
    "continuous": (
        [before(), mill(Continuous(bridge=0.1, stop_cost=80, idle_cost=25))],
        {},
        [before(), mill()],
    ),
    "max_wait": ([mill(max_wait=MaxWait(1.5, 4.0))], {}, [mill()]),
    "holding_cost": ([mill()], {"holding_cost": 40}, [mill()]),
    "stack": ([shop(bases=1, stack=Stack("width", 2100, 50))], {}, [shop(bases=1)]),
    "hoods": ([shop(max_coils=2, hoods=1, heating=0.7)], {}, [shop(max_coils=2)]),
    "cycle by load": ([shop(cycle_per_t=0.08)], {}, [shop()]),
    "yield_loss": ([before(yield_loss=0.1), mill()], {}, [before(), mill()]),
    "ship_complete": ([mill()], {"ship_complete": True}, [mill()]),
}


def site_of(stages, seed, **prices):
    draw = Random(seed)
    coils = [
        coil(
            f"C{number}",
            draw.choice([10.0, 15.0, 20.0]),
            order=f"O{number // 2}",
            release=draw.choice([0.0, 0.0, 1.0]),
            due=float(draw.randint(1, 5)),
            width=float(draw.randrange(800, 1300, 50)),
            thickness=0.5,
            grade="AB"[number % 2],
        )
        for number in range(4)
    ]
    return scenario(stages, coils, lateness_cost=1.0, **prices)


@pytest.mark.parametrize("rule", RULES)
def test_the_search_finds_the_cheapest_schedule_under_a_rule(rule):
    (stages, prices, without), binds = RULES[rule], False
    for seed in range(2 * MORE):
        site = site_of(stages, seed, **prices)
        plan, least = improve(opening_situation(site)), least_cost(site)
        outcome = outcome_of(site, plan.operations)
        assert faults(outcome) == [], seed
        assert plan.cost == pytest.approx(cost_of(outcome).total), seed
        assert plan.cost == pytest.approx(least), seed
        binds = binds or abs(least - least_cost(site_of(without, seed))) > 0.01
    assert binds, "the rule must matter in these cases"
