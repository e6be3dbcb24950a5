"""One plain line gets its start from the line sequencer."""

import math
from dataclasses import replace
from itertools import permutations
from random import Random

import pytest

from coilflow.model.events import Maintenance
from coilflow.model.opening import opening_situation
from coilflow.model.schedule import Operation
from coilflow.model.site import Transport
from coilflow.model.transitions import Rule, RuleSet
from coilflow.planners.mid_term import Limits
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.jobs import single_jobs
from coilflow.planners.mid_term.one_line import is_one_plain_line, sequenced
from coilflow.planners.mid_term.problem import Goals, Problem
from coilflow.planners.search import Retimer

from support.build import coil, line, scenario, stage

RULES = RuleSet("rules", (Rule("width", up=0.05, down=0.01), Rule("grade", change=2, hours=1.5)))


def site_of(seed):
    draw = Random(seed)

    def drawn(name):
        width, due = float(draw.randrange(800, 1300)), float(draw.randint(1, 6))
        return coil(name, draw.choice([10.0, 20.0]), due=due, width=width, grade=draw.choice("AB"))

    mill = line("M", rules=RULES, setup=0.1, last_coil=drawn("last") if seed % 3 else None)
    transport = Transport(None, draw.choice([0.0, 1.0]))
    return scenario(
        [stage("mill", mill)], [drawn(f"C{n}") for n in range(5)], transport=transport, lateness_cost=1
    )


def problem_of(site, objective="cost"):
    situation = opening_situation(site)
    return Problem(situation, Goals((objective,), (), math.inf), single_jobs(situation.coils))


@pytest.mark.parametrize("seed", range(6))
def test_the_start_is_the_cheapest_order_after_the_lines_last_coil(seed):
    problem = problem_of(site := site_of(seed))
    retimer, operations = Retimer(problem.situation), [Operation(each.name, "M", 0, 0) for each in site.coils]
    least = min(retimer.time(order).cost for order in permutations(operations))
    assert is_one_plain_line(problem)
    assert retimer.time(sequenced(problem, Budget(Limits(), math.inf), 1.0, 0)).cost == pytest.approx(least)


def test_releases_downtime_other_costs_and_other_objectives_are_left_to_the_search():
    site = site_of(1)
    others = [
        replace(site, coils=(replace(site.coils[0], release=4.0), *site.coils[1:])),
        replace(site, events=(Maintenance(2.0, "M", 1.0),)),
        replace(site, holding_cost=1.0),
    ]
    assert not any(map(is_one_plain_line, [*map(problem_of, others), problem_of(site, "makespan")]))
