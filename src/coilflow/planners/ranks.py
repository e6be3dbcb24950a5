"""Solves a program's objectives in order of rank, each within what those above it have reached."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from coilflow.model.mid_term import Objective
from coilflow.planners.program import Problem, Program, Sum
from coilflow.planners.solver import Status

_SAME = 1e-6
QUICK_HIGHS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
"""For a model whose relaxation is nearly whole, these take most of the time and gain little."""


class Rank(NamedTuple):
    """An objective that is to be made as small as it can be."""

    name: str
    total: Sum
    per_t: float  # its usual size for one tonne
    sign: int = 1  # -1: it is reported as something to be made large


class Solved(NamedTuple):
    levels: Sequence[float]
    objectives: tuple[Objective, ...]
    integer_variables: int


def solve_in_turn(
    program: Program,
    problem: Problem,
    ranks: Sequence[Rank],
    levels: Sequence[float],
    options: Mapping[str, Any],
) -> Solved | None:
    """`levels` are a solution to start from. `options` are those of `solve`."""
    objectives, proven = [], True
    for rank in ranks:
        bound = 0.0
        if rank.sign < 0 or rank.total.at(levels) > _SAME or rank is ranks[-1]:
            solution = problem.minimise([rank.total], levels, **options)
            if not solution.found:
                return None
            levels, bound = rounded(program, problem.levels), solution.bound
            proven &= solution.status is Status.OPTIMAL and solution.value - bound <= _SAME * (1 + abs(bound))
        value = rank.total.at(levels)
        hold_at(problem, rank, value)
        value, bound = (round(rank.sign * each, 3) + 0.0 for each in (value, min(value, bound)))
        objectives.append(Objective(rank.name, value, bound, "optimal" if proven else "feasible"))
    return Solved(levels, tuple(objectives), problem.integer_variables)


def hold_at(problem: Problem, rank: Rank, value: float) -> None:
    problem.keep(rank.total, value + _SAME * (1 + abs(value)))


def rounded(program: Program, levels: Sequence[float]) -> list[float]:
    return [round(each) if whole else each for each, whole in zip(levels, program.whole, strict=True)]
