"""The search's front: improve a plan, or time given sequences."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from coilflow.model.floor.facts import Slot
from coilflow.model.schedule import Operation
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners import clock
from coilflow.planners.search.annealer import Annealer
from coilflow.planners.search.catalogue import Catalogue
from coilflow.planners.search.coil_table import CoilTable, Placements
from coilflow.planners.search.cooling import Cooling
from coilflow.planners.search.lots import order_lots, single_coils
from coilflow.planners.search.problem import Problem
from coilflow.planners.search.request import Effort, Goal, Steering
from coilflow.planners.search.result import SearchPlan
from coilflow.planners.search.site_tables import LineTables
from coilflow.planners.search.steering import locked_lines, steer
from coilflow.planners.search.tables import NONE

Optimiser = Callable[[Problem, Annealer, Placements], None]
"""Is given the start, and leaves its sequences in the annealer's `best`."""
LEAST_COST, FREE, USUAL = Goal(), Steering(), Effort()
FEW_COILS = 40
"""Up to this many, each coil is a lot of its own."""
EXACT_COILS = 1500
"""The same, where a day or a quota is to be filled to the last coil."""


def improve(
    situation: Situation,
    start: Iterable[Operation | Slot] = (),
    *,
    goal: Goal = LEAST_COST,
    steering: Steering = FREE,
    effort: Effort = USUAL,
    seed: int = 0,
    coils: Sequence[OpenCoil] | None = None,
    catalogue: Catalogue | None = None,
    stop: Callable[[], bool] = lambda: False,
    progress: Callable[[float], None] = lambda _: None,
    good_enough: float = -math.inf,
    optimiser: Optimiser | None = None,
) -> SearchPlan:
    """The best plan found for the situation's coils, or for those of them in `coils`.

    Of `start`, each line's order counts. It may lack coils, which are inserted, and have others, which are
    passed over. The search ends early once `stop` says so, or a plan's value is `good_enough`. An `optimiser`
    takes the annealing's place, and leaves the search only to build the tables and to time the result.
    """
    deadline = clock.seconds() + (math.inf if effort.seconds is None else effort.seconds)
    catalogue = catalogue or Catalogue(situation.scenario)
    table = CoilTable(situation, catalogue, _plannable(situation.coils if coils is None else coils))
    site, (able, locked) = LineTables(table, goal.caution), locked_lines(table, steering)
    placed = Placements.of(table, start)
    placed.keep_passable(table, able)
    if table.names:
        lots = (
            order_lots(table, able, placed, locked)
            if len(table.names) > (EXACT_COILS if goal.optional or goal.quotas else FEW_COILS)
            else single_coils(table)
        )
        problem = Problem(table, lots, goal, site, able)
        annealer = Annealer(problem.shop, problem.limits, site.openings, seed)
        open_tasks = problem.written(placed, annealer.best)
        problem.shop.goal["passes_over"] = True
        steer(problem, placed, steering, annealer.best)
        deadline -= 1e-5 * table.visits.sum()  # reading out the plan takes time too
        if optimiser:
            optimiser(problem, annealer, placed)
        else:
            cooling = Cooling(
                problem,
                annealer,
                effort,
                deadline,
                seed,
                lambda best: best <= good_enough or stop(),
                progress,
            )
            cooling.run(open_tasks)
        placed = problem.placements(annealer.timed())
    return _without_faults(Retimer(situation, goal, table, site), placed)


def _plannable(coils: Iterable[OpenCoil]) -> list[OpenCoil]:
    """By name, so that the order of the table's rows decides nothing."""
    return sorted(
        (each for each in coils if all(step.lines for step in each.steps)), key=lambda each: each.coil.name
    )


def _without_faults(retimer: "Retimer", placed: Placements) -> SearchPlan:
    """A coil that would break a hard rule waits in the last warehouse without a limit before that."""
    while True:
        plan = retimer.time_placements(placed)
        faults = plan.first_faults()
        if not len(faults[0]):
            return plan
        stages = retimer.table.catalogue.site.stages
        for coil, stage in zip(*faults, strict=True):
            visited = np.flatnonzero(retimer.table.visits[coil, : stage + 1])
            roomy = [each for each in visited if stages[each].stock.max_t == math.inf]
            placed.line[coil, roomy[-1] if roomy else visited[0]] = NONE
        placed.keep_passable(retimer.table, retimer.table.able)


class Retimer:
    """Times and prices sequences, coil by coil. Its tables serve any number of them."""

    def __init__(
        self,
        situation: Situation,
        goal: Goal = LEAST_COST,
        table: CoilTable | None = None,
        site: LineTables | None = None,
    ) -> None:
        self.table = table or CoilTable(situation, Catalogue(situation.scenario), _plannable(situation.coils))
        site = site or LineTables(self.table, goal.caution)
        self._problem = Problem(self.table, single_coils(self.table), goal, site, self.table.able)
        self._annealer = Annealer(self._problem.shop, self._problem.limits, site.openings, 0)

    def time(
        self,
        operations: Iterable[Operation | Slot],
        not_before: Mapping[tuple[str, str], float] | None = None,
    ) -> SearchPlan:
        """Each line runs its coils in the order given, as early as the rules let it.

        Batches are as named, if they fit. Rolls are changed where `rolls` rises, and where they must be.
        `not_before` is by coil and line. Hard rules that the order breaks are in the result's `broken`.
        """
        table, placed = self.table, Placements.of(self.table, operations)
        for (coil, line), moment in (not_before or {}).items():
            if coil in table.index:
                placed.not_before[table.index[coil], table.catalogue.site.stage_of(line)] = moment
        return self.time_placements(placed)

    def time_placements(self, placed: Placements) -> SearchPlan:
        problem = self._problem
        problem.written(placed, self._annealer.best)
        problem.shop.tasks["not_before"] = placed.not_before[problem.head, problem.stage]
        return SearchPlan(problem, self._annealer.timed())
