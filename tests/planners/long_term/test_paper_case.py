"""Case A of Iannino et al. 2022."""

from random import Random

import pytest

from coilflow.api.load import load
from coilflow.planners.program import Problem, Sum

from support.flow import daily, planned

# Table 2, as M1/P1, M1/P2, M2/P1 and M2/P2.
USUAL = (1000, 800, 1000, 800)
UNUSUAL = {
    1: (1000, 800, 1600, 1400),
    **dict.fromkeys((5, 6), (1000, 800, 0, 800)),
    **dict.fromkeys((7, 8, 18, 19, 20, 21), (0, 800, 0, 800)),
    9: (3000, 800, 5000, 800),
    22: (3657, 800, 3657, 800),
    23: (2343, 800, 2343, 800),
}
TABLE_2 = [UNUSUAL.get(day, USUAL) for day in range(1, 30)]


@pytest.fixture(scope="module")
def case():
    return load("two-stage-month")


def assert_table_2(plan):
    columns = [daily(plan, line, product) for line in ("M1", "M2") for product in ("P1", "P2")]
    for day, printed in enumerate(TABLE_2):
        assert [column[day] for column in columns] == pytest.approx(printed, abs=0.5), f"day {day + 1}"


def test_days_1_to_29_of_table_2_are_reproduced(case):
    assert_table_2(planned(case))


@pytest.mark.parametrize("sign", [1, -1])
def test_table_2_is_the_only_optimum(case, monkeypatch, sign):
    # Among equally good plans, one of two opposite random nudges would pick another.
    minimise, chance = Problem.minimise, Random(1)

    def nudged(problem, parts, solver):
        nudge = Sum([(column, sign * chance.uniform(-1e-3, 1e-3)) for column in range(len(problem.levels))])
        return minimise(problem, [*parts, nudge], solver=solver)

    monkeypatch.setattr(Problem, "minimise", nudged)
    assert_table_2(planned(case))


def test_table_2_needs_only_the_holding_costs(case):
    assert_table_2(planned(case, demand_weight=0, use_cost=0, change_cost=0))
