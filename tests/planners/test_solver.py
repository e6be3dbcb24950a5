import math
import random
import subprocess
import sys

import pulp
import pytest

from coilflow.model.findings import InputError
from coilflow.planners.solver import Status, available_solvers, solve

every_solver = pytest.mark.parametrize("solver", available_solvers())


def small(category):
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, None, category) for name in "xy")
    problem += 3 * x + 2 * y + 10
    problem += 2 * x + 2 * y <= 9
    problem += x <= 2.5
    return problem, x, y


def market_split():
    """Needs far more nodes than any test allows. Taking nothing is feasible."""
    draw = random.Random(1)
    problem = pulp.LpProblem("split", pulp.LpMaximize)
    taken = [problem.add_variable(f"x{index}", 0, 1, "Integer") for index in range(40)]
    rows = [[draw.randrange(100) for _ in taken] for _ in range(5)]
    loads = [pulp.lpDot(row, taken) for row in rows]
    problem += pulp.lpSum(loads)
    for row, load in zip(rows, loads, strict=True):
        problem += load <= sum(row) // 2
    return problem, taken


@every_solver
@pytest.mark.parametrize(("category", "best", "x_best"), [("Continuous", 21.5, 2.5), ("Integer", 20, 2)])
def test_an_optimum_comes_with_its_constant_and_an_equal_bound(solver, category, best, x_best, capfd):
    problem, x, _ = small(category)
    solution = solve(problem, solver=solver.lower())
    assert solution.status is Status.OPTIMAL
    assert (solution.value, solution.bound, x.value()) == pytest.approx((best, best, x_best))
    assert capfd.readouterr() == ("", "")


@every_solver
@pytest.mark.parametrize("category", ["Continuous", "Integer"])
def test_an_infeasible_problem_is_called_so(solver, category):
    problem, x, y = small(category)
    problem += x + y >= 5
    solution = solve(problem, solver=solver)
    assert (solution.status, solution.found) == (Status.INFEASIBLE, False)


def test_an_unbounded_problem_is_called_so():
    problem, x, _ = small("Continuous")
    problem.setObjective(x + problem.add_variable("z", 0))
    assert solve(problem).status is Status.UNBOUNDED


def test_a_problem_without_variables_has_its_constant_as_value():
    problem = pulp.LpProblem("empty")
    problem.setObjective(pulp.lpSum([]) + 4)
    assert solve(problem).value == 4


def test_a_node_limit_stops_reproducibly_and_is_not_called_optimal():
    first, second = (solve(market_split()[0], node_limit=1) for _ in range(2))
    assert first == second
    assert first.status is Status.FEASIBLE
    assert first.value < first.bound < math.inf


def test_without_time_there_is_no_solution_but_the_warm_start():
    problem, taken = market_split()
    assert solve(problem, time_limit=0).status is Status.UNSOLVED
    for index, variable in enumerate(taken):
        variable.setInitialValue(int(index < 3))
    started = problem.objective.value()
    solution = solve(problem, time_limit=0, warm_start=True)
    assert (solution.status, solution.value) == (Status.FEASIBLE, started)
    assert solution.bound > started


def test_a_caller_can_stop_the_search():
    assert solve(market_split()[0], stop=lambda: True).status in (Status.FEASIBLE, Status.UNSOLVED)


def test_an_unknown_solver_is_refused_with_the_available_ones():
    with pytest.raises(InputError, match=r"'gurbi' is not an installed.*Available: .*HiGHS"):
        solve(small("Integer")[0], solver="gurbi")


@every_solver
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_search_that_is_cut_short_never_gives_its_own_solution_as_the_bound(solver, seed):
    def knapsacks():
        draw, problem = random.Random(seed), pulp.LpProblem("knapsacks", pulp.LpMaximize)
        taken = [problem.add_variable(f"x{index}", 0, 1, "Integer") for index in range(30)]
        problem += pulp.lpSum(draw.randint(50, 99) * each for each in taken)
        for _ in range(5):
            problem += pulp.lpSum(draw.randint(20, 99) * each for each in taken) <= 800
        return problem

    stopped = solve(knapsacks(), solver=solver, node_limit=3)
    assert stopped.bound >= {0: 1154, 2: 1013, 3: 1159}[seed] - 1e-6  # the optimum
    assert stopped.status is Status.OPTIMAL or stopped.bound > stopped.value


KNAPSACK = """
import random, sys, pulp
from coilflow.planners.solver import solve

draw = random.Random(2)
problem = pulp.LpProblem("knapsack", pulp.LpMaximize)
taken = [problem.add_variable(f"x{index}", 0, 1, "Integer") for index in range(60)]
problem += pulp.lpDot([draw.randint(400, 900) for _ in taken], taken)
for _ in range(10):
    weights = [draw.randint(1, 1000) for _ in taken]
    problem += pulp.lpDot(weights, taken) <= sum(weights) // 3
print(solve(problem, node_limit=500, highs_options={"threads": int(sys.argv[1])}))
"""


@pytest.mark.slow
def test_a_node_limit_gives_the_same_bound_on_any_number_of_cores():
    # HiGHS fixes its number of threads once in a process.
    few, many = (subprocess.check_output([sys.executable, "-c", KNAPSACK, threads]) for threads in "18")
    assert few == many and b"FEASIBLE" in few
