import random
from itertools import chain, combinations

import pytest

from coilflow.agents.mechanisms.winners import Package, surplus_of, vcg_payments, winners


def package(bidder, coils, bid, cost=0.0):
    return Package(bidder, tuple(coils), bid, cost, {"coils": len(coils)})


def drawn(seed):
    chance = random.Random(seed)
    return [
        package(
            chance.choice("xyz"), chance.sample("ABCDEF", chance.randint(1, 3)), *chance.sample(range(40), 2)
        )
        for _ in range(7)
    ]


def best_by_trying_all(packages, most):
    sets = chain.from_iterable(combinations(packages, size) for size in range(1, most + 1))
    loads = ((chosen, [coil for each in chosen for coil in each.coils]) for chosen in sets)
    return max(surplus_of(chosen) for chosen, coils in loads if len(coils) == len(set(coils)) <= most)


@pytest.mark.parametrize("seed", range(25))
def test_the_winners_are_the_best_of_all_sets(seed):
    assert surplus_of(winners(drawn(seed), {"coils": 4})) == best_by_trying_all(drawn(seed), 4)


def test_two_small_bidders_beat_a_large_one_and_each_pays_what_it_displaces():
    bids = [package("both", "AB", 10), package("left", "A", 8), package("right", "B", 7)]
    chosen = winners(bids, {})
    payments = dict(zip((each.bidder for each in chosen), vcg_payments(bids, {}, chosen), strict=True))
    assert payments == pytest.approx({"left": 10 - 7, "right": 10 - 8})


@pytest.mark.parametrize("seed", range(6))
def test_no_party_gains_by_scaling_its_bids(seed):
    true = [each._replace(cost=0.0) for each in drawn(seed)]

    def gain(factor):
        told = [each._replace(bid=each.bid * factor) if each.bidder == "x" else each for each in true]
        chosen = winners(told, {"coils": 4})
        paid = zip(chosen, vcg_payments(told, {"coils": 4}, chosen), strict=True)
        return sum(each.bid / factor - payment for each, payment in paid if each.bidder == "x")

    assert max(gain(0.5), gain(2)) <= gain(1) + 1e-2
