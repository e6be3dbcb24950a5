"""The coils in front of one stage."""

from bisect import bisect_left, insort
from dataclasses import dataclass, field
from operator import attrgetter

from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.site import Stock

urgency = attrgetter("latest_start", "arrived", "coil.name")


@dataclass(slots=True, eq=False)
class Warehouse:
    stock: Stock
    tonnes: float = 0.0  # of the coil table, so without `other_t`
    inbound: float = 0.0  # awarded or running upstream, and bound for here
    # Per line, the coils that may go there and are not awarded, most urgent first.
    waiting: dict[str, list[CoilStatus]] = field(default_factory=dict)
    # Every coil, here or upstream, that no line of this stage has taken on yet.
    ahead: dict[str, CoilStatus] = field(default_factory=dict)

    @property
    def room(self) -> float:
        """Tonnes that can still be promised to a line."""
        return self.stock.room - self.tonnes - self.inbound

    def offer(self, status: CoilStatus) -> None:
        for line in status.steps[0].lines:
            insort(self.waiting[line], status, key=urgency)

    def withhold(self, status: CoilStatus) -> None:
        place = urgency(status)
        for line in status.steps[0].lines:
            waiting = self.waiting[line]
            del waiting[bisect_left(waiting, place, key=urgency)]
