import math

import numpy as np
import pytest

from coilflow.planners.single_line import budget, search
from coilflow.planners.single_line.incumbent import Incumbent
from coilflow.planners.single_line.problem import Problem
from coilflow.planners.single_line.subsets import best_order

from support.sequencing import endless, objective, random_problem


@pytest.mark.parametrize("seed", (0, 1, 2, 3, 10, 12, 15))
def test_order_and_proof_agree_with_the_dynamic_program(seed):
    problem = random_problem(seed, 11, (None, 6)[seed % 3 == 0], (0.1, 0.72)[seed // 8], dated=seed % 4 < 2)
    least = objective(problem, best_order(problem, math.inf, endless()))
    best = search.search(problem, math.inf, 2e7, seed)
    assert best.settled
    assert objective(problem, best.order) == pytest.approx(least)
    assert best.bound == pytest.approx(least)


@pytest.mark.parametrize("seed", range(2))
def test_without_a_proof_the_bound_stays_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(search, "MAYBE_EXACT", 0)
    problem = random_problem(seed, 11)
    least = objective(problem, best_order(problem, math.inf, endless()))
    best = search.search(problem, math.inf, 1e5, seed)
    assert not best.settled
    assert 0 < best.bound < least == pytest.approx(best.price)


def test_with_a_limit_on_work_the_seed_decides_the_order():
    problem = random_problem(1, 80)
    first, again, other = (search.search(problem, math.inf, 1e5, seed).order.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_the_search_takes_its_time_and_no_more_however_long_compiling_takes(monkeypatch):
    now = [0.0]

    def tick(seconds=0.001):
        now[0] += seconds
        return now[0]

    monkeypatch.setattr(budget, "perf_counter", tick)
    monkeypatch.setattr(search, "_compile", lambda problem, genetic, annealing: tick(60))
    search.search(random_problem(1, 80), 0.3, math.inf, 0)
    assert 60.3 <= now[0] < 60.35


@pytest.mark.parametrize("dated", [False, True])
def test_a_search_without_time_still_gives_each_job_a_place(dated):
    problem = random_problem(1, 50, forbidden=0, dated=dated)
    best = search.search(problem, 1e-9, math.inf, 0)
    assert best.bound < best.price == pytest.approx(objective(problem, best.order))


def test_two_thousand_jobs_get_a_better_order_than_by_due_date():
    problem = random_problem(1, 2000, kinds=150, forbidden=0)
    best = search.search(problem, math.inf, 3e5, 0)
    assert objective(problem, best.order) < objective(problem, np.argsort(problem.due)) * 0.75


def test_orders_of_several_coils_are_sequenced_as_well_as_the_orders_alone():
    orders = random_problem(5, 8, forbidden=0)
    of_coil = np.arange(400) % 8
    pairs, share = np.ix_(of_coil, of_coil), 1 / 50
    columns = orders.durations[of_coil] * share, orders.due[of_coil], orders.weights[of_coil] * share
    coils = Problem(orders.costs[pairs], orders.setups[pairs], orders.forbidden[pairs], *columns)
    whole = np.concatenate([np.flatnonzero(of_coil == each) for each in best_order(orders, 1e9, endless())])
    best = search.search(coils, math.inf, 4e5, 0)
    assert objective(coils, best.order) <= objective(coils, whole) + 1e-6


def test_the_search_under_equal_weights_is_judged_by_the_true_ones():
    """One of 24 jobs must be late. Equal weights prefer the heavy one, which would be late by less."""
    durations, weights = np.ones(24), np.full(24, 50.0)
    due = np.array([20.0, *[23.0] * 23])
    weights[0], nothing = 1.0, np.zeros((24, 24))
    problem = Problem(nothing, nothing, nothing > 0, durations, due, weights)
    best, starts = Incumbent(problem), [np.arange(24)]
    search._second_search(
        best, search._kinds(problem), starts, np.random.default_rng(0), budget.Budget(math.inf, 1e6)
    )
    assert (best.price, best.order[-1]) == (4.0, 0)
