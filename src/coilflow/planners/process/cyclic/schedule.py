"""The most profitable order and lengths of the runs that fill a cycle, or the rest of one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pulp

from coilflow.planners.solver import solve

_HIGHS = {"mip_heuristic_effort": 0.0}


class Offer(NamedTuple):
    product: str
    rate: float  # made per hour
    price: float
    cost_per_h: float
    least: float  # to make
    most: float  # that can be sold
    shortest_h: float = 0.0  # of a run


class Change(NamedTuple):
    hours: float
    cost: float


class Slot(NamedTuple):
    product: str
    transition_h: float  # before the run
    run_h: float
    amount: float


@dataclass(frozen=True, slots=True)
class Problem:
    hours: float
    offers: Sequence[Offer]
    changes: Mapping[tuple[str, str], Change]
    openings: Mapping[str, Change]  # from the present state to each product that may come first
    closings: Mapping[str, Change]  # from each product to the start of the next cycle


@dataclass(frozen=True, slots=True)
class Schedule:
    slots: Sequence[Slot]
    closing_h: float
    profit: float


def schedule(problem: Problem, *, may_fall_short: bool = False) -> Schedule | None:
    """None if the demand does not fit. If it may fall short, a missing unit also costs its price."""
    program, offers = pulp.LpProblem("cycle", pulp.LpMaximize), {o.product: o for o in problem.offers}
    # None stands for the present state before the first run, and for the next cycle after the last.
    arcs: dict[tuple[str | None, str | None], Change] = {(a, b): c for (a, b), c in problem.changes.items()}
    arcs |= {(None, name): change for name, change in problem.openings.items()}
    arcs |= {(name, None): change for name, change in problem.closings.items()}
    taken = {arc: program.add_variable(f"arc{at}", 0, 1, pulp.LpInteger) for at, arc in enumerate(arcs)}
    runs = {name: program.add_variable(f"run{at}", 0, problem.hours) for at, name in enumerate(offers)}
    profit = -pulp.lpSum(change.cost * taken[arc] for arc, change in arcs.items())
    shortfalls = []
    for at, (name, offer) in enumerate(offers.items()):
        made = pulp.lpSum(x for (_, to), x in taken.items() if to == name)
        sold = program.add_variable(f"sold{at}", 0, offer.most)
        short = program.add_variable(f"short{at}", 0, offer.least * may_fall_short)
        program += made == pulp.lpSum(x for (origin, _), x in taken.items() if origin == name)
        program += made <= 1
        program += made >= int(offer.least > 0 and not may_fall_short)
        program += runs[name] <= problem.hours * made
        program += runs[name] >= offer.shortest_h * made
        program += sold <= offer.most * made
        program += sold <= offer.rate * runs[name]
        program += sold + short >= offer.least
        profit += offer.price * sold - offer.cost_per_h * runs[name]
        shortfalls.append(offer.price * short)
    program += pulp.lpSum(x for (origin, _), x in taken.items() if origin is None) == 1
    changing = pulp.lpSum(change.hours * taken[arc] for arc, change in arcs.items())
    program += changing + pulp.lpSum(runs.values()) == problem.hours
    _forbid_side_loops(program, taken, list(offers))
    program.setObjective(profit - pulp.lpSum(shortfalls))
    if not solve(program, highs_options=_HIGHS).found:
        return None
    following = {origin: to for (origin, to), x in taken.items() if x.value() > 0.5}
    slots, last = [], None
    while (product := following[last]) is not None:
        hours = max(0.0, runs[product].value())
        slots.append(Slot(product, arcs[last, product].hours, hours, hours * offers[product].rate))
        last = product
    return Schedule(slots, arcs[last, None].hours, float(profit.value()))


def _forbid_side_loops(
    program: pulp.LpProblem,
    taken: Mapping[tuple[str | None, str | None], pulp.LpVariable],
    names: Sequence[str],
) -> None:
    """A flow leaves the start along the arcs that are taken, and each product that is made uses up one."""
    flows = {arc: program.add_variable(f"flow{at}", 0) for at, arc in enumerate(taken) if arc[1] is not None}
    for arc, flow in flows.items():
        program += flow <= len(names) * taken[arc]
    for name in names:
        arriving = pulp.lpSum(flow - taken[arc] for arc, flow in flows.items() if arc[1] == name)
        program += arriving == pulp.lpSum(flow for arc, flow in flows.items() if arc[0] == name)
