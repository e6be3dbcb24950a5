"""When a batch line that does not look ahead closes a batch."""

import math
from collections.abc import Sequence

from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.model.clock import INSTANT
from coilflow.model.coils import GRAM, Value

PATIENCE = 1 / 6
"""The share of a cycle for which a coil waits for its batch to fill."""


def batch_to_run(line: Auctioneer, ranked: Sequence[Candidate]) -> list[Candidate] | float:
    """The best-ranked kind of coil that need not wait for company, or else the time to look again."""
    kinds: dict[tuple[Value, ...], list[Candidate]] = {}
    for candidate in ranked:
        kinds.setdefault(line.line.batch_kind(candidate.coil), []).append(candidate)
    soonest = math.inf
    for alike in kinds.values():
        deadline = min(min(c.ready_since + PATIENCE * c.hours, line.now + c.slack) for c in alike)
        if _full(line, alike) or deadline <= line.now + INSTANT or not _more_to_come(line, alike, deadline):
            return alike
        soonest = min(soonest, deadline)
    return soonest


def _full(line: Auctioneer, alike: list[Candidate]) -> bool:
    """No coil like the smallest of these would fit in beside them."""
    for counter in line.line.counters:
        amounts = [counter.amount(candidate.coil) for candidate in alike]
        if sum(amounts) + min(amounts) > counter.most + GRAM:
            return True
    return False


def _more_to_come(line: Auctioneer, alike: list[Candidate], deadline: float) -> bool:
    kind, here = line.line.batch_kind(alike[0].coil), {candidate.coil.name for candidate in alike}
    return any(
        coil.release <= deadline and coil.name not in here and line.line.batch_kind(coil) == kind
        for coil in line.floor.bound_for(line.line.name)
    )
