"""Each method alone, against every order of a few jobs."""

import math
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from coilflow.planners.single_line import order_moves
from coilflow.planners.single_line.annealing import Annealer
from coilflow.planners.single_line.assignment import assign
from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.cuts import prove
from coilflow.planners.single_line.genetic import GeneticSearch
from coilflow.planners.single_line.kinds import find_kinds
from coilflow.planners.single_line.obstacles import obstacle
from coilflow.planners.single_line.problem import with_depot
from coilflow.planners.single_line.subsets import best_order
from coilflow.planners.single_line.tardiness import least_tardiness

from support.sequencing import endless, objective, optimum, random_problem


def annealer_of(problem):
    return Annealer(problem, find_kinds(problem.prices, problem.setups), np.random.default_rng(0))


@pytest.mark.parametrize("seed", range(24))
def test_the_dynamic_program_finds_the_optimum(seed):
    problem = random_problem(seed, 2 + seed % 5, forbidden=0.35, dated=seed % 4 > 0)
    order = best_order(problem, problem.price(np.arange(len(problem))), endless())
    assert objective(problem, order) == pytest.approx(optimum(problem))


@pytest.mark.parametrize("seed", range(20))
def test_cuts_find_the_optimum_or_prove_that_there_is_none(seed):
    problem = random_problem(seed, 6, kinds=(None, 4)[seed % 3 > 0], forbidden=0.5, dated=False)
    kinds = find_kinds(problem.prices)
    proof = prove(kinds, with_depot(kinds.matrices[0]) < problem.penalty, math.inf, endless())
    assert proof.bound == pytest.approx(optimum(problem))
    if proof.bound < math.inf:
        assert objective(problem, proof.order) == pytest.approx(proof.bound)


def test_a_kind_is_split_where_it_bridges_the_others():
    between = np.array([[0, 1, 1, 1], [1, 0, 50, 50], [1, 50, 0, 50], [1, 50, 50, 0]], dtype=float)
    kind = np.array([0, 0, 1, 2, 3])
    kinds = find_kinds(between[np.ix_(kind, kind)])
    proof = prove(kinds, np.ones((5, 5), dtype=bool), math.inf, endless())
    assert kinds.counts.tolist() == [2, 1, 1, 1]
    assert proof.bound == pytest.approx(4)
    assert kind[proof.order[[1, 3]]].tolist() == [0, 0]


@pytest.mark.parametrize("seed", range(8))
def test_the_genetic_search_finds_the_optimum(seed):
    problem = random_problem(seed, 12, kinds=(None, 7)[seed % 2], dated=False)
    order = GeneticSearch(find_kinds(problem.prices), 12, np.random.default_rng(0), endless()).search_tours(
        60, endless()
    )
    exact = best_order(problem, problem.price(order), endless())
    assert objective(problem, order) == pytest.approx(objective(problem, exact))


@pytest.mark.parametrize("seed", range(6))
def test_annealing_finds_the_optimum(seed):
    problem = random_problem(seed, 6, kinds=(None, 4)[seed % 2])
    order = annealer_of(problem).cool(np.arange(6), 60, 5, Budget(math.inf, 50_000))
    assert objective(problem, order) == pytest.approx(optimum(problem))


def test_each_move_is_priced_as_the_order_that_it_gives():
    problem, start = random_problem(3, 9, kinds=6, forbidden=0), np.arange(9)
    annealer = annealer_of(problem)
    annealer._load(start)
    state, before = (annealer._arcs, annealer._order, annealer._times), objective(problem, start)
    for a, b, c, d in np.ndindex(10, 10, 10, 10):
        if a < b <= c < d:
            head, x, middle, z, tail = np.split(start, [a, b, c, d])
            change = objective(problem, [*head, *z, *middle, *x, *tail]) - before
            priced = order_moves._exchange_change(*state, a + 1, b + 1, c + 1, d + 1, change + 1e-6)
            assert priced == pytest.approx(change, abs=1e-9)
            change = objective(problem, [*head, *start[a:d][::-1], *tail]) - before
            assert order_moves._reversal_change(*state, a + 1, d + 1) == pytest.approx(change, abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_the_assignment_equals_scipys_and_its_prices_are_valid(seed):
    costs = np.random.default_rng(seed).integers(10 ** (1 + seed % 3), size=(40, 40)).astype(float)
    found, least = assign(costs, endless()), costs[linear_sum_assignment(costs)].sum()
    assert found.bound == least == costs[np.arange(40), found.column_of].sum()
    assert (found.row_prices[:, None] + found.column_prices <= costs).all()


def test_an_assignment_that_is_cut_short_still_gives_a_bound():
    costs = np.outer(np.arange(400.0), np.arange(400.0))
    found = assign(costs, Budget(math.inf, 1))
    assert found.column_of[-1] == -1
    assert 0 < found.bound < np.fliplr(costs).trace()


def test_no_order_is_less_late_than_the_bound():
    problems = [random_problem(seed, 5) for seed in range(30)]
    bounds = [least_tardiness(problem, endless()) for problem in problems]
    for problem, bound in zip(problems, bounds, strict=True):
        orders = (order for order in map(np.array, permutations(range(5))) if not len(problem.breaks(order)))
        assert bound <= min(map(problem.weighted_tardiness, orders), default=math.inf) + 1e-9
    assert np.count_nonzero(bounds) > 10


def test_an_obstacle_is_named_only_where_no_order_exists():
    problems = [random_problem(seed, 5, forbidden=0.6, dated=False) for seed in range(80)]
    blocked = [problem for problem in problems if obstacle(problem.forbidden, "ABCDE")]
    assert len(blocked) > 10
    assert {optimum(problem) for problem in blocked} == {math.inf}
