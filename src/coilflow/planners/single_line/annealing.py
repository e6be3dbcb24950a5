"""One cooling of simulated annealing, on transition cost plus weighted tardiness."""

import math

import numpy as np

from coilflow.planners.single_line import order_moves
from coilflow.planners.single_line.assignment import assign
from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.draws import new_stream
from coilflow.planners.single_line.genetic import nearest
from coilflow.planners.single_line.kinds import Kinds
from coilflow.planners.single_line.problem import Floats, Ints, Problem, with_depot

NEAR, FEW_NEAR = 24, 10
MOVES_PER_CALL = 4000
MOVES_BESIDE = 20_000
"""Per call on a second thread, so that it seldom needs the interpreter's lock."""


class Annealer:
    def __init__(
        self, problem: Problem, kinds: Kinds, rng: np.random.Generator, narrow: bool = False
    ) -> None:
        """`kinds` are by prices and set-ups. `narrow` tries the transitions that an assignment favours."""
        self._problem, self._stream = problem, new_stream(rng)
        self._kind_of = np.append(kinds.of_job, len(kinds.counts))
        self._arcs = np.stack([with_depot(matrix) for matrix in kinds.matrices], axis=2)
        self._forbidden = np.nonzero(self._arcs[..., order_moves.COST] == problem.penalty)
        due = np.minimum(problem.due, 2 * problem.horizon)
        self._jobs = np.array([problem.durations, due, problem.weights])
        urgency = problem.weights[problem.due < problem.horizon].sum() / 4
        costs = with_depot(problem.prices + problem.setups * urgency)
        if narrow:
            np.fill_diagonal(costs, (costs.max() + 1) * len(costs))
            costs[:-1, :-1] -= _entering_prices(costs[:-1, :-1], problem.penalty)
        self._near = nearest(costs, FEW_NEAR if narrow else NEAR, rng, self._kind_of)
        self._moves = MOVES_BESIDE if narrow else MOVES_PER_CALL
        self._order = np.zeros((4, len(problem) + 2), dtype=np.int64)
        self._times = np.zeros((5, len(problem) + 2))

    def set_penalty(self, penalty: float) -> None:
        """A low penalty lets annealing pass through forbidden pairs, and so reach other orders."""
        self._arcs[..., order_moves.COST][self._forbidden] = penalty

    def increases(self, order: Ints) -> Floats:
        """What a sample of moves would add to this order's objective, without forbidden and level ones."""
        self._load(order)
        increases = np.zeros(self._moves)
        self._try_moves(0.0, 0.0, increases)
        level = 1e-9 * (self._problem.price(order) % self._problem.penalty)
        return increases[(increases > level) & (increases < self._problem.penalty / 2)]

    def cool(self, order: Ints, hot: float, cold: float, budget: Budget) -> Ints:
        """Lowers the temperature over the budget. Gives the colder half's best order, even if it is worse."""
        self._load(order)
        above_best, no_sample = 0.0, np.zeros(0)
        while (used := budget.used) < 1:
            temperature = hot * (cold / hot) ** used
            above_best, steps = self._try_moves(temperature, above_best if used > 0.5 else -np.inf, no_sample)
            budget.spend(steps)
        return self._order[order_moves.BEST, 1:-1].copy()

    def _load(self, order: Ints) -> None:
        jobs = np.concatenate([[len(order)], order, [len(order)]])
        self._order[order_moves.JOB] = self._order[order_moves.BEST] = jobs
        self._order[order_moves.KIND] = self._kind_of[jobs]
        self._order[order_moves.PLACE, jobs[1:]] = np.arange(1, len(jobs))
        order_moves.retime(self._arcs, self._jobs, self._order, self._times, 1)

    def _try_moves(self, temperature: float, above_best: float, increases: Floats) -> tuple[float, int]:
        state = self._arcs, self._jobs, self._near, self._order, self._times, self._stream
        tried: tuple[float, int] = order_moves.try_moves(
            *state, temperature, self._moves, above_best, increases
        )
        return tried


def _entering_prices(costs: Floats, penalty: float) -> Floats:
    """What it takes to reach each job in the cheapest assignment of followers."""
    capped = np.minimum(costs, 2 * costs[costs < penalty / 2].max(initial=1.0))
    return assign(capped, Budget(math.inf, math.inf)).column_prices
