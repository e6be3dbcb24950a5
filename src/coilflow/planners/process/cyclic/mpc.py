"""Nominal and min-max MPC on the affine model of the region in which the plant is."""

from itertools import product

import numpy as np
from scipy.linalg import expm, lapack
from scipy.optimize import nnls

from coilflow.formats.cases.cyclic import ControlledCase
from coilflow.planners.process.cyclic.pwa import Pwa
from coilflow.planners.process.cyclic.steady import Steady
from coilflow.planners.process.dynamics import Array, limits


class Mpc:
    """States count in bands (in ranges, where they have none), and inputs in ranges.

    A study makes some ten thousand moves with tiny matrices, so what they share is laid out once.
    """

    def __init__(self, case: ControlledCase, pwa: Pwa, *, robust: bool) -> None:
        self.name = "robust" if robust else "nominal"
        self._pwa, self._control = pwa, case.control
        self._state_limits, self._input_limits = limits(case.states), limits(case.inputs)
        self._unit = np.array([each.band or each.max - each.min for each in case.states.values()])
        nominal = [case.parameters[name] for name in case.uncertain]
        # The cost is convex in the parameters, so its worst case lies in a corner of their box.
        corners = list(product(*case.uncertain.values())) if robust else [nominal]
        n, m, steps = len(case.states), len(case.inputs), case.control.horizon
        self._points = np.array([[0.0] * (n + m) + list(each) for each in (nominal, *corners)])
        self._block = np.eye(2 * n, k=n)
        self._input_rows = np.vstack([np.eye(steps * m), -np.eye(steps * m)])
        self._lags = np.maximum(np.subtract.outer(range(1, steps + 1), range(steps)), 0)
        self._bounds: dict[str, tuple[Array, Array, Array]] = {}

    def move(self, state: Array, inputs: Array, target: Steady) -> Array:
        """The next inputs, given the present ones."""
        (low, high), weight = self._input_limits, self._control.input_weight
        gain, errors = self._prediction(state, inputs, target)
        least_inputs, floor, ceiling = self._bounds_around(target)
        rows = np.concatenate([self._input_rows, gain, -gain])
        least = np.concatenate([least_inputs, floor - errors.min(axis=0), errors.max(axis=0) - ceiling])
        moves = min_max(gain, errors, weight, rows, least)
        if moves is None:  # the states' limits cannot be kept, so only the inputs' count
            moves = min_max(gain, errors, weight, self._input_rows, least_inputs)
        step = 0.0 if moves is None else moves[: len(low)]
        return np.asarray(np.minimum(np.maximum(target.inputs + step * (high - low), low), high))

    def _bounds_around(self, target: Steady) -> tuple[Array, Array, Array]:
        """Over the horizon: the least value of each input row, and the errors' floor and ceiling."""
        if target.product not in self._bounds:
            steps, (low, high) = self._control.horizon, self._input_limits
            lowest, highest = (np.tile((x - target.inputs) / (high - low), steps) for x in (low, high))
            floor, ceiling = (np.tile((x - target.state) / self._unit, steps) for x in self._state_limits)
            self._bounds[target.product] = np.concatenate([lowest, -highest]), floor, ceiling
        return self._bounds[target.product]

    def _prediction(self, state: Array, inputs: Array, target: Steady) -> tuple[Array, Array]:
        """Over the horizon: the errors' response to the inputs, and each corner's errors at steady inputs."""
        n, m, steps = len(state), len(inputs), self._control.horizon
        points, block = self._points.copy(), self._block.copy()
        points[:, :n], points[:, n : n + m] = state, inputs
        rates, jacobian = self._pwa(points)
        block[:n, :n] = jacobian[:, :n]
        step = expm(block * self._control.sample)
        decay, spread = step[:n, :n], step[:n, n:]
        pulses = np.zeros((steps + 1, n, n))  # the state's change k steps after one step of a unit rate began
        pulses[1] = spread
        for k in range(1, steps):
            pulses[k + 1] = decay @ pulses[k]
        pulses /= self._unit[:, None]
        (low, high), push = self._input_limits, jacobian[:, n : n + m]
        drift = rates[1:] + push @ (target.inputs - inputs)
        errors = (pulses[1:].cumsum(axis=0) @ drift.T).transpose(2, 0, 1) + (
            state - target.state
        ) / self._unit
        gain = (pulses @ (push * (high - low)))[self._lags].transpose(0, 2, 1, 3)
        return gain.reshape(steps * n, steps * m), errors.reshape(-1, steps * n)


def min_max(gain: Array, errors: Array, weight: float, rows: Array, least: Array) -> Array | None:
    """The v with `rows @ v >= least` for which the largest `|gain @ v + error|² + |weight * v|²` is least.

    The costs differ only in linear terms. So the region in which one of them is the largest is a
    polytope, and the answer is the best of one quadratic program per region.
    """
    curvature = gain.T @ gain
    curvature.flat[:: len(curvature) + 1] += weight**2
    root, failed = lapack.dpotrf(curvature)
    if failed:
        return None
    whiten = lapack.dtrtri(root)[0]
    centres, constants, rows = errors @ gain @ whiten, (errors**2).sum(axis=1), rows @ whiten
    best, lowest = None, np.inf
    for at in np.argsort(-constants):
        # With v = whiten @ (z - centre), this cost is |z|² + constant - |centre|².
        centre, constant = centres[at], constants[at]
        matrix = np.concatenate([rows, 2 * (centre - centres)])
        bounds = np.concatenate([least, constants - constant]) + matrix @ centre
        z = _nearest_to_zero(matrix, bounds)
        if z is not None and (cost := z @ z + constant - centre @ centre) < lowest:
            best, lowest = whiten @ (z - centre), cost
            # Where all other costs are lower, the region's edge held nothing back: no other can do better.
            if np.count_nonzero((matrix @ z - bounds)[len(rows) :] <= 1e-6 * (1 + constant)) == 1:
                break
    return best


def _nearest_to_zero(rows: Array, least: Array) -> Array | None:
    """The shortest z with `rows @ z >= least`, by Lawson and Hanson's reduction to NNLS."""
    if least.max() <= 0:
        return np.zeros(rows.shape[1])
    norms = np.maximum(np.sqrt((rows**2).sum(axis=1)), 1e-12)
    size = (least / norms).max()
    matrix, aim = np.concatenate([rows.T, least[None] / size]) / norms, np.zeros(rows.shape[1] + 1)
    aim[-1] = 1
    residual = matrix @ nnls(matrix, aim, maxiter=100 * len(least))[0] - aim
    if residual[-1] > -1e-10:
        return None
    z = np.asarray(-size * residual[:-1] / residual[-1])
    return z if ((least - rows @ z) / norms).max() < 1e-5 * max(size, 1) else None
