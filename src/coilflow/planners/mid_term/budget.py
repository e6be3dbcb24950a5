"""When to stop: at the time limit, or at Ctrl-C."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from coilflow.planners import clock
from coilflow.planners.mid_term.request import Limits


@dataclass(frozen=True, slots=True)
class Budget:
    limits: Limits
    deadline: float
    interrupt: threading.Event = field(default_factory=threading.Event)

    @property
    def timed(self) -> bool:
        return self.deadline < math.inf

    @property
    def left(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(0.0, self.deadline - clock.seconds())

    @property
    def spent(self) -> bool:
        return self.left <= 0

    def share(self, part: float) -> "Budget":
        """For a step that may take this part of the time that is left."""
        return replace(self, deadline=clock.seconds() + part * self.left) if self.timed else self

    def less(self, seconds: float) -> "Budget":
        return replace(self, deadline=self.deadline - seconds)


@contextmanager
def budget_for(limits: Limits) -> Iterator[Budget]:
    """The first Ctrl-C spends the budget; the second one interrupts as usual."""
    budget = Budget(limits, clock.seconds() + (math.inf if limits.seconds is None else limits.seconds))
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield budget
        return

    def stop(*_: object) -> None:
        budget.interrupt.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, stop)
    try:
        yield budget
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
