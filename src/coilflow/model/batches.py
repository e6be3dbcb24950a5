"""A line that treats coils in batches, such as a bell annealing shop."""

import math
from dataclasses import dataclass

from coilflow.model.coils import Coil
from coilflow.model.counters import Counter


@dataclass(frozen=True, slots=True)
class Stack:
    """Coils lie on top of each other, with a spacer between two. All three are in the attribute's unit."""

    attribute: str
    max: float
    spacer: float = 0.0

    def height(self, coil: Coil) -> float:
        return float(coil.value(self.attribute) or 0.0) + self.spacer


@dataclass(frozen=True, slots=True)
class Batch:
    max_coils: int
    cycle: float | None = None  # None: the coil table gives the time
    bases: int = 1
    max_t: float = math.inf
    same: tuple[str, ...] = ()
    stack: Stack | None = None
    hoods: int = 0  # heating hoods, shared by the bases; 0: never short
    heating: float = 1.0  # the share of a cycle, from its start, for which a batch needs a hood
    cycle_per_t: float = 0.0  # hours added to the cycle
    unattended: bool = False  # a batch that has begun runs on through off-shift time

    def counters(self) -> tuple[Counter, ...]:
        """The weight comes first, as the cycle depends on it."""
        limits = [
            Counter("the batch", most=self.max_t),
            Counter("the batch", "coils", _one, self.max_coils),
        ]
        if stack := self.stack:
            limits.append(Counter("the stack with its spacers", "", stack.height, stack.max + stack.spacer))
        return tuple(limits)

    def terms(self) -> dict[str, float]:
        return {"heating": self.heating, "cycle_per_t": self.cycle_per_t}


def _one(_: Coil) -> float:
    return 1.0
