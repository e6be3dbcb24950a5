"""The multi-scenario optimal control problem with free batch time, by Radau collocation, for IPOPT."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import casadi
import numpy as np

from coilflow.formats.cases.dynamics import HOW_TO_WRITE, Formula
from coilflow.formats.cases.fed_batch import FedBatch
from coilflow.formats.problems import refusal
from coilflow.planners.process.dynamics import Array, Dynamics, limits, named
from coilflow.planners.process.fed_batch.batch import GRACE, initial_state, scales
from coilflow.planners.process.fed_batch.scenarios import Scenario

_PERCENT = 100  # the objective in per cent of the income's scale suits IPOPT's tolerances
_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-7,
    "mu_init": 1e-3,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "honor_original_bounds": "yes",
    # All scenarios share the inputs and the batch time, and MUMPS's defaults fill in such dense columns.
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 6,
}


class Start(NamedTuple):
    """Where the batch stands."""

    state: Array
    used: Array
    inputs: Array | None = None  # the last move, if there was one


class Grid(NamedTuple):
    """The intervals share the free time, and the first also has hours of its own."""

    shares: Array
    first: tuple[float, float]  # the least and most hours
    free: tuple[float, float]


@dataclass(frozen=True, slots=True)
class Plan:
    hours: Array  # of each interval
    inputs: Array  # interval, input
    times: Array  # of each point
    states: Array  # scenario, point, state
    objective: float = np.inf


class UnsolvedError(Exception):
    """IPOPT found no plan. The message is its verdict."""


class Program:
    """Built once, and solved from any state, on any grid and with any penalties."""

    def __init__(
        self, process: FedBatch, scenarios: Sequence[Scenario], intervals: int, *, smooth: bool
    ) -> None:
        """`smooth` adds the controller's own terms: anti-ringing, slope and the cost of time."""
        self.process, self.scenarios, self.intervals = process, scenarios, intervals
        self._nodes = np.array(casadi.collocation_points(3, "radau"))
        self._scale, (self._low, high) = scales(process), limits(process.case.inputs)
        self._span = high - self._low
        ipopt = {**_IPOPT, "max_iter": 300 if smooth else 1000}  # a controller cannot wait long
        if not smooth and len(scenarios) > 1:
            # It starts near its optimum, and the barriers of so many limits would push it far away.
            ipopt |= {"mu_init": 1e-6, "bound_push": 1e-6, "bound_frac": 1e-6, "tol": 1e-5}
        options = {"ipopt": ipopt, "print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        with warnings.catch_warnings():
            # CasADi 3.8 remarks on NumPy's functions of arrays of symbols. Here each symbol is a scalar.
            warnings.filterwarnings("ignore", r"\s*casadi: a numpy function", FutureWarning)
            problem = self._problem(smooth)
        self._solver = casadi.nlpsol("batch", "ipopt", problem, options)

    def _problem(self, smooth: bool) -> dict[str, Any]:
        case, count, degree = self.process.case, self.intervals, len(self._nodes)
        n, m, symbol = len(case.states), len(case.inputs), casadi.SX.sym
        times, moves = symbol("times", 2), symbol("moves", m, count)
        state, used, last, moved = symbol("state", n), symbol("used", m), symbol("last", m), symbol("moved")
        shares, penalties = symbol("shares", count), symbol("penalties", m)
        parts = times[1] * shares + casadi.vertcat(times[0], np.zeros(count - 1))
        hours = parts * case.max_time
        inputs = casadi.diag(self._span) @ moves + casadi.repmat(self._low, 1, count)
        total = used + inputs @ hours / case.time_unit
        slopes = casadi.collocation_coeff(self._nodes.tolist())[0]
        steepness = np.array([each.slope * smooth for each in case.states.values()])
        waiting = smooth * case.cost_per_h / case.income_scale * casadi.sum1(hours)
        cost, paths, gaps = casadi.dot(penalties, total) + waiting, [], []
        for scenario in self.scenarios:
            rates, income = self._functions(scenario)
            path, before = symbol("path", n, count * degree), state
            for k in range(count):
                points = path[:, k * degree : (k + 1) * degree]
                gaps.append(casadi.horzcat(before, points) @ slopes - hours[k] * rates(points, inputs[:, k]))
                # The integral of the squared slope, kept finite for an interval of no length.
                rise = casadi.dot(steepness, (points[:, -1] - before) ** 2)
                cost += scenario.weight * rise / (parts[k] * case.moves + 0.1)
                before = points[:, -1]
            cost -= scenario.weight * income(before, total) / case.income_scale
            paths.append(path)
        ringing = np.array([each.ringing * smooth for each in case.inputs.values()])
        steps = moved * (moves[:, 0] - last) ** 2 + casadi.sum2((moves[:, 1:] - moves[:, :-1]) ** 2)
        return {
            "x": casadi.veccat(times, moves, *paths),
            "p": casadi.veccat(state, used, last, moved, shares, penalties),
            "f": _PERCENT * (cost + casadi.dot(ringing, steps)),
            "g": casadi.veccat(*gaps),
        }

    def _functions(self, scenario: Scenario) -> tuple[Any, Any]:
        """The rates and the income, of scaled states."""
        process, case = self.process, self.process.case
        x, u = casadi.SX.sym("x", len(case.states)), casadi.SX.sym("u", len(case.inputs))
        state, inputs = casadi.vertsplit(x * self._scale), casadi.vertsplit(u)
        rates = Dynamics(case, process.rates).rates(state, inputs, scenario.parameters)
        income = process.income(
            named(case.states, initial_state(process).tolist()),
            named(case.states, state),
            named(case.inputs, inputs),
            SimpleNamespace(**scenario.parameters),
        )
        scaled = [rate / scale for rate, scale in zip(rates, self._scale.tolist(), strict=True)]
        return _function(process.rates, [x, u], scaled), _function(process.income, [x, u], [income])

    def solve(self, start: Start, grid: Grid, penalties: Sequence[float], guess: Plan) -> Plan:
        """`penalties` are the utilities'. `guess` may be on another grid, and for a single scenario."""
        case = self.process.case
        (low, high), now = np.array(limits(case.states)) / self._scale, start.state / self._scale
        # A state that is a hair beyond its limit may stay there: a full vessel cannot be emptied.
        low, high = np.clip(now, low - GRACE, low), np.clip(now, high, high + GRACE)
        points, moves = (
            len(self.scenarios) * self.intervals * len(self._nodes),
            self.intervals * len(self._low),
        )
        least, most = np.array([grid.first, grid.free]).T / case.max_time
        by_input = dict.fromkeys(case.inputs, 0.0)
        for utility, penalty in zip(case.utilities.values(), penalties, strict=True):
            by_input[utility.input] += penalty
        last = ((self._low if start.inputs is None else start.inputs) - self._low) / self._span
        known = [now, start.used, last, [start.inputs is not None], grid.shares]
        found = self._solver(
            x0=self._packed(guess, grid),
            p=np.concatenate([*known, list(by_input.values())]),
            lbx=np.concatenate([least, np.zeros(moves), np.tile(low, points)]),
            ubx=np.concatenate([most, np.ones(moves), np.tile(high, points)]),
            lbg=0,
            ubg=0,
        )
        if not (stats := self._solver.stats())["success"]:
            raise UnsolvedError(stats["return_status"].replace("_", " ").lower())
        values = found["x"].full().ravel()
        hours, times = self._timed(grid, *values[:2] * case.max_time)
        inputs = values[2 : 2 + moves].reshape(self.intervals, -1) * self._span + self._low
        states = values[2 + moves :].reshape(len(self.scenarios), len(times), -1) * self._scale
        return Plan(hours, inputs, times, states, float(found["f"]))

    def _timed(self, grid: Grid, first: float, free: float) -> tuple[Array, Array]:
        hours = grid.shares * free
        hours[0] += first
        return hours, ((np.cumsum(hours) - hours)[:, None] + hours[:, None] * self._nodes).ravel()

    def _packed(self, guess: Plan, grid: Grid) -> Array:
        first = float(np.clip(guess.hours.sum(), *grid.first))
        free = float(np.clip(guess.hours.sum() - first, *grid.free))
        hours, times = self._timed(grid, first, free)
        holder = np.searchsorted(np.cumsum(guess.hours), np.cumsum(hours) - hours / 2)
        inputs = guess.inputs[np.minimum(holder, len(guess.inputs) - 1)]
        paths = np.array([[np.interp(times, guess.times, row) for row in each.T] for each in guess.states])
        states = np.broadcast_to(
            paths.transpose(0, 2, 1), (len(self.scenarios), len(times), len(self._scale))
        )
        lengths = np.array([first, free]) / self.process.case.max_time
        return np.concatenate([lengths, (inputs - self._low) / self._span, states / self._scale], axis=None)


def _function(formula: Formula, symbols: list[Any], results: list[Any]) -> Any:
    if not all(isinstance(each, int | float | casadi.SX) for each in results):
        raise refusal(formula.place, "it returns something other than a number", HOW_TO_WRITE)
    function = casadi.Function(formula.name, symbols, [casadi.vertcat(*map(casadi.SX, results))])
    # `math.exp` of a symbol does not fail: it leaves the constant NaN in the formula.
    steps = [k for k in range(function.n_instructions()) if function.instruction_id(k) == casadi.OP_CONST]
    if any(np.isnan(function.instruction_constant(k)) for k in steps):
        raise refusal(formula.place, "it cannot be differentiated", HOW_TO_WRITE)
    return function
