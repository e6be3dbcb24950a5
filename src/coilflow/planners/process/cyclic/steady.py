"""The steady state at which a product is made."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from coilflow.formats.cases.cyclic import ControlledCase
from coilflow.formats.problems import refusal
from coilflow.planners.process.dynamics import Array, Dynamics, limits


@dataclass(frozen=True, slots=True)
class Steady:
    product: str
    state: Array
    inputs: Array
    bands: Array  # infinite for a state that quality does not depend on

    def distance(self, states: Array) -> Array:
        """For each row, in bands: the product is good up to 1."""
        return np.asarray((np.abs(states - self.state) / self.bands).max(axis=-1))


def steady_state(dynamics: Dynamics, case: ControlledCase, product: str) -> Steady:
    """Finds the inputs, and the states that have no target."""
    variables, target, n = {**case.states, **case.inputs}, case.products[product].target, len(case.states)
    (low, high), free = limits(variables), np.array([name not in target for name in variables])

    def point(shares: Array) -> Array:
        values = np.array([target.get(name, 0.0) for name in variables])
        values[free] = low[free] + shares * (high - low)[free]
        return values

    def drift(shares: Array) -> Array:
        values = point(shares)
        rates = dynamics.rates(values[:n], values[n:], case.parameters)
        return np.asarray(np.array(rates) * case.control.sample / (high - low)[:n])

    for first in (0.5, 0.1, 0.9):
        found = least_squares(drift, np.full(free.sum(), first), bounds=(0, 1), gtol=1e-14, xtol=1e-12)
        if np.abs(found.fun).max() < 1e-6:
            bands = np.array([state.band or np.inf for state in case.states.values()])
            return Steady(product, point(found.x)[:n], point(found.x)[n:], bands)
    cause = "no steady state within the limits of the states and inputs meets its target"
    raise refusal(f"product {product}", cause, "Change the target, or widen the limits.")
