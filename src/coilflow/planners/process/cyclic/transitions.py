"""A controller and its plant, and the transitions that they make."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coilflow.formats.cases.cyclic import ControlledCase
from coilflow.formats.cases.dynamics import Formula
from coilflow.formats.problems import refusal
from coilflow.planners.process.cyclic.mpc import Mpc
from coilflow.planners.process.cyclic.pwa import Error, Pwa, identify
from coilflow.planners.process.cyclic.steady import Steady, steady_state
from coilflow.planners.process.dynamics import Array, Dynamics

POINTS = 8  # per sample, between which a band's edge is interpolated
SETTLED = 4  # samples within the band, after which a transition is over
_TO_REST, _LONGEST = 24, 2000  # samples


@dataclass(frozen=True, slots=True)
class Identified:
    case: ControlledCase
    dynamics: Dynamics
    pwa: Pwa
    errors: Mapping[str, Error]
    steady: Mapping[str, Steady]

    def cost_per_h(self, inputs: Array) -> float:
        return float(inputs @ [each.price for each in self.case.inputs.values()]) / self.case.time_unit


def identified(case: ControlledCase, rates: Formula) -> Identified:
    dynamics = Dynamics(case, rates)
    pwa, errors = identify(dynamics, case)
    steady = {name: steady_state(dynamics, case, name) for name in case.products}
    return Identified(case, dynamics, pwa, errors, steady)


class Passage(NamedTuple):
    """A transition in closed loop, on the plant with nominal parameters."""

    hours: float
    mean_inputs: Array
    path: Array  # the state after each sample
    moves: Array  # the inputs during each sample


def shares_in_band(distances: Array) -> Array:
    """For each stretch between two points, the share of it that lies within the band."""
    near, far = np.minimum(distances[:-1], distances[1:]), np.maximum(distances[:-1], distances[1:])
    return np.asarray(((1 - near) / np.maximum(far - near, 1e-12)).clip(0, 1))


def resting_point(model: Identified, mpc: Mpc, target: Steady) -> Array:
    """The state and inputs at which the controller holds a product. A robust one is a little off target."""
    state, inputs, points = target.state, target.inputs, []
    times = np.array([0, model.case.control.sample])
    for _ in range(_TO_REST):
        inputs = mpc.move(state, inputs, target)
        state = model.dynamics.integrate(state, inputs, model.case.parameters, times)[-1]
        points.append(np.concatenate([state, inputs]))
    return np.asarray(np.mean(points[-SETTLED:], axis=0))


def passage(model: Identified, mpc: Mpc, start: Array, target: Steady) -> Passage:
    """From `start`, a state and its inputs, until the plant enters the band and stays in it."""
    sample, (state, inputs) = model.case.control.sample, np.split(start, [len(target.state)])
    times, path, moves = np.linspace(0, sample, POINTS + 1), [], []
    hours = 0.0
    for step in range(_LONGEST):
        inputs = mpc.move(state, inputs, target)
        states = model.dynamics.integrate(state, inputs, model.case.parameters, times)
        shares = shares_in_band(target.distance(states))
        if len(outside := np.flatnonzero(shares < 1)):
            hours = sample * float(step + (outside[-1] + 1 - shares[outside[-1]]) / POINTS)
        path.append(state := states[-1])
        moves.append(inputs)
        if step + 1 - hours / sample >= SETTLED:
            held = np.clip(max(hours, 1e-9) / sample - np.arange(len(moves)), 0, 1)
            return Passage(hours, np.average(moves, axis=0, weights=held), np.array(path), np.array(moves))
    cause = f"the {mpc.name} controller does not settle in its band within {_LONGEST:,} samples"
    remedy = "Widen the band, narrow `uncertain`, or change `sample`, `input_weight` or `segments`."
    raise refusal(f"product {target.product}", cause, remedy)
