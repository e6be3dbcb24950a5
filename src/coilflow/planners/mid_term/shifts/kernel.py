"""Solves the ranks in turn, over the options that a relaxation finds worth deciding (a kernel search)."""

from collections.abc import Sequence
from typing import Any

from coilflow.planners.mid_term.shifts.shop import Shop
from coilflow.planners.program import Column, Problem, Sum
from coilflow.planners.ranks import QUICK_HIGHS, Rank, Solved, rounded, solve_in_turn

_SPARE = 30  # options beyond those of the relaxation and the start plan
_STEP, _WEIGHED = 100.0, 4  # the relaxation weighs so many ranks, each so much above the next
_NODES, _GAP = 1, 0.03
_TINY, _TINY_NODES = 120, 2000  # options up to which the optimum is proven
_USED = 1e-6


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
        return solve_in_turn(
            shop.program, problem, ranks, shop.start, {"solver": solver, "node_limit": _TINY_NODES}
        )
    options: dict[str, Any] = {
        "solver": solver,
        "node_limit": _NODES,
        "gap": _GAP,
        "highs_options": QUICK_HIGHS,
    }
    problem = Problem(shop.program, _left_out(shop, relaxed.problem, relaxed.problem.levels))
    # One solve of all ranks together finds a start that is good in the lower ones too.
    whole = problem.minimise([relaxed.total], **options).found and rounded(shop.program, problem.levels)
    if whole and relaxed.total.at(whole) <= relaxed.total.at(shop.start):
        return solve_in_turn(shop.program, problem, ranks, whole, options)
    return solve_in_turn(
        shop.program,
        Problem(shop.program, _left_out(shop, relaxed.problem, shop.start)),
        ranks,
        shop.start,
        options,
    )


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
