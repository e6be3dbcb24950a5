"""Nominal and min-max MPC on the affine model of the region in which the plant is."""

from itertools import product

import numpy as np
from scipy.linalg import expm
from scipy.optimize import nnls

from coilflow.formats.cases.cyclic import ControlledCase
from coilflow.planners.process.cyclic.pwa import Pwa
from coilflow.planners.process.cyclic.steady import Steady
from coilflow.planners.process.dynamics import Array, limits


class Mpc:
    """States count in bands (in ranges, where they have none), and inputs in ranges."""

    def __init__(self, case: ControlledCase, pwa: Pwa, *, robust: bool) -> None:
        self.name = "robust" if robust else "nominal"
        self._pwa, self._control = pwa, case.control
        self._state_limits, self._input_limits = limits(case.states), limits(case.inputs)
        self._unit = np.array([each.band or each.max - each.min for each in case.states.values()])
        nominal = [case.parameters[name] for name in case.uncertain]
        # The cost is convex in the parameters, so its worst case lies in a corner of their box.
        corners = list(product(*case.uncertain.values())) if robust else [nominal]
        self._parameters = np.array([nominal, *corners])

    def move(self, state: Array, inputs: Array, target: Steady) -> Array:
        """The next inputs, given the present ones."""
        steps, (low, high) = self._control.horizon, self._input_limits
        gain, errors = self._prediction(state, inputs, target)
        lowest, highest = (np.tile((limit - target.inputs) / (high - low), steps) for limit in (low, high))
        floor, ceiling = (np.tile((limit - target.state) / self._unit, steps) for limit in self._state_limits)
        identity, weight = np.eye(len(lowest)), self._control.input_weight
        rows = np.vstack([identity, -identity, gain, -gain])
        least = np.concatenate([lowest, -highest, floor - errors.min(axis=0), errors.max(axis=0) - ceiling])
        moves = min_max(gain, errors, weight, rows, least)
        if moves is None:  # the states' limits cannot be kept, so only the inputs' count
            moves = min_max(gain, errors, weight, rows[: 2 * len(lowest)], least[: 2 * len(lowest)])
        step = 0.0 if moves is None else moves[: len(low)]
        return np.asarray(np.clip(target.inputs + step * (high - low), low, high))

    def _prediction(self, state: Array, inputs: Array, target: Steady) -> tuple[Array, Array]:
        """Over the horizon: the errors' response to the inputs, and each corner's errors at steady inputs."""
        n, m, steps = len(state), len(inputs), self._control.horizon
        here = np.tile(np.concatenate([state, inputs]), (len(self._parameters), 1))
        rates, jacobian = self._pwa(np.hstack([here, self._parameters]))
        block = np.zeros((2 * n, 2 * n))
        block[:n, :n], block[:n, n:] = jacobian[:, :n], np.eye(n)
        decay, spread = np.hsplit(expm(block * self._control.sample)[:n], 2)
        sums = [spread]  # the state's change after each step, per unit of a held rate
        for _ in range(steps - 1):
            sums.append(spread + decay @ sums[-1])
        held, push = np.array(sums) / self._unit[:, None], jacobian[:, n : n + m]
        drift = rates[1:] + push @ (target.inputs - inputs)
        errors = np.tile((state - target.state) / self._unit, steps) + drift @ held.reshape(-1, n).T
        low, high = self._input_limits
        pulses = (np.diff(held, axis=0, prepend=0) @ (push * (high - low))).reshape(-1, m)
        gain = np.zeros((steps * n, steps * m))
        for k in range(steps):
            gain[k * n :, k * m : (k + 1) * m] = pulses[: (steps - k) * n]
        return gain, errors


def min_max(gain: Array, errors: Array, weight: float, rows: Array, least: Array) -> Array | None:
    """The v with `rows @ v >= least` for which the largest `|gain @ v + error|² + |weight * v|²` is least.

    The costs differ only in linear terms. So the region in which one of them is the largest is a
    polytope, and the answer is the best of one quadratic program per region.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(gain.T @ gain + weight**2 * np.eye(gain.shape[1]))).T
    centres, constants = errors @ gain @ whiten, (errors**2).sum(axis=1)
    best, lowest = None, np.inf
    for centre, constant in zip(centres, constants, strict=True):
        # With v = whiten @ (z - centre), this cost is |z|² + constant - |centre|².
        matrix = np.vstack([rows @ whiten, 2 * (centre - centres)])
        z = _nearest_to_zero(matrix, np.concatenate([least, constants - constant]) + matrix @ centre)
        if z is not None and (cost := z @ z + constant - centre @ centre) < lowest:
            best, lowest = whiten @ (z - centre), cost
    return best


def _nearest_to_zero(rows: Array, least: Array) -> Array | None:
    """The shortest z with `rows @ z >= least`, by Lawson and Hanson's reduction to NNLS."""
    if least.max() <= 0:
        return np.zeros(rows.shape[1])
    norms = np.maximum(np.linalg.norm(rows, axis=1), 1e-12)
    size = (least / norms).max()
    matrix, aim = np.vstack([rows.T, least / size]) / norms, np.eye(rows.shape[1] + 1)[-1]
    residual = matrix @ nnls(matrix, aim, maxiter=100 * len(least))[0] - aim
    if residual[-1] > -1e-10:
        return None
    z = np.asarray(-size * residual[:-1] / residual[-1])
    return z if ((least - rows @ z) / norms).max() < 1e-5 * max(size, 1) else None
