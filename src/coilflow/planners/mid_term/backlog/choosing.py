"""Improves a plan that leaves coils out, stage by stage.

The search keeps every coil in some line's sequence and meets targets only when it checks a plan, so on a
deep backlog it chooses poorly. Here the coils that are left out cost no time, and targets count in each move.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from coilflow.model.clock import DAY
from coilflow.model.schedule import Operation
from coilflow.model.step import AS_NEEDED
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.backlog.retiming import retimed
from coilflow.planners.mid_term.backlog.stage import StageChoice
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.measures import Scored, compare
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.search.coil_table import Placements
from coilflow.planners.search.tables import NEVER, NONE

FEW_TASKS = 20
"""Up to this many, the search alone chooses well."""
LONGEST_LINE = 200
"""Coils per line, beyond which a move takes too long."""
TIE_SHARE = 1e-3
TIE_T = 0.9  # a day
"""Throughput within both of these is the same: a few kilograms are not worth dearer lots."""
_KNOWN_RANKS = {tables.SHORTFALL, tables.FORCED, tables.THROUGHPUT}


def may_choose(problem: Problem) -> bool:
    """Whether the cost is ranked, and nothing above it that the choice does not know."""
    ranks = problem.shop.ranks.tolist()
    if not problem.optional or tables.COST not in ranks or len(problem.shop.tasks) <= FEW_TASKS:
        return False
    return _KNOWN_RANKS.issuperset(ranks[: ranks.index(tables.COST)])


def stages_with_backlog(problem: Problem, plan: Scored) -> list[int]:
    """Of serial lines, the last first: what it no longer needs, the stage before need not make."""
    shop = problem.shop
    planned = plan.places["line"] != NONE
    if planned.all() and len(shop.tasks) == len(problem.whole.shop.tasks):
        return []
    lines = np.bincount(shop.lines["stage"])
    coils = np.bincount(shop.tasks["stage"][planned], minlength=len(lines))
    has_batches = np.bincount(shop.lines["stage"], shop.lines["batch"]) > 0
    return list(map(int, np.flatnonzero(~has_batches & (coils <= LONGEST_LINE * lines))[::-1]))


def chosen_anew(problem: Problem, plan: Scored, budget: Budget, work: float, seed: int) -> Scored:
    stages = stages_with_backlog(problem, plan)
    for turn, stage in enumerate(stages):
        choice = _stage_choice(problem, plan.operations, stage, seed)
        if not len(choice.candidates) or budget.spent:
            continue
        tie = min(
            TIE_T * math.ceil(problem.goals.until / DAY),
            TIE_SHARE * problem.whole.shop.tasks["weight"][choice.planned].sum(),
        )
        sequences = choice.best(budget.share(1 / (len(stages) - turn)), work / len(stages) ** 0.5, tie)
        found = retimed(problem, _placements(problem, plan.operations, stage, sequences))
        if found and _is_better(problem, found, plan, tie):
            plan = found
    return plan


def _stage_choice(problem: Problem, operations: Sequence[Operation], stage: int, seed: int) -> StageChoice:
    whole = problem.whole
    lines = np.full(len(whole.shop.tasks), NONE)
    starts = np.full(len(lines), NEVER)
    ends = starts.copy()
    for operation in operations:
        line = problem.catalogue.number[operation.line]
        task = whole.task_of[whole.table.index[operation.coil], problem.catalogue.stage_of[line]]
        lines[task] = line
        starts[task] = operation.start
        ends[task] = operation.end
    return StageChoice(problem, stage, lines, starts, ends, seed)


def _placements(
    problem: Problem, operations: Sequence[Operation], stage: int, sequences: Mapping[int, Sequence[int]]
) -> Placements:
    """The plan with the stage's new sequences."""
    whole = problem.whole
    placed = Placements.of(whole.table, operations)
    placed.line[:, stage] = NONE
    placed.choice[:, stage] = AS_NEEDED
    for line, entries in sequences.items():
        not_before = 0.0
        for rank, entry in enumerate(entries):
            if entry < 0:
                not_before = max(not_before, -entry * DAY)
                continue
            at = whole.head[entry], stage
            placed.line[at] = line
            placed.rank[at] = rank
            placed.not_before[at] = not_before
    return placed


def _is_better(problem: Problem, found: Scored, plan: Scored, tie: float) -> bool:
    score = found.score.copy()
    if 0 < score[tables.THROUGHPUT] - plan.score[tables.THROUGHPUT] <= tie:
        score[tables.THROUGHPUT] = plan.score[tables.THROUGHPUT]
    return compare(problem.shop.ranks, score, plan.score) < 0
