"""Compiled steps on tours. A tour is the array of each node's successor; `near` lists its likeliest ones."""

import numpy as np

from coilflow.planners.compiling import compiled
from coilflow.planners.single_line.draws import Stream, below
from coilflow.planners.single_line.problem import Floats, Ints

NOISE = 1e-12
"""A gain below this share of the costs that it comes from is rounding."""
CHILDREN = 20


@compiled
def fresh_tour(costs: Floats, near: Ints, stream: Stream, tour: Ints) -> int:
    """Fills `tour` with a random local optimum. Returns the steps taken."""
    size = len(tour)
    path, place = np.empty(size, np.int64), np.empty(size, np.int64)
    for node in range(size):
        path[node] = place[node] = node
    steps = 0
    for index in range(size):
        node = path[index + below(stream, size - index)]
        if index:  # the first unused of the likeliest successors, now and then passing one over
            for onward in near[path[index - 1]]:
                if place[onward] >= index and below(stream, 4):
                    node = onward
                    break
            else:
                for other in range(index, size):
                    if costs[path[index - 1], path[other]] < costs[path[index - 1], node]:
                        node = path[other]
                steps += (size - index) // 16
        path[place[node]], place[path[index]] = path[index], place[node]
        path[index], place[node] = node, index
    steps += _descend(costs, near, path, place)
    for index in range(size):
        tour[path[index - 1]] = path[index]
    return int(steps)


@compiled
def _descend(costs: Floats, near: Ints, path: Ints, place: Ints) -> int:
    """Lets two neighbouring stretches change places while that gains: the 3-opt move that reverses none."""
    size, steps, calm, at = len(path), 0, 0, 0
    moved = np.empty(size, np.int64)
    while calm < size:
        at, calm = (at + 1) % size, calm + 1
        first, first_next = path[at], path[(at + 1) % size]
        for second_next in near[first]:
            gain = costs[first, first_next] - costs[first, second_next]
            if gain <= 0:
                continue
            middle, second = (place[second_next] - at) % size, path[place[second_next] - 1]
            for third_next in near[second]:
                end, third = (place[third_next] - at - 1) % size + 1, path[place[third_next] - 1]
                old = costs[first, first_next] + costs[second, second_next] + costs[third, third_next]
                new = costs[first, second_next] + costs[second, third_next] + costs[third, first_next]
                steps += 1
                if end > middle and new < old - NOISE * (old + new):
                    for index in range(end - 1):
                        moved[index] = path[(at + 1 + (index + middle - 1) % (end - 1)) % size]
                    for index in range(end - 1):
                        spot = (at + 1 + index) % size
                        path[spot], place[moved[index]] = moved[index], spot
                    calm, steps = 0, steps + end // 4
                    break
            if not calm:
                break
    return steps + size


@compiled
def join_cycles(costs: Floats, near: Ints, tour: Ints, scratch: Ints) -> int:
    """Makes one tour of several cycles, joining the smallest to another by the cheapest exchange of arcs."""
    size, cycles, steps = len(tour), 0, len(tour) // 8
    before, cycle_of, heads, lengths = scratch[0], scratch[1], scratch[2], scratch[3]
    for node in range(size):
        before[tour[node]], cycle_of[node] = node, -1
    for head in range(size):
        if cycle_of[head] < 0:
            node, heads[cycles], lengths[cycles] = head, head, 0
            while cycle_of[node] < 0:
                cycle_of[node], node = cycles, tour[node]
                lengths[cycles] += 1
            cycles += 1
    for _ in range(cycles - 1):
        small = 0
        for cycle in range(cycles):
            if lengths[cycle] < lengths[small]:
                small = cycle
        least, inside, outside, node = np.inf, -1, -1, heads[small]
        for everywhere in range(2):
            for _ in range(lengths[small]):
                for index in range(size if everywhere else near.shape[1]):
                    onward = index if everywhere else near[node, index]
                    if cycle_of[onward] != small:
                        other = before[onward]
                        change = costs[node, onward] - costs[node, tour[node]]
                        change += costs[other, tour[node]] - costs[other, onward]
                        if change < least:
                            least, inside, outside = change, node, other
                node, steps = tour[node], steps + (size if everywhere else near.shape[1]) // 8 + 1
            if inside >= 0:
                break
        for _ in range(lengths[small]):
            cycle_of[node], node = cycle_of[outside], tour[node]
        lengths[cycle_of[outside]] += lengths[small]
        lengths[small] = size + 1
        tour[inside], tour[outside] = tour[outside], tour[inside]
        before[tour[inside]], before[tour[outside]] = inside, outside
    return steps


@compiled
def cross(
    costs: Floats, near: Ints, tour: Ints, partner: Ints, stream: Stream, scratch: Ints
) -> tuple[float, int]:
    """Nagata's edge assembly crossover: `tour` becomes its best child. Returns the gain and the steps.

    A child takes from the partner the arcs of one cycle that alternates between the two parents' arcs.
    """
    size, steps, children, best_gain = len(tour), len(tour) // 8, 0, 0.0
    before, seen, child, best = scratch[4], scratch[5], scratch[6], scratch[7]
    for node in range(size):
        before[tour[node]], seen[node], best[node] = node, tour[node] == partner[node], tour[node]
    offset = below(stream, size)
    for index in range(size):
        node = (index * 1_000_003 + offset) % size  # a prime stride visits every node once
        if seen[node] or children == CHILDREN:
            continue
        for other in range(size):
            child[other] = tour[other]
        while not seen[node]:
            seen[node], child[node] = 1, partner[node]
            node = before[partner[node]]
        children, steps = children + 1, steps + join_cycles(costs, near, child, scratch)
        old = new = 0.0
        for other in range(size):
            if child[other] != tour[other]:
                old, new = old + costs[other, tour[other]], new + costs[other, child[other]]
        if old - new > best_gain + NOISE * (old + new):
            best_gain = old - new
            for other in range(size):
                best[other] = child[other]
    for node in range(size):
        tour[node] = best[node]
    return best_gain, steps
