from random import Random

import pytest

from coilflow.analysis.faults import faults
from coilflow.model.opening import opening_situation
from coilflow.planners.mid_term import Limits, plan_orders
from coilflow.planners.mid_term.budget import budget_for
from coilflow.planners.mid_term.flow_shop.mirrored import flow_shop_of, rough_plan
from coilflow.planners.mid_term.flow_shop.walks import least_makespan
from coilflow.planners.mid_term.jobs import single_jobs
from coilflow.planners.mid_term.problem import Goals, Problem

from support.build import coil, line, scenario, stage
from support.tiny_plans import outcome_of


def random_shop(seed, coils, plain=False):
    """Unless plain, with set-ups, waits, releases and skipped stages."""
    draw, extra = Random(seed), 0 if plain else 1
    stages = []
    for name in "ABC":
        setup, count = extra * draw.randrange(3) / 10, 3 if plain else draw.randint(1, 4)
        lines = [line(f"{name}{slot}", setup=setup) for slot in range(count)]
        stages.append(stage(name, *lines, wait=extra * draw.randrange(3) / 2))
    table = [
        coil(
            f"C{number}",
            release=extra * draw.randrange(12) / 2,
            route=draw.choice([".*;.*;.*", "-;.*;.*", ".*;-;.*", ".*;.*;-"]) * extra,
            hours={name: draw.randint(1, 99) / 60 for name in "ABC"},
        )
        for number in range(coils)
    ]
    return scenario(stages, table)


def problem_of(case, objective="makespan"):
    situation = opening_situation(case)
    return Problem(situation, Goals((objective,)), single_jobs(situation.coils))


@pytest.mark.parametrize("work", [0, 0.005])
@pytest.mark.parametrize("seed", range(6))
def test_the_beam_and_the_sweeps_give_plans_that_are_feasible_as_they_stand(seed, work):
    case = random_shop(seed, 12)
    problem = problem_of(case)
    with budget_for(Limits()) as budget:
        starts = least_makespan(flow_shop_of(problem), 0.0, budget, work, seed)
    assert faults(outcome_of(case, problem.operations(rough_plan(problem, starts))), slack=1e-6) == []


def test_a_plain_flow_shop_comes_close_to_its_bound_reproducibly():
    situation = opening_situation(random_shop(1, 40, plain=True))
    plan, again = (plan_orders(situation, "makespan", limits=Limits(work=0.2)) for _ in range(2))
    assert plan == again
    assert plan.objectives[0].bound <= plan.objectives[0].value <= 1.02 * plan.objectives[0].bound


def test_unlike_lines_and_other_objectives_are_left_to_the_general_search():
    assert flow_shop_of(problem_of(random_shop(1, 5), "completion")) is None
    assert flow_shop_of(problem_of(scenario([stage("A", line("A1"), line("A2", 20))], [coil("C")]))) is None
