"""Times and prices a choice exactly, within stock limits and targets."""

import numpy as np

from coilflow.planners.mid_term.measures import Scored
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.mid_term.searching import scored
from coilflow.planners.search import Retimer
from coilflow.planners.search.coil_table import Placements
from coilflow.planners.search.tables import NONE, SKIP


def retimed(problem: Problem, placed: Placements) -> Scored | None:
    """None if it breaks a hard rule. What has no place goes behind all else, as the search keeps it."""
    table = problem.whole.table
    left_out = np.maximum.accumulate(table.visits & (placed.line == NONE), axis=1) & table.visits
    for coil, stage in np.argwhere(left_out).tolist():
        placed.line[coil, stage] = (table.able[coil] & (problem.catalogue.stage_of == stage)).argmax()
    placed.rank[left_out] = placed.rank.max() + 1
    placed.choice[left_out] = SKIP
    timed = Retimer(problem.situation, problem.goal, table, problem.whole.site).time_placements(placed)
    return None if timed.broken else scored(problem, timed)
