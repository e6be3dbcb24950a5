"""A pool of orders that are crossed or perturbed, then annealed. It shrinks as the budget ends."""

import math
from typing import NamedTuple

import numpy as np

from coilflow.planners.single_line.annealing import Annealer
from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.incumbent import TOLERANCE, Incumbent
from coilflow.planners.single_line.kinds import Kinds
from coilflow.planners.single_line.problem import Ints

LEAST_STEPS = 20_000
LARGEST_POOL = 30
COOLINGS_PER_MEMBER = 12  # that the rest of the budget must allow
REFINING = 0.01  # where `refine` starts
COOLING_RATIO = 15  # of the temperature in one cooling
CROSS, PERTURB = 0.6, 0.2  # shares of the children; the others are only annealed again
RELAXED = 0.7  # share of the coolings that may pass through forbidden pairs


class Style(NamedTuple):
    steps_per_pair: int  # of jobs, in one cooling
    hottest: float  # where a cooling starts, as a share of a small move's increase
    coldest: float
    narrow: bool  # as for `Annealer`


BROAD, NARROW = Style(8, 0.3, 0.02, False), Style(30, 0.1, 0.02, True)
"""The second suits loose dates, where nearly every set-up counts and few jobs are late."""


class _Member(NamedTuple):
    price: float
    order: Ints


class Pool:
    def __init__(
        self,
        best: Incumbent,
        kinds: Kinds,
        starts: list[Ints],
        rng: np.random.Generator,
        style: Style = BROAD,
    ) -> None:
        self._best, self._problem, self._rng, self._style = best, best.problem, rng, style
        self._annealer = Annealer(best.problem, kinds, rng, style.narrow)
        self._starts = sorted(starts, key=best.problem.price)
        self._members: list[_Member] = []
        self._steps = max(LEAST_STEPS, style.steps_per_pair * len(best.problem) ** 2)
        self._has_forbidden = bool(best.problem.forbidden.any())
        self._increase = 1.0

    def refine(self, budget: Budget) -> None:
        """Anneals the best order at so low a temperature that it changes only locally."""
        if not (budget.over or self._best.settled):
            self._measure_increase(budget)
            self.admit(
                self._anneal(self._best.order, self._increase * REFINING, budget.part(steps=self._steps))
            )

    def improve(self, budget: Budget) -> None:
        if not (budget.over or self._best.settled):
            self._measure_increase(budget)
        coolings, capacity, (_, hottest, coldest, _) = 0, 1.0, self._style
        while not (budget.over or self._best.settled):
            temperature = self._increase * hottest * (coldest / hottest) ** self._rng.random()
            if len(self._members) < capacity:
                start, temperature = self._starts[coolings % len(self._starts)], self._increase * hottest / 2
            else:
                start = self._child()
            self.admit(self._anneal(start, temperature, budget.part(steps=self._steps)))
            coolings += 1
            left = coolings * (1 - budget.used) / max(budget.used, 1e-9)
            capacity = max(1, int(min(LARGEST_POOL, left / COOLINGS_PER_MEMBER)))
            del self._members[capacity:]

    def _measure_increase(self, budget: Budget) -> None:
        """The unit of temperature is what a small move adds to a local optimum."""
        part = budget.part(0.05, self._steps / 4)
        self._best.offer(self._annealer.cool(self._best.order, 1e-300, 1e-300, part))
        if len(increases := self._annealer.increases(self._best.order)):
            self._increase = float(np.quantile(increases, 0.25))

    def _anneal(self, order: Ints, hot: float, budget: Budget) -> Ints:
        annealer, cold = self._annealer, hot / COOLING_RATIO
        if self._has_forbidden and self._rng.random() < RELAXED:
            penalty = self._increase * 10 ** self._rng.uniform(0, 1.5)
            for _ in range(4):
                annealer.set_penalty(min(penalty, self._problem.penalty))
                order = annealer.cool(order, hot, hot / 1.5, budget.part(0.25))
                hot, penalty = hot / 1.5, penalty * 2
            annealer.set_penalty(self._problem.penalty)
        order = annealer.cool(order, hot, cold, budget.part(0.85))
        return annealer.cool(order, cold / 10, cold / 1000, budget)

    def admit(self, order: Ints) -> None:
        self._best.offer(order)
        price = self._problem.price(order)
        rivals = [each for each in self._members if not math.isclose(each.price, price, rel_tol=TOLERANCE)]
        self._members = sorted([_Member(price, order), *rivals], key=lambda member: member.price)

    def _child(self) -> Ints:
        rng, size = self._rng, len(self._problem)
        own, other = self._any_member(), self._any_member()
        style = rng.random()
        if style < CROSS and own is not other:
            first, stop = np.sort(rng.integers(size + 1, size=2))
            rest = other[~np.isin(other, own[first:stop])]
            return np.concatenate([rest[:first], own[first:stop], rest[first:]])
        if style > 1 - PERTURB:
            a, b, c, d, e = np.split(own, np.sort(rng.integers(size + 1, size=4)))
            return np.concatenate([a, d, c, b, e])
        return own

    def _any_member(self) -> Ints:
        return self._members[int(self._rng.integers(len(self._members)))].order
