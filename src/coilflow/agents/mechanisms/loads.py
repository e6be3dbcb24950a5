"""What one load of a line can hold, as limits for winner determination."""

from collections import defaultdict
from collections.abc import Hashable, Mapping

from coilflow.agents.mechanisms.winners import Package
from coilflow.model.floor.floor import Floor

SLOT = "slot"


class Loading:
    """A serial line takes one package. A batch line takes as many as fit its limits and the `space` ahead."""

    def __init__(self, floor: Floor, line: str, space: Mapping[int, float]) -> None:
        self.floor, self.line = floor, floor.site.lines[line]
        self.limits: dict[Hashable, float] = {("space", stage): tonnes for stage, tonnes in space.items()}
        self.limits |= (
            {n: each.most for n, each in enumerate(self.line.counters)} if self.line.batch else {SLOT: 1}
        )

    def package(self, bidder: str, coils: tuple[str, ...], bid: float, cost: float) -> Package:
        line, statuses = self.line, [self.floor.coils[name] for name in coils]
        uses: dict[Hashable, float] = defaultdict(float, {SLOT: 1.0})
        for status in statuses if line.batch else statuses[:1]:
            uses["space", status.onward] += self.floor.delivered_weight(status)
            for n, counter in enumerate(line.counters if line.batch else ()):
                uses[n] += counter.amount(status.coil)
        return Package(
            bidder, coils, bid, cost, uses, line.batch_kind(statuses[0].coil) if line.batch else None
        )
