"""Runs the search: plans to start from, a dispatching rule tuned to the case, then hill climbing."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.bounds import Bounds
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.measures import Scored
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.mid_term.search.climbing import ADVANCE, DECODE, DISPATCH, Climb, new_climb
from coilflow.planners.mid_term.search.dispatching import Habits, new_shelves
from coilflow.planners.mid_term.search.draft import Recipe, new_draft, new_recipe, recipe_for
from coilflow.planners.mid_term.search.habits import first_habits, usual_habits, varied
from coilflow.planners.mid_term.tables import NONE, Table

_DEFAULT_PLACEMENTS = 4_000_000
_DISPATCH_WORK = 12  # iterations that one dispatched plan counts as
_INTERPRETED_PLACEMENTS = 5_000  # up to here, interpreting is quicker than loading compiled code
_FEW_TASKS = 60


def default_iterations(tasks: int) -> int:
    return min(_DEFAULT_PLACEMENTS // max(1, tasks), 5_000 * tasks)


class Searcher:
    def __init__(
        self, problem: Problem, bounds: Bounds, budget: Budget, iterations: float, seed: int
    ) -> None:
        self.problem, self.shop, self.bounds = problem, problem.shop, bounds
        self.budget, self.left, self.chance = budget, iterations, np.random.default_rng(seed)
        self.tasks = len(self.shop.tasks)
        self._draft, self._shelves = new_draft(self.shop), new_shelves(self.shop)
        self._interprets = iterations * self.tasks <= _INTERPRETED_PLACEMENTS and (
            self.tasks <= _FEW_TASKS or iterations <= 1
        )
        self._seconds_per_step = math.inf
        self.best: Scored
        self._best_recipe: Recipe | None = None

    def run(self, starts: Sequence[Table] = ()) -> Scored:
        """`starts` are rough plans. Even a spent budget decodes the first of them, or a plan by urgency."""
        for recipe in self._first_recipes(starts):
            self._make(recipe, DECODE)
            if self._over():
                return self.best
        self._await_compiler()
        self._tune(0.6 if self.tasks > 1000 and not starts else 0.1)
        untried = self._best_recipe
        while not self._over():
            self._climb(untried or self._fresh_recipe())
            untried = None
        return self.best

    def _first_recipes(self, starts: Sequence[Table]) -> Iterator[Recipe]:
        for places in starts:
            yield recipe_for(self.shop, places)
        yield self._by_urgency()

    def _by_urgency(self) -> Recipe:
        """Whole coils, those furthest on first, so that they make room."""
        return new_recipe(self._urgency)

    @cached_property
    def _urgency(self) -> Table:
        tasks = self.shop.tasks
        first = np.searchsorted(tasks["coil"], tasks["coil"])
        slack, stage, ready = (
            tasks["due"] - self.bounds.tails[first],
            tasks["stage"][first],
            tasks["ready"][first],
        )
        return np.lexsort((tasks["order"], slack, -tasks["priority"], -stage, ready, -tasks["forced"]))

    def _tune(self, share: float) -> None:
        """Keeps the habits whose plan is best, and varies them."""
        budget, until = self.budget.share(share), self.left * (1 - share)
        usual = usual_habits(self.problem)
        untried, leader, leading = first_habits(usual, self.problem.goals.objectives[0]), Habits(), None
        for _ in range(8 + self.tasks):
            if self._over() or (leading and (budget.spent or self.left < until)):
                break
            habits = untried.pop(0) if untried else varied(leader, usual, self.chance)
            plan = self._make(self._by_urgency(), DISPATCH, habits)
            if leading is None or not leading < plan:
                leader, leading = habits, plan

    def _fresh_recipe(self) -> Recipe:
        if self.tasks <= _FEW_TASKS and self.chance.random() < 0.7:
            return new_recipe(self.chance.permutation(self.tasks))
        return recipe_for(self.shop, self.best.places)

    def _climb(self, recipe: Recipe) -> None:
        """Until it has not improved for long."""
        plan = self._make(recipe, DECODE)
        timed = self.budget.left / self._seconds_per_step if self.left == math.inf else math.inf
        memory = int(np.clip(min(self.left, timed) / (150 * self.tasks), 1, 2 * self.tasks))
        climb = new_climb(self.shop, recipe, plan.places, plan.score, memory)
        while climb.counts[1] < 40 * self.tasks + 5 * memory and not self._over():
            steps = max(1, 100_000 // self.tasks) if self._is_compiled() else 5
            # A timed run on a cold cache aside, the steps fall alike whether interpreted or not.
            self._advance(climb, Habits(), int(min(steps, 40 * self.tasks, max(1, self.left))))
            self._keep(Scored(self.shop, climb.best_places, climb.scores[1]))

    def _make(self, recipe: Recipe, way: int, habits: Habits = Habits()) -> Scored:  # noqa: B008
        self._advance(new_climb(self.shop, recipe, self._draft.places, self._draft.score, 1), habits, way)
        plan = Scored(self.shop, self._draft.places, self._draft.score)
        if self._keep(plan):
            self._best_recipe = recipe if way == DECODE else self._recipe_of_draft()
        return plan

    def _recipe_of_draft(self) -> Recipe:
        """Tasks in the order in which they were placed decode to the same plan again."""
        placed = self._draft.sequence[: self._draft.placed[0]]
        order = np.concatenate([placed, np.flatnonzero(self._draft.places["line"] == NONE)])
        return Recipe(order, recipe_for(self.shop, self._draft.places).choices)

    def _keep(self, plan: Scored) -> bool:
        better = self._best_recipe is None or plan < self.best
        if better or (
            not self.best < plan and plan.score[tables.COMPLETION] < self.best.score[tables.COMPLETION]
        ):
            self.best, self._proven, better = plan, self.bounds.met_by(plan.score), True
        return better

    def _advance(self, climb: Climb, habits: Habits, steps: int) -> None:
        advance = ADVANCE.compiled if self._is_compiled() else ADVANCE.interpreted
        began = time.monotonic()
        advance(self.shop, self._draft, climb, self._shelves, habits, self.chance, steps)
        work = _DISPATCH_WORK if steps == DISPATCH else max(1, steps)
        self._seconds_per_step = max(1e-7, (time.monotonic() - began) / work)
        self.left -= work

    def _is_compiled(self) -> bool:
        return not self._interprets and (not self.budget.timed or ADVANCE.ready())

    def _await_compiler(self) -> None:
        """Interpreted, a large case has time for one hasty dispatch at most."""
        if self.tasks <= _FEW_TASKS or self._is_compiled():
            return
        if self.budget.left > _DISPATCH_WORK * self._seconds_per_step:
            habits = first_habits(usual_habits(self.problem), self.problem.goals.objectives[0])[0]
            self._make(self._by_urgency(), DISPATCH, habits._replace(looks=8.0))
        while not self._is_compiled() and not self._over():
            time.sleep(0.05)

    def _over(self) -> bool:
        tied = tables.URGENCY in self.shop.ranks and self.tasks <= _FEW_TASKS
        return (self._proven and not tied) or self.left <= 0 or self.budget.spent
