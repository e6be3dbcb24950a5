"""A policy that sees an auction as an array, as the Gymnasium environment shows it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from coilflow.agents.policies.atcs import Atcs
from coilflow.agents.policies.views import Auctioneer, Candidate

Observation = NDArray[np.float32]
Mask = NDArray[np.bool_]
FEATURES = ("present", "slack", "waited", "hours", "transition_cost", "setup_hours", "weight", "surcharge")
SCALES = (1.0, 24.0, 24.0, 1.0, 100.0, 0.25, 20.0, 100.0)
"""Each feature x is shown as x / (|x| + scale), which lies between -1 and 1; `present` is 1 or 0."""


class Learned(Atcs):
    """Chosen by a trained model, from the coils that the ATCS rule ranks highest."""

    invited = 8
    tuning = ()

    def act(self, observation: Observation, mask: Mask) -> int:
        """The row of the coil to run. The observation has a row per coil and a column per feature."""
        raise NotImplementedError("a subclass of Learned needs a method act(observation, mask)")

    def choose(self, line: Auctioneer, ranked: Sequence[Candidate]) -> Candidate:
        shown = ranked[: self.invited]
        if len(shown) == 1:
            return shown[0]
        observation = np.zeros((self.invited, len(FEATURES)), np.float32)
        observation[: len(shown)] = [_features(line, candidate) for candidate in shown]
        row = int(self.act(observation, np.arange(self.invited) < len(shown)))
        return shown[row if 0 <= row < len(shown) else 0]


def _features(line: Auctioneer, candidate: Candidate) -> list[float]:
    values = (
        candidate.slack,
        line.now - candidate.ready_since,
        candidate.hours,
        candidate.transition_cost,
        candidate.setup_hours,
        candidate.coil.weight * candidate.coil.priority,
        candidate.surcharge,
    )
    return [1.0, *map(_squashed, values, SCALES[1:])]


def _squashed(value: float, scale: float) -> float:
    return value / (abs(value) + scale) if math.isfinite(value) else math.copysign(1.0, value)
