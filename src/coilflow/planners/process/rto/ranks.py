"""Minimises several aims in order of rank, so that no price can buy a broken limit."""

import time
from collections.abc import Sequence

import pulp

from coilflow.planners.solver import Status, solve

NEGLIGIBLE = 1e-6


def value_of(expression: pulp.LpAffineExpression | pulp.LpVariable | float) -> float:
    return float(pulp.value(expression) or 0.0)


class RankedSearch:
    """Each aim that is minimised stays at its minimum for the aims after it."""

    def __init__(self, problem: pulp.LpProblem, seconds: float | None = None) -> None:
        self._problem = problem
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self.found = False
        self.proven = True

    def avoid(self, aims: Sequence[pulp.LpAffineExpression]) -> None:
        """Aims that cannot be negative. Most often all can be 0 together, which one solve shows."""
        together = pulp.lpSum(aims)
        if not self.found or value_of(together) > NEGLIGIBLE:
            self._solve(together)
        if len(aims) == 1 or (self.found and value_of(together) <= NEGLIGIBLE):
            self._hold(together)
            return
        for aim in aims:
            if not self.found or value_of(aim) > NEGLIGIBLE:
                self._solve(aim)
            self._hold(aim)

    def minimise(self, aim: pulp.LpAffineExpression) -> None:
        if len(aim):
            self._solve(aim)
            self._hold(aim)

    def _solve(self, aim: pulp.LpAffineExpression) -> None:
        self._problem.setObjective(aim)
        left = None if self._deadline is None else max(0.0, self._deadline - time.monotonic())
        solution = solve(self._problem, time_limit=left, gap=1e-4, warm_start=self._problem.isMIP())
        self.found |= solution.found
        self.proven &= solution.status is Status.OPTIMAL

    def _hold(self, aim: pulp.LpAffineExpression) -> None:
        if self.found and len(aim):
            best = value_of(aim)
            self._problem.addConstraint(aim <= best + (1e-9 * abs(best) + 1e-7 if best else 0.0))
