"""Takes a formula apart into sums and functions of one variable, by running it on `Term`s.

A product becomes a difference of squares, and a composition one curve after another (Szucs et al. 2012).
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coilflow.planners.process.cyclic.curves import Curve, fit_curve
from coilflow.planners.process.dynamics import Array


@dataclass
class Tape:
    """Signals: the constant 1, the model's variables, and then the output of each curve."""

    variables: int
    segments: int
    curves: list[tuple[Term, Curve]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Term:
    tape: Tape
    weights: dict[int, float]  # of signals
    samples: Array  # its true values over the domain, which give a curve its range

    def through(self, function: Callable[[Array], Array]) -> Term | float:
        low, high = float(self.samples.min()), float(self.samples.max())
        if high - low <= 1e-12 * abs(high):
            return float(function(self.samples)[0])
        self.tape.curves.append((self, fit_curve(function, low, high, self.tape.segments)))
        return Term(self.tape, {self.tape.variables + len(self.tape.curves): 1.0}, function(self.samples))

    def __add__(self, other: Term | float) -> Term:
        weights, samples = (other.weights, other.samples) if isinstance(other, Term) else ({0: other}, other)
        summed = {at: self.weights.get(at, 0) + weights.get(at, 0) for at in self.weights | weights}
        return Term(self.tape, summed, self.samples + samples)

    def __mul__(self, other: Term | float) -> Term:
        if not isinstance(other, Term):
            return Term(self.tape, {at: w * other for at, w in self.weights.items()}, self.samples * other)
        # Both factors are brought to [-1, 1] first, or the larger one would drown the smaller.
        (a, a_mid, a_half), (b, b_mid, b_half) = self._normalised(), other._normalised()
        product = ((a + b).through(np.square) - (a - b).through(np.square)) * (a_half * b_half / 4)
        return self * b_mid + other * a_mid - a_mid * b_mid + product

    def _normalised(self) -> tuple[Term, float, float]:
        low, high = float(self.samples.min()), float(self.samples.max())
        middle, half = (low + high) / 2, (high - low) / 2 or 1.0
        return (self - middle) * (1 / half), middle, half

    def __truediv__(self, other: Term | float) -> Term:
        return self * (1 / other)

    def __rtruediv__(self, other: float) -> Term | float:
        if self.samples.min() <= 0 <= self.samples.max():
            raise ZeroDivisionError("a divisor can be 0 within the limits of the states and inputs")
        return self.through(np.reciprocal) * other

    def __pow__(self, other: Term | float) -> Any:
        if isinstance(other, Term):
            return np.exp(other * self.through(np.log))
        return self.through(lambda x: x**other)

    def __rpow__(self, other: float) -> Term | float:
        return self.through(lambda x: other**x)

    def __neg__(self) -> Term:
        return self * -1.0

    def __pos__(self) -> Term:
        return self

    def __abs__(self) -> Term | float:
        return self.through(np.abs)

    def __sub__(self, other: Term | float) -> Term:
        return self + -other

    def __rsub__(self, other: float) -> Term:
        return -self + other

    def __bool__(self) -> bool:
        raise TypeError("a state or an input cannot decide an `if`")

    __radd__, __rmul__ = __add__, __mul__

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any) -> Any:
        if function.nin == 1:
            return self.through(function)
        if function.__name__ not in _OF_TWO:
            raise TypeError(f"numpy.{function.__name__} cannot be made piecewise affine")
        return _OF_TWO[function.__name__](*(x if isinstance(x, Term) else float(x) for x in arguments))


_OF_TWO: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    **dict.fromkeys(("maximum", "fmax"), lambda a, b: (a + b + abs(a - b)) / 2),
    **dict.fromkeys(("minimum", "fmin"), lambda a, b: (a + b - abs(a - b)) / 2),
}
