"""How much longer the search may go on."""

import math
from time import perf_counter

STEPS_PER_WORK = 1_000_000


class Budget:
    """Seconds and steps. A step is about the effort of trying one move; steps do not depend on the clock."""

    def __init__(self, seconds: float, steps: float, whole: "Budget | None" = None) -> None:
        self._started = perf_counter()
        self._seconds, self._steps, self._whole = seconds, steps, whole
        self._spent = 0.0

    def spend(self, steps: float) -> None:
        self._spent += steps
        if self._whole:
            self._whole.spend(steps)

    def end(self) -> None:
        self._seconds = 0.0

    def part(self, share: float = 1.0, steps: float = math.inf) -> "Budget":
        """A share of what is left, of at most so many steps."""
        return Budget(self.seconds_left * share, min(self.steps_left * share, steps), self)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._seconds - (perf_counter() - self._started))

    @property
    def steps_left(self) -> float:
        return max(0.0, self._steps - self._spent)

    @property
    def used(self) -> float:
        """From 0 to 1, by whichever limit is nearer."""
        if not (self._seconds and self._steps) or (self._whole and not self._whole._seconds):
            return 1.0
        elapsed = perf_counter() - self._started
        return min(1.0, max(elapsed / self._seconds, self._spent / self._steps))

    @property
    def over(self) -> bool:
        return self.used >= 1
