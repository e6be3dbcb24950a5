import math

import numpy as np
import pytest
from scipy import stats

from coilflow.experiments.intervals import draws_needed, mean_interval, promise, share_interval

DRAWS = {
    "normal": (lambda chance, size: chance.normal(3, 2, size), 3, 0.935),
    "uniform": (lambda chance, size: chance.uniform(0, 2, size), 1, 0.935),
    "heavy tails": (lambda chance, size: chance.standard_t(3, size), 0, 0.935),
    "two skewed costs": (
        lambda chance, size: chance.lognormal(0, 1, size) - chance.lognormal(0, 1, size),
        0,
        0.935,
    ),
    "skewed": (lambda chance, size: chance.exponential(1, size), 1, 0.91),
}


@pytest.mark.parametrize("name", DRAWS)
def test_the_interval_of_thirty_differences_covers_the_true_mean(name):
    draw, mean, least = DRAWS[name]
    intervals = [mean_interval(row) for row in draw(np.random.default_rng(1), (1500, 30)).tolist()]
    assert least <= np.mean([low <= mean <= high for _, low, high in intervals]) <= 0.97


def test_the_correction_keeps_false_findings_among_ten_comparisons_to_one_in_twenty():
    families = np.random.default_rng(2).normal(size=(400, 10, 8)).tolist()

    def false_share(comparisons):
        return np.mean([any(mean_interval(row, comparisons).sign for row in family) for family in families])

    assert 0.02 < false_share(10) < 0.08
    assert false_share(1) > 0.3


def test_the_interval_is_that_of_a_paired_t_test():
    before, after = np.random.default_rng(3).normal(size=(2, 7))
    expected = stats.ttest_rel(after, before).confidence_interval(1 - 0.05 / 3)
    assert mean_interval((after - before).tolist(), 3)[1:] == pytest.approx(tuple(expected))


def test_one_replication_establishes_nothing():
    assert (mean_interval([5.0]), mean_interval([5.0]).sign) == ((5, None, None), 0)


@pytest.mark.parametrize("share", [0.01, 0.1, 0.5, 0.9, 0.99])
def test_the_interval_of_a_share_covers_at_least_as_often_as_it_says(share):
    intervals = [share_interval(hits, 30) for hits in range(31)]
    covered = sum(
        stats.binom.pmf(hits, 30, share)
        for hits, (_, low, high) in enumerate(intervals)
        if low <= share <= high
    )
    assert 0.95 <= covered < 0.9999


@pytest.mark.parametrize("runs", [9, 19, 30])
def test_a_promise_at_ninety_percent_is_kept_that_often(runs):
    draws = np.random.default_rng(4).lognormal(size=(4000, runs + 1)).tolist()
    assert 0.885 < np.mean([row[-1] <= promise(row[:-1], 0.9) for row in draws]) < 0.92


def test_too_few_runs_promise_nothing():
    assert (draws_needed(0.9), promise([1.0] * 8, 0.9), promise([1.0] * 9, 0.9)) == (9, math.inf, 1)
