"""A continuous piecewise-affine fit to a function of one variable."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coilflow.planners.process.dynamics import Array

_POINTS = 40  # per segment


@dataclass(frozen=True, slots=True)
class Curve:
    """Straight between its knots, and straight on beyond the outer ones."""

    knots: Array  # between the segments
    intercepts: Array
    slopes: Array

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """The value and the slope."""
        at = self.knots.searchsorted(x)
        slope = self.slopes[at]
        return self.intercepts[at] + slope * x, slope


def fit_curve(function: Callable[[Array], Array], low: float, high: float, segments: int) -> Curve:
    """Raises `ValueError` where the function is not finite."""
    x = np.linspace(low, high, _POINTS * segments + 1)
    with np.errstate(all="ignore"):
        y = function(x)
    if not np.isfinite(y).all():
        raise ValueError(f"a function is not finite for all of {low:.4g} to {high:.4g}")
    # The squared error is least where the knots' density follows the curvature to the power 2/5.
    density = np.abs(np.diff(y, 2)) ** 0.4
    density += 0.02 * density.mean() + 1e-300
    reach = np.concatenate([[0], np.cumsum(density)])
    knots = np.interp(np.linspace(0, reach[-1], segments + 1), reach, np.linspace(low, high, len(reach)))
    # One value per knot, shared by the segments on both sides, makes the fit continuous.
    hats = np.column_stack([np.interp(x, knots, peak) for peak in np.eye(segments + 1)])
    values = np.linalg.lstsq(hats, y)[0].astype(float)
    slopes = np.diff(values) / np.diff(knots)
    return Curve(knots[1:-1], values[:-1] - slopes * knots[:-1], slopes)
