"""The continuous piecewise-affine model of a plant, over its states, inputs and uncertain parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from coilflow.formats.cases.cyclic import ControlledCase
from coilflow.planners.process.cyclic.curves import Curve
from coilflow.planners.process.cyclic.terms import Tape, Term
from coilflow.planners.process.dynamics import Array, Dynamics

_SAMPLES = 1000
_MOST_FOR_CORNERS = 12


class Error(NamedTuple):
    """On points that the fit did not see, as shares of the range of the true values."""

    rms: float
    largest: float


def error_of(estimates: Array, truth: Array) -> Error:
    gaps = np.abs(estimates - truth) / (np.ptp(truth) or 1.0)
    return Error(float(np.sqrt(np.mean(gaps**2))), float(gaps.max()))


def hypercube(low: Array, high: Array, count: int, seed: int) -> Array:
    """A Latin hypercube sample, a point a row."""
    return np.asarray(qmc.scale(qmc.LatinHypercube(len(low), seed=seed).random(count), low, high))


@dataclass(frozen=True, slots=True)
class Pwa:
    arguments: Array  # curve, signal
    curves: Sequence[Curve]
    outputs: Array  # state, signal

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """The rates at each point, a row each, and their Jacobian in the region of the first point."""
        count = points.shape[1]
        signals = np.zeros((self.outputs.shape[1], len(points)))
        signals[0], signals[1 : count + 1] = 1, points.T
        gradients = np.eye(len(signals), count, -1)
        for at, (weights, curve) in enumerate(zip(self.arguments, self.curves, strict=True), count + 1):
            signals[at], slopes = curve(weights @ signals)
            gradients[at] = slopes[0] * (weights @ gradients)
        return (self.outputs @ signals).T, self.outputs @ gradients


def identify(dynamics: Dynamics, case: ControlledCase) -> tuple[Pwa, dict[str, Error]]:
    """The model, and the error of each state's rate."""
    box = [(each.min, each.max) for each in (*case.states.values(), *case.inputs.values())]
    box += case.uncertain.values()
    (low, high), n, m = np.array(box).T, len(case.states), len(case.inputs)

    def rates(values: Sequence[object]) -> list[Term | float]:
        uncertain = dict(zip(case.uncertain, values[n + m :], strict=True))
        return dynamics.rates(values[:n], values[n : n + m], {**case.parameters, **uncertain})

    corners = list(product(*box)) if len(box) <= _MOST_FOR_CORNERS else [low, high]
    samples, tape = (
        np.vstack([corners, hypercube(low, high, _SAMPLES, 0)]),
        Tape(len(box), case.control.segments),
    )
    outputs = rates([Term(tape, {at: 1.0}, column) for at, column in enumerate(samples.T, 1)])

    def matrix(terms: Sequence[Term | float]) -> Array:
        rows = np.zeros((len(terms), 1 + len(box) + len(tape.curves)))
        for row, term in zip(rows, terms, strict=True):
            weights = term.weights if isinstance(term, Term) else {0: term}
            row[list(weights)] = list(weights.values())
        return rows

    pwa = Pwa(matrix([term for term, _ in tape.curves]), [curve for _, curve in tape.curves], matrix(outputs))
    unseen = hypercube(low, high, _SAMPLES, 1)
    truth = np.array([rates(point) for point in unseen.tolist()], dtype=float)
    return pwa, dict(zip(case.states, map(error_of, pwa(unseen)[0].T, truth.T), strict=True))
