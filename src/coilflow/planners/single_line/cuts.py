"""The exact method for transition cost: a flow between kinds of job, with subtour cuts added as needed.

A variable counts how often one kind follows another. So interchangeable jobs merge, and yet a kind may be
split up to bridge two others.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
import pulp

from coilflow.planners.single_line.budget import Budget
from coilflow.planners.single_line.kinds import Kinds, jobs_for
from coilflow.planners.single_line.problem import Flags, Floats, Ints, with_depot
from coilflow.planners.solver import Solution, Status, solve

MOST_ARCS = 15_000
STEPS_PER_ARC = 200
"""What one linear program is charged. A mixed-integer one is charged `MIP_EFFORT` times as much."""
MIP_EFFORT = 10
NODES_WITHOUT_CLOCK = 500
SLACK = 1e-4


class Proof(NamedTuple):
    bound: float  # infinite: no order uses only the given arcs
    order: Ints | None = None  # an optimal one


def prove(kinds: Kinds, usable: Flags, enough: float, budget: Budget) -> Proof:
    """Bounds the cost of orders over the `usable` arcs, which include the depot's. Stops at `enough`."""
    if usable.sum() > MOST_ARCS:
        return Proof(0.0)
    flow, bound = _Flow(kinds, usable), 0.0
    while bound < enough and not budget.over:
        try:
            solution = flow.solve(budget)
        except Exception:  # noqa: BLE001  a solver that fails costs the proof, not the order
            break
        bound = max(bound, solution.bound / flow.scale)
        if solution.status is not Status.OPTIMAL:
            break
        levels = flow.levels()
        if flow.cut_off(_thin_cuts(levels)):
            continue
        if np.abs(levels - levels.round()).max() < SLACK:
            return Proof(bound, jobs_for(kinds, _visits(levels.round().astype(np.int64))))
        flow.make_integer()
    return Proof(bound)


class _Flow:
    def __init__(self, kinds: Kinds, usable: Flags) -> None:
        self._counts = np.append(kinds.counts, 1)
        most = np.minimum.outer(self._counts, self._counts) - np.eye(len(usable), dtype=np.int64)
        self._tails, self._heads = np.nonzero(usable & (most > 0))
        self._model, self._effort = pulp.LpProblem("sequence"), 1
        self._arcs = [
            self._model.add_variable(f"x{index}", 0, limit)
            for index, limit in enumerate(most[self._tails, self._heads].tolist())
        ]
        costs = with_depot(kinds.matrices[0])[self._tails, self._heads]
        # The solver's tolerances are absolute, so tiny costs are enlarged.
        smallest, largest = costs.min(where=costs > 0, initial=1.0), costs.max(initial=0.0) or 1.0
        self.scale = float(max(1.0, min(1 / smallest, 1e9 / largest)))
        self._model += pulp.lpDot((costs * self.scale).tolist(), self._arcs)
        for kind, count in enumerate(self._counts.tolist()):
            self._model += self._total(self._tails == kind) == count
            self._model += self._total(self._heads == kind) == count

    def _total(self, chosen: Flags) -> pulp.LpAffineExpression:
        return pulp.lpSum([self._arcs[index] for index in np.flatnonzero(chosen).tolist()])

    def cut_off(self, groups: Iterator[Flags]) -> int:
        """Makes the flow leave each group. Returns their number."""
        added = 0
        for group in groups:
            small = group if 2 * group.sum() <= len(group) else ~group
            inside = self._total(small[self._tails] & small[self._heads])
            self._model += inside <= int(self._counts[small].sum()) - 1
            added += 1
        return added

    def make_integer(self) -> None:
        self._effort = MIP_EFFORT
        for arc in self._arcs:
            arc.cat = pulp.LpInteger

    def solve(self, budget: Budget) -> Solution:
        budget.spend(len(self._arcs) * STEPS_PER_ARC * self._effort)
        if math.isinf(budget.seconds_left):
            return solve(self._model, node_limit=NODES_WITHOUT_CLOCK)
        return solve(self._model, time_limit=budget.seconds_left)

    def levels(self) -> Floats:
        levels = np.zeros((len(self._counts), len(self._counts)))
        levels[self._tails, self._heads] = [arc.value() for arc in self._arcs]
        return levels


def _thin_cuts(levels: Floats) -> Iterator[Flags]:
    """Groups that less than a whole unit leaves: the separate parts, else Stoer and Wagner's phase cuts."""
    size, links = len(levels), levels + levels.T
    parts = list(nx.connected_components(nx.from_numpy_array(links > SLACK / size)))
    if len(parts) > 1:
        yield from (np.isin(np.arange(size), list(part)) for part in parts)
        return
    np.fill_diagonal(links, 0)
    group_of, merged = np.arange(size), np.zeros(size, dtype=bool)
    for left in range(size, 1, -1):
        pull, last, before = np.where(merged, -np.inf, 0.0), 0, 0
        for _ in range(left):
            before, last = last, int(pull.argmax())
            pull += links[last]
            pull[last] = -np.inf
        if links[last].sum() < 2 - SLACK:
            yield group_of == last
        links[before] += links[last]
        links[:, before] = links[before]
        links[last] = links[:, last] = links[before, before] = 0
        group_of[group_of == last], merged[last] = before, True


def _visits(levels: Ints) -> Ints:
    graph = nx.from_numpy_array(levels, parallel_edges=True, create_using=nx.MultiDiGraph)
    return np.array([kind for kind, _ in nx.eulerian_circuit(graph, source=len(levels) - 1)][1:])
