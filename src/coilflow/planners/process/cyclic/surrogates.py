"""Kriging models of the closed loop: transition time, mean inputs and next state, for each product."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from coilflow.planners.process.cyclic.mpc import Mpc
from coilflow.planners.process.cyclic.pwa import Error, error_of, hypercube
from coilflow.planners.process.cyclic.schedule import Change
from coilflow.planners.process.cyclic.steady import Steady
from coilflow.planners.process.cyclic.transitions import Identified, passage, resting_point
from coilflow.planners.process.dynamics import Array, limits

HELD_OUT = 10  # points per product


class Kriging:
    """A constant trend and a Matérn correlation, with one length per variable. It meets its data."""

    def __init__(self, points: Array, values: Array, low: Array, high: Array) -> None:
        self._low, self._span = low, high - low
        kernel = ConstantKernel(1.0, (1e-2, 1e3)) * Matern(np.full(len(low), 0.5), (0.03, 100), nu=1.5)
        # A length at its bound is no fault: it says that the variable does not matter.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            self._model = GaussianProcessRegressor(kernel, alpha=1e-9, normalize_y=True)
            self._model.fit((points - low) / self._span, values)

    def __call__(self, points: Array) -> Array:
        return np.asarray(self._model.predict((points - self._low) / self._span)).reshape(len(points), -1)


@dataclass(frozen=True, slots=True)
class Surrogate:
    """Each is a function of the present state and inputs."""

    hours: Kriging
    mean_inputs: Kriging
    next_state: Kriging


@dataclass(frozen=True, slots=True)
class ClosedLoop:
    model: Identified
    mpc: Mpc
    resting: Mapping[str, Array]  # by product
    surrogates: Mapping[str, Surrogate]
    errors: Mapping[str, Error]  # over the held-out points of all products

    def transition(self, start: Array, product: str) -> Change:
        """What the surrogates expect, from a state and its inputs."""
        if self.model.steady[product].distance(start[: len(self.model.case.states)]) <= 1:
            return Change(0.0, 0.0)
        hours = max(0.0, float(self.surrogates[product].hours(start[None])[0, 0]))
        return Change(hours, hours * self.model.cost_per_h(self._mean_inputs(start, product)))

    def _mean_inputs(self, start: Array, product: str) -> Array:
        estimate = self.surrogates[product].mean_inputs(start[None])[0]
        return np.asarray(np.clip(estimate, *limits(self.model.case.inputs)))

    def used(self, old: str, new: str) -> Array:
        """Each input's integral over the transition between two products, in the model's own time."""
        start = self.resting[old]
        return self._mean_inputs(start, new) * self.transition(start, new).hours / self.model.case.time_unit

    def changes(self) -> dict[tuple[str, str], Change]:
        """From each product at rest to each other."""
        return {(a, b): self.transition(self.resting[a], b) for a, b in permutations(self.resting, 2)}


def closed_loop(model: Identified, *, robust: bool) -> ClosedLoop:
    case, mpc = model.case, Mpc(model.case, model.pwa, robust=robust)
    low, high = limits({**case.states, **case.inputs})
    resting = {name: resting_point(model, mpc, target) for name, target in model.steady.items()}
    # Most transitions start at rest, so those points join the hypercube.
    design = np.vstack([hypercube(low, high, 10 * len(low) + 1, 2), *resting.values()])
    surrogates, estimates, truths = {}, [], []
    for seed, (name, target) in enumerate(model.steady.items(), 3):
        fitted = [Kriging(design, values, low, high) for values in _observed(model, mpc, design, target)]
        unseen = hypercube(low, high, HELD_OUT, seed)
        surrogates[name] = Surrogate(*fitted)
        estimates.append(np.hstack([each(unseen) for each in fitted]))
        truths.append(np.hstack(_observed(model, mpc, unseen, target)))
    names = ["transition time", *(f"mean {n}" for n in case.inputs), *(f"next {n}" for n in case.states)]
    errors = map(error_of, np.vstack(estimates).T, np.vstack(truths).T)
    return ClosedLoop(model, mpc, resting, surrogates, dict(zip(names, errors, strict=True)))


def model_errors(loops: Sequence[ClosedLoop]) -> dict[str, Mapping[str, Error]]:
    rates = {f"rate of {name}": error for name, error in loops[0].model.errors.items()}
    return {"piecewise affine": rates, **{f"{loop.mpc.name} surrogates": loop.errors for loop in loops}}


def _observed(model: Identified, mpc: Mpc, points: Array, target: Steady) -> list[Array]:
    runs = [passage(model, mpc, point, target) for point in points]
    return [
        np.array([[run.hours] for run in runs]),
        np.array([run.mean_inputs for run in runs]),
        np.array([run.path[0] for run in runs]),
    ]
