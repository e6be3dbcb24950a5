"""The best order so far, and how far below it the optimum can lie."""

import math
import threading

import numpy as np

from coilflow.planners.single_line.problem import Ints, Problem

TOLERANCE = 1e-9
"""An objective within this share of the bound has reached it."""


class Incumbent:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.order: Ints = np.arange(len(problem))
        self.price = problem.price(self.order)
        self.bound = 0.0  # on the objective of orders without a break; infinite if there is none
        self._offering = threading.Lock()

    def offer(self, order: Ints) -> None:
        price = self.problem.price(order)
        with self._offering:
            if price < self.price:
                self.order, self.price = order, price

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound if bound < self.problem.penalty / 2 else math.inf)

    @property
    def feasible(self) -> bool:
        return self.price < self.problem.penalty

    @property
    def settled(self) -> bool:
        """Proven optimal, or proven impossible."""
        return self.price <= self.bound * (1 + TOLERANCE)
