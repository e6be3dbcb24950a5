"""Solves the ranks in turn, over the options that a relaxation finds worth deciding (a kernel search)."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from coilflow.model.mid_term import Objective
from coilflow.planners.mid_term.shifts.ranks import Rank
from coilflow.planners.mid_term.shifts.shop import Shop
from coilflow.planners.program import Column, Problem, Sum
from coilflow.planners.solver import Status

_SPARE = 30  # options beyond those of the relaxation and the start plan
_STEP, _WEIGHED = 100.0, 4  # the relaxation weighs so many ranks, each so much above the next
_NODES, _GAP = 1, 0.03
_TINY, _TINY_NODES = 120, 2000  # options up to which the optimum is proven
_USED, _SAME = 1e-6, 1e-6
_QUICK = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


class Solved(NamedTuple):
    levels: Sequence[float]
    objectives: tuple[Objective, ...]
    integer_variables: int


class Relaxation:
    def __init__(self, shop: Shop, ranks: Sequence[Rank], solver: str) -> None:
        self.problem, self.total = Problem(shop.program.tightened(shop.margins), shop.fixed, True), Sum()
        weighed = ranks[:_WEIGHED]
        for place, rank in enumerate(weighed, 1):
            self.total.add(rank.total, _STEP ** (len(weighed) - place) / rank.per_t)
        self.found = self.problem.minimise([self.total], solver=solver).found


def solve_ranks(shop: Shop, ranks: Sequence[Rank], relaxed: Relaxation, solver: str) -> Solved | None:
    if sum(len(job.options) for job in shop.jobs if job.lot.free) <= _TINY:
        problem = Problem(shop.program, shop.fixed)
        return _in_turn(shop, problem, ranks, shop.start, {"solver": solver, "node_limit": _TINY_NODES})
    options: dict[str, Any] = {"solver": solver, "node_limit": _NODES, "gap": _GAP, "highs_options": _QUICK}
    problem = Problem(shop.program, _left_out(shop, relaxed.problem, relaxed.problem.levels))
    # One solve of all ranks together finds a start that is good in the lower ones too.
    rounded = problem.minimise([relaxed.total], **options).found and _whole(shop, problem.levels)
    if rounded and relaxed.total.at(rounded) <= relaxed.total.at(shop.start):
        return _in_turn(shop, problem, ranks, rounded, options)
    return _in_turn(
        shop, Problem(shop.program, _left_out(shop, relaxed.problem, shop.start)), ranks, shop.start, options
    )


def _in_turn(
    shop: Shop, problem: Problem, ranks: Sequence[Rank], levels: Sequence[float], options: Mapping[str, Any]
) -> Solved | None:
    objectives, proven = [], True
    for rank in ranks:
        bound = 0.0
        if rank.sign < 0 or rank.total.at(levels) > _SAME or rank is ranks[-1]:
            solution = problem.minimise([rank.total], levels, **options)
            if not solution.found:
                return None
            levels, bound = _whole(shop, problem.levels), solution.bound
            proven &= solution.status is Status.OPTIMAL and solution.value - bound <= _SAME * (1 + abs(bound))
        value = rank.total.at(levels)
        problem.keep(rank.total, value + _SAME * (1 + abs(value)))
        value, bound = (round(rank.sign * each, 3) + 0.0 for each in (value, min(value, bound)))
        objectives.append(Objective(rank.name, value, bound, "optimal" if proven else "feasible"))
    return Solved(levels, tuple(objectives), problem.integer_variables)


def _whole(shop: Shop, levels: Sequence[float]) -> list[float]:
    return [round(each) if whole else each for each, whole in zip(levels, shop.program.whole, strict=True)]


def _left_out(shop: Shop, relaxed: Problem, base: Sequence[float]) -> dict[Column, float]:
    """Options that are fixed. A lot that the relaxation places whole, as in `base`, stays there."""
    levels, fixed = relaxed.levels, dict(shop.fixed)
    ways = [[column for job in way for column in job.options] for lot, way in shop.ways.items() if lot.free]
    unused = [column for way in ways for column in way if levels[column] < _USED and not shop.start[column]]
    spare = set(sorted(unused, key=relaxed.reduced_cost)[:_SPARE])
    fixed |= dict.fromkeys(unused, 0.0)
    for way in ways:
        if spare.isdisjoint(way) and all(abs(levels[column] - round(base[column])) < _USED for column in way):
            fixed |= {column: round(base[column]) for column in way}
    return {column: level for column, level in fixed.items() if column not in spare}
