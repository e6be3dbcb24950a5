import numpy as np
import pytest

from coilflow.planners.process.ranking import Trial, best, rank


def trial(use, performance=(100, 100)):
    return Trial(np.array(use, dtype=float)[:, None], np.array(performance, dtype=float))


def ranked(*trials):
    return [rank(each, trials[0], [3, 1], [1], chi=10) for each in trials]


def test_the_index_follows_equations_5_to_8_and_is_1_with_no_penalty():
    none, some = ranked(trial([10, 20]), trial([5, 15], [98, 94]))
    # The mean use falls from 12.5 to 7.5, by 40%: by 50% in one scenario and by 25% in the other.
    spread = (0.75 * 0.10 + 0.25 * 0.15) / 0.4
    assert some == pytest.approx((0.6, 1.3, spread, 0.03))
    assert (none.value, some.value) == pytest.approx((1, 0.6 * 1.3 * spread))


def test_neither_using_more_evenly_nor_ruining_the_income_wins():
    ranks = ranked(trial([10, 20]), trial([20, 40]), trial([0, 0], [50, 50]), trial([5, 15]))
    assert ranks[1].value == ranks[2].value == 0
    assert (best(ranks, most_loss=0.05), best(ranks[:3], most_loss=0.05)) == (3, 0)
