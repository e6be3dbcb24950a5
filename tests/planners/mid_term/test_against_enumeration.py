import math
import os
from dataclasses import replace

import pytest

from coilflow.analysis.faults import faults
from coilflow.model.costs import cost_of
from coilflow.model.opening import opening_situation
from coilflow.planners.mid_term import Limits, plan_orders

from support.tiny_plans import (
    RANKINGS,
    TICK,
    best_by_enumeration,
    keeps_minimum_stocks,
    outcome_of,
    random_case,
)

MORE = int(os.environ.get("COILFLOW_MORE_CASES", "1"))


def checked(case, objectives, **settings):
    """The plan's objectives, once it is found feasible and worth what it claims."""
    plan = plan_orders(opening_situation(case), objectives, case.targets, **settings)
    outcome, partial = outcome_of(case, plan.operations), "throughput" in objectives
    assert faults(outcome, partial=partial, slack=1e-6) == []
    assert not partial or case.targets or keeps_minimum_stocks(case, plan.operations)
    ends = [operation.end for operation in plan.operations]
    assert not partial or max(ends, default=0) <= case.horizon + 1e-6
    worth = {
        "throughput": sum(outcome.coils[operation.coil].coil.weight for operation in plan.operations),
        "completion": sum(ends),
        "makespan": max(ends, default=0),
        "cost": cost_of(outcome).total,
    }
    assert {each.name: each.value for each in plan.objectives} == pytest.approx(
        {n: worth[n] for n in objectives}
    )
    for target in case.targets:
        assert made_for(target, outcome) <= 1.1 * target.tonnes + 1e-6
    return plan


def made_for(target, outcome):
    coils, lines = outcome.coils, outcome.scenario.site.lines
    return sum(
        coils[each.coil].coil.weight
        for each in outcome.operations
        if (lines[each.line].stage, math.ceil(each.end / 24 - 1e-9)) == (target.stage, target.day)
        and target.product in ("", coils[each.coil].coil.product)
    )


@pytest.mark.parametrize("seed", range(1, 18 * MORE))
def test_the_milp_finds_and_proves_what_enumeration_finds_and_search_keeps_to_its_bounds(seed):
    case, objectives = replace(random_case(seed), targets=()), RANKINGS[seed % len(RANKINGS)].split(",")
    exact = checked(case, objectives, method="milp", limits=Limits(work=0))
    last = max((operation.end for operation in exact.operations), default=0)
    best = best_by_enumeration(case, objectives, ticks=max(10, math.ceil(last / TICK) + 1))
    assert [each.value for each in exact.objectives] == pytest.approx(best, abs=1e-4)
    assert all(each.status == "optimal" and each.bound == each.value for each in exact.objectives)

    for found, value in zip(checked(case, objectives, method="search").objectives, best, strict=True):
        sign = -1 if found.name == "throughput" else 1
        assert sign * found.bound - 1e-4 <= sign * value <= sign * found.value + 1e-4
        if found.value != pytest.approx(value, abs=1e-4):
            assert found.status == "feasible"
            break


@pytest.mark.parametrize("seed", range(4, 19 * MORE, 5))
def test_under_targets_the_milp_is_never_behind_the_search(seed):
    case, objectives = random_case(seed, horizon=12), RANKINGS[seed % len(RANKINGS)].split(",")

    def ranked(plan):
        outcome = outcome_of(case, plan.operations)
        short = sum(max(0, 0.9 * target.tonnes - made_for(target, outcome)) for target in case.targets)
        return [
            short,
            *(round(each.value * (-1 if each.name == "throughput" else 1), 1) for each in plan.objectives),
        ]

    exact = checked(case, objectives, method="milp", limits=Limits(work=0))
    assert ranked(exact) <= ranked(checked(case, objectives, method="search"))


@pytest.mark.parametrize("seed", range(40 * MORE))
def test_the_search_breaks_no_rule_on_larger_sites(seed):
    case = random_case(seed, coils=25, stages=4, horizon=30)
    plan = checked(case, RANKINGS[seed % len(RANKINGS)].split(","), method="search", limits=Limits(work=0.02))
    for each in plan.objectives:
        assert each.bound >= each.value if each.name == "throughput" else each.bound <= each.value
