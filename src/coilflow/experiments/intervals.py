"""Confidence intervals, and the date that can be promised."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """Without an interval where there is too little to make one from."""

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def sign(self) -> int:
        """1 or -1 if the interval lies above or below zero, else 0."""
        return 0 if self.low is None or self.high is None else (self.low > 0) - (self.high < 0)


def mean_interval(values: Sequence[float], comparisons: int = 1) -> Estimate:
    """Student's interval. With Bonferroni's correction, so many intervals all hold at once."""
    from scipy.special import stdtrit

    mean = fmean(values)
    if len(values) < 2:
        return Estimate(mean)
    variance = math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1)
    quantile = float(stdtrit(len(values) - 1, 1 - (1 - CONFIDENCE) / comparisons / 2))
    margin = quantile * math.sqrt(variance / len(values))
    return Estimate(mean, mean - margin, mean + margin)


def share_interval(hits: int, trials: int) -> Estimate:
    """Clopper and Pearson's interval, which holds also for shares near 0 and 1."""
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    low = float(betaincinv(hits, trials - hits + 1, tail)) if hits else 0.0
    high = float(betaincinv(hits + 1, trials - hits, 1 - tail)) if hits < trials else 1.0
    return Estimate(hits / trials, low, high)


def promise(values: Sequence[float], chance: float) -> float:
    """A value that one more draw stays within with at least this chance; infinite if there are too few.

    One more draw is equally likely to take any of the n + 1 ranks, whatever the distribution.
    """
    rank = math.ceil(chance * (len(values) + 1) - 1e-9)
    return sorted(values)[max(rank, 1) - 1] if rank <= len(values) else math.inf


def draws_needed(chance: float) -> int:
    """The fewest from which `promise` can say anything."""
    return math.ceil(chance / (1 - chance) - 1e-9)
