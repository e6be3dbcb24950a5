"""What the sequencer hands back: an order, or the reason that there is none."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from coilflow.model.findings import Finding, InputError, error
from coilflow.planners.single_line.incumbent import Incumbent

Name = str | int
"""A job's name, else its row number from 0."""
MOST_PAIRS = 10


@dataclass(frozen=True, slots=True)
class JobTimes:
    job: Name
    start: float  # after the set-up
    end: float
    tardiness: float
    transition_cost: float  # from the job before


@dataclass(frozen=True, slots=True)
class Sequencing:
    order: list[Name]
    objective: float
    transition_cost: float
    weighted_tardiness: float
    bound: float  # no order has a lower objective
    status: Literal["optimal", "feasible"]
    schedule: list[JobTimes]
    warnings: tuple[Finding, ...] = ()


class NoOrderError(InputError):
    """Each order that was found has a forbidden pair. If `proven`, so has every other."""

    def __init__(self, chains: list[list[Name]], proven: bool, reason: str = "") -> None:
        self.chains, self.proven, self.reason = chains, proven, reason
        self.unjoined = [(before[-1], after[0]) for before, after in pairwise(chains)]
        pairs = ", ".join(f"{before} to {after}" for before, after in self.unjoined[:MOST_PAIRS])
        more = len(self.unjoined) - MOST_PAIRS
        best = f"The best attempt cannot join {pairs}{f' and {more} more pairs' * (more > 0)}"
        if proven:
            cause = f"no order avoids the forbidden pairs{f': {reason}' * bool(reason)}. {best}"
            remedy = "Allow those pairs, or put a dummy coil between them."
        else:
            cause = f"no order without a forbidden pair was found within the limit, but one may exist. {best}"
            remedy = "Search for longer, or put a dummy coil between them."
        super().__init__([error("", cause, remedy)])

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return NoOrderError, (self.chains, self.proven, self.reason)


def conclude(best: Incumbent, names: Sequence[Name], obstacle: str) -> Sequencing:
    problem, order = best.problem, best.order
    named = [names[job] for job in order]
    if len(breaks := problem.breaks(order)):
        chains = [named[first:stop] for first, stop in pairwise([0, *breaks, len(order)])]
        raise NoOrderError(chains, best.settled or bool(obstacle), obstacle)
    ends = problem.ends(order)
    costs = np.pad(problem.costs[order[:-1], order[1:]], (min(1, len(order)), 0))
    columns = ends - problem.durations[order], ends, np.maximum(ends - problem.due[order], 0), costs
    schedule = [JobTimes(*row) for row in zip(named, *(each.tolist() for each in columns), strict=True)]
    parts = problem.transition_cost(order), problem.weighted_tardiness(order)
    if best.settled:
        return Sequencing(named, sum(parts), *parts, sum(parts), "optimal", schedule)
    return Sequencing(named, sum(parts), *parts, float(best.bound), "feasible", schedule)
