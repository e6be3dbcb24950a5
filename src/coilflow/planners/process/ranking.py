"""The ranking index of Rossi et al. 2016 (equations 5 to 8), which judges a penalty on utilities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Trial(NamedTuple):
    """What one penalty led to, with a row for each scenario."""

    use: NDArray[np.float64]  # a column for each utility
    performance: NDArray[np.float64]  # higher is better, and the penalty is no part of it


class Rank(NamedTuple):
    use: float  # RI1: the share of the utilities that is still used
    performance: float  # RI2: 1, and more for a change in performance
    spread: float  # RI3: how unevenly the scenarios save
    loss: float  # the share of the performance that is lost

    @property
    def value(self) -> float:
        return self.use * self.performance * self.spread


def rank(
    trial: Trial, base: Trial, weights: Sequence[float], importance: Sequence[float], chi: float
) -> Rank:
    """`base` has no penalty. `weights` are the scenarios', and `importance` is the utilities'."""
    p, omega = np.divide(weights, sum(weights)), np.divide(importance, sum(importance))
    mean_change = _change(p @ trial.use, p @ base.use)
    scatter = p @ np.abs(_change(trial.use, base.use) - mean_change)
    # Where nothing changes the paper has 0/0. With 1, no penalty at all has the index 1.
    spread = np.divide(scatter, np.abs(mean_change), out=np.ones(len(omega)), where=mean_change != 0)
    loss = 0.0 - float(_change(p @ trial.performance, p @ base.performance))
    return Rank(float(omega @ (1 + mean_change)), 1 + chi * abs(loss), float(omega @ spread), loss)


def best(ranks: Sequence[Rank], most_loss: float) -> int:
    """The position of the lowest index. The first rank is that of no penalty.

    The index alone would reward using more in every scenario alike, and using nothing at any loss.
    """
    fit = [at for at, each in enumerate(ranks) if each.use < 1 - 1e-9 and each.loss <= most_loss]
    return min(
        fit, key=lambda at: (round(ranks[at].value, 12), ranks[at].use * ranks[at].performance), default=0
    )


def _change(new: NDArray[np.float64], old: NDArray[np.float64]) -> NDArray[np.float64]:
    """Relative to the old value. From nothing, any change counts as a whole."""
    return np.asarray(np.where(old == 0, np.sign(new), (new - old) / np.where(old == 0, 1, np.abs(old))))
