"""One cooling of simulated annealing, on transition cost plus weighted tardiness."""

import numpy as np

from coilflow.planners.single_line import walk
from coilflow.planners.single_line.breeding import nearest
from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.draws import new_stream
from coilflow.planners.single_line.kinds import Kinds
from coilflow.planners.single_line.problem import Floats, Ints, Problem, with_depot

NEAR = 24
MOVES_PER_CALL = 4000


class Annealer:
    def __init__(self, problem: Problem, kinds: Kinds, rng: np.random.Generator) -> None:
        """`kinds` are by prices and set-ups."""
        self._problem, self._stream = problem, new_stream(rng)
        self._kind_of = np.append(kinds.of_job, len(kinds.counts))
        self._arcs = np.stack([with_depot(matrix) for matrix in kinds.matrices], axis=2)
        self._forbidden = np.nonzero(self._arcs[..., walk.COST] == problem.penalty)
        due = np.minimum(problem.due, 2 * problem.horizon)
        self._jobs = np.array([problem.durations, due, problem.weights])
        urgency = problem.weights[problem.due < problem.horizon].sum() / 4
        self._near = nearest(with_depot(problem.prices + problem.setups * urgency), NEAR, rng, self._kind_of)
        self._order = np.zeros((4, len(problem) + 2), dtype=np.int64)
        self._times = np.zeros((5, len(problem) + 2))

    def charge_breaks(self, penalty: float) -> None:
        """A mild penalty lets the walk cross forbidden pairs to orders that it could not reach otherwise."""
        self._arcs[..., walk.COST][self._forbidden] = penalty

    def rises(self, order: Ints) -> Floats:
        """What a sample of moves would add to this order's objective, without forbidden and level ones."""
        self._stand_at(order)
        rises = np.zeros(MOVES_PER_CALL)
        self._walk(0.0, 0.0, rises)
        level = 1e-9 * (self._problem.price(order) % self._problem.penalty)
        return rises[(rises > level) & (rises < self._problem.penalty / 2)]

    def cool(self, order: Ints, hot: float, cold: float, budget: Budget) -> Ints:
        """Lowers the heat over the budget. Gives the colder half's best order, even if it is worse."""
        self._stand_at(order)
        above_best, no_sample = 0.0, np.zeros(0)
        while (used := budget.used) < 1:
            heat = hot * (cold / hot) ** used
            above_best, steps = self._walk(heat, above_best if used > 0.5 else -np.inf, no_sample)
            budget.spend(steps)
        return self._order[walk.BEST, 1:-1].copy()

    def _stand_at(self, order: Ints) -> None:
        jobs = np.concatenate([[len(order)], order, [len(order)]])
        self._order[walk.JOB] = self._order[walk.BEST] = jobs
        self._order[walk.KIND] = self._kind_of[jobs]
        self._order[walk.PLACE, jobs[1:]] = np.arange(1, len(jobs))
        walk.retime(self._arcs, self._jobs, self._order, self._times, 1)

    def _walk(self, heat: float, above_best: float, rises: Floats) -> tuple[float, int]:
        state = self._arcs, self._jobs, self._near, self._order, self._times, self._stream
        walked: tuple[float, int] = walk.walk(*state, heat, MOVES_PER_CALL, above_best, rises)
        return walked
