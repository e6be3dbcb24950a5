"""The one way to a solver: a PuLP problem goes in, an honest status, value and bound come out.

Make variables with `problem.add_variable(...)`, which PuLP 3.3 and 4 both offer.
"""

import math
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache

import highspy
import numpy as np
import pulp

from coilflow.model.findings import InputError, error

DEFAULT_SOLVER = "HiGHS"
_CBC = ("COIN_CMD", "PULP_CBC_CMD")


class Status(StrEnum):
    OPTIMAL = "optimal"  # to within the gap that was asked for
    FEASIBLE = "feasible"  # stopped with a solution
    UNSOLVED = "unsolved"  # stopped without one
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"


@dataclass(frozen=True, slots=True)
class Solution:
    """The variables hold the solution: read them with `.value()` if `found`."""

    status: Status
    value: float  # nan if nothing was found
    bound: float  # no solution is better; infinite where the solver proved or told nothing

    @property
    def found(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)


@dataclass(frozen=True, slots=True)
class _Request:
    time_limit: float | None
    node_limit: int | None
    gap: float
    warm_start: bool
    stop: Callable[[], bool] | None
    highs_options: Mapping[str, bool | int | float | str]


def solve(
    problem: pulp.LpProblem,
    *,
    solver: str = DEFAULT_SOLVER,
    time_limit: float | None = None,
    node_limit: int | None = None,
    gap: float = 0.0,
    warm_start: bool = False,
    stop: Callable[[], bool] | None = None,
    highs_options: Mapping[str, bool | int | float | str] | None = None,
) -> Solution:
    """Solves silently.

    `time_limit` is in seconds and includes handing the model over. `node_limit` bounds the work
    reproducibly (HiGHS and CBC). `gap` is relative. `warm_start` starts from the variables' present
    values (`setInitialValue`), which may be partial. HiGHS ends a MILP early once `stop()` is true.
    Other solvers ignore `highs_options`.
    """
    request = _Request(time_limit, node_limit, gap, warm_start, stop, highs_options or {})
    name = solver_named(solver)
    return _with_highs(problem, request) if name == DEFAULT_SOLVER else _with_other(problem, name, request)


def solver_named(name: str) -> str:
    """PuLP's spelling of an installed solver's name, or an InputError that lists them."""
    if name.casefold() == DEFAULT_SOLVER.casefold():
        return DEFAULT_SOLVER
    for known in available_solvers():
        if known.casefold() == name.casefold():
            return known
    remedy = f"Available: {', '.join(available_solvers())}."
    raise InputError([error("solver", f"{name!r} is not an installed PuLP solver", remedy)])


@cache
def available_solvers() -> tuple[str, ...]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return tuple(pulp.listSolvers(onlyAvailable=True))


def _with_highs(problem: pulp.LpProblem, request: _Request) -> Solution:
    # PuLP 3.3's own bridge ignores a warm start, fails at a node limit and calls a time limit "Optimal".
    began = time.monotonic()
    variables = problem.variables()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")  # else the number of cores steers the search, and so its result
    highs.passModel(_as_highs_model(problem, variables))
    highs.setOptionValue("mip_rel_gap", request.gap)
    if request.node_limit is not None:
        highs.setOptionValue("mip_max_nodes", request.node_limit)
    for name, value in request.highs_options.items():
        highs.setOptionValue(name, value)
    if request.warm_start:
        _start_from(highs, variables)
    if stop := request.stop:
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop()))
    if request.time_limit is not None:
        highs.setOptionValue("time_limit", max(0.0, request.time_limit - (time.monotonic() - began)))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kUnboundedOrInfeasible:
        highs.setOptionValue("presolve", "off")  # presolve cannot tell the two apart
        highs.run()
    return _read_highs(highs, problem, variables)


def _as_highs_model(problem: pulp.LpProblem, variables: list[pulp.LpVariable]) -> highspy.HighsLp:
    column = {variable.name: index for index, variable in enumerate(variables)}
    if len(column) < len(variables):
        raise ValueError("two variables of the problem have one name")
    rows = problem.constraints()
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(variables), len(rows)
    model.sense_ = highspy.ObjSense(problem.sense)
    cost = np.zeros(len(variables))
    if problem.objective is not None:
        model.offset_ = problem.objective.constant
        for variable, coefficient in problem.objective.items():
            cost[column[variable.name]] = coefficient
    model.col_cost_ = cost
    model.col_lower_ = [_or(variable.lowBound, -math.inf) for variable in variables]
    model.col_upper_ = [_or(variable.upBound, math.inf) for variable in variables]
    model.row_lower_ = [_or(row.getLb(), -math.inf) for row in rows]
    model.row_upper_ = [_or(row.getUb(), math.inf) for row in rows]
    if problem.isMIP():
        model.integrality_ = [highspy.HighsVarType(int(each.cat == pulp.LpInteger)) for each in variables]
    starts, indices, values = [0], [], []
    for row in rows:
        for variable, coefficient in row.items():
            if coefficient:
                indices.append(column[variable.name])
                values.append(coefficient)
        starts.append(len(indices))
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = starts, indices, values
    return model


def _or(limit: float | None, unlimited: float) -> float:
    return unlimited if limit is None else limit


def _start_from(highs: highspy.Highs, variables: list[pulp.LpVariable]) -> None:
    given = {index: each.varValue for index, each in enumerate(variables) if each.varValue is not None}
    if given:
        highs.setSolution(len(given), np.array(list(given), np.int32), np.array(list(given.values()), float))


def _read_highs(highs: highspy.Highs, problem: pulp.LpProblem, variables: list[pulp.LpVariable]) -> Solution:
    ended, info, states = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    no_bound = -math.inf * problem.sense
    if ended == states.kModelEmpty:
        return _without_variables(problem)
    if ended in (states.kInfeasible, states.kUnboundedOrInfeasible):
        return Solution(Status.INFEASIBLE, math.nan, -no_bound)
    if ended == states.kUnbounded:
        return Solution(Status.UNBOUNDED, math.nan, no_bound)
    optimal, value = ended == states.kOptimal, info.objective_function_value
    if problem.isMIP():
        bound = info.mip_dual_bound if info.mip_node_count >= 0 else no_bound
    else:
        bound = value if optimal else no_bound
    if not optimal and info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution(Status.UNSOLVED, math.nan, bound if math.isfinite(bound) else no_bound)
    found = highs.getSolution()
    for variable, level in zip(variables, found.col_value, strict=True):
        variable.varValue = level
    if found.dual_valid and hasattr(variables[0], "dj"):  # where PuLP's own bridges put them
        for variable, cost in zip(variables, found.col_dual, strict=True):
            variable.dj = cost
        for row, dual in zip(problem.constraints(), found.row_dual, strict=True):
            row.pi = dual
    status = Status.OPTIMAL if optimal else Status.FEASIBLE
    return Solution(status, value, bound if math.isfinite(bound) else no_bound)


def _without_variables(problem: pulp.LpProblem) -> Solution:
    if not all(_or(row.getLb(), 0) <= 0 <= _or(row.getUb(), 0) for row in problem.constraints()):
        return Solution(Status.INFEASIBLE, math.nan, math.inf * problem.sense)
    value = _value_of(problem)
    return Solution(Status.OPTIMAL, value, value)


def _value_of(problem: pulp.LpProblem) -> float:
    return 0.0 if problem.objective is None else float(problem.objective.value() or 0.0)


def _with_other(problem: pulp.LpProblem, name: str, request: _Request) -> Solution:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            answer = problem.solve(_configured(name, request))
    except pulp.PulpSolverError as failure:
        raise InputError([error("solver", f"{name} failed: {failure}", "Try HiGHS.")]) from None
    status, no_bound = _status_of(problem, answer), -math.inf * problem.sense
    if status not in (Status.OPTIMAL, Status.FEASIBLE):
        return Solution(status, math.nan, -no_bound if status is Status.INFEASIBLE else no_bound)
    value = _value_of(problem)
    if status is Status.OPTIMAL:
        return Solution(status, value, value - problem.sense * request.gap * abs(value) * problem.isMIP())
    # PuLP 4 reads CBC's bound from its log, where a search that stops early gives its own solution instead.
    told = None if name in _CBC else getattr(answer, "best_bound", None)
    is_beyond = told is not None and (value - told) * problem.sense > 1e-9 * max(1.0, abs(value))
    return Solution(status, value, _or(told if is_beyond else None, no_bound))


def _configured(name: str, request: _Request) -> pulp.LpSolver:
    solver = pulp.getSolver(name, msg=False)
    # Set afterwards, because each solver's constructor takes a different choice of these.
    solver.timeLimit = None if request.time_limit is None else max(1, math.floor(request.time_limit))
    solver.optionsDict.update(gapRel=request.gap, warmStart=request.warm_start)
    if request.node_limit is not None and name in _CBC:
        solver.optionsDict["maxNodes"] = request.node_limit
    return solver


def _status_of(problem: pulp.LpProblem, answer: object) -> Status:
    if hasattr(answer, "has_solution"):  # PuLP 4
        code, found = getattr(answer, "status", 0), answer.has_solution
        proven = code == 1
    else:
        code, found, proven = problem.status, problem.sol_status in (1, 2), problem.sol_status == 1
    if code in (-1, -2):
        return Status.INFEASIBLE if code == -1 else Status.UNBOUNDED
    return Status.OPTIMAL if proven else Status.FEASIBLE if found else Status.UNSOLVED
