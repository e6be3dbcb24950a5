"""Cost = transition cost + lateness cost."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation, by_coil, by_line
from coilflow.model.transitions import Transition


class Delivery(NamedTuple):
    """How a coil that was not cancelled ended."""

    coil: str
    finished: float | None
    hours_late: float
    cost: float


class Cost(NamedTuple):
    transitions: float
    lateness: float

    @property
    def total(self) -> float:
        return self.transitions + self.lateness


def transitions(outcome: Outcome) -> Iterator[tuple[Operation, Operation, Transition]]:
    """Each pair of neighbours on a line, with what lies between them."""
    coils = outcome.coils
    for name, operations in by_line(outcome.operations).items():
        line = outcome.scenario.site.lines[name]
        if not line.batch:
            for before, after in pairwise(operations):
                yield before, after, line.transition(coils[before.coil].coil, coils[after.coil].coil)


def deliveries(outcome: Outcome) -> Iterator[Delivery]:
    scenario, done = outcome.scenario, by_coil(outcome.operations)
    for name, record in outcome.coils.items():
        if record.cancelled is None:
            operations = done.get(name, [])
            finished = operations[-1].end if operations and len(operations) >= len(record.steps) else None
            late = max(0.0, (scenario.horizon if finished is None else finished) - record.coil.due)
            yield Delivery(name, finished, late, late * scenario.lateness_rate(record.coil))


def cost_of(outcome: Outcome) -> Cost:
    return Cost(
        sum(transition.cost for _, _, transition in transitions(outcome)),
        sum(delivery.cost for delivery in deliveries(outcome)),
    )
