"""Two runs are the same until an event sets them apart, so the second need not repeat the searches."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from coilflow.model.floor.facts import Planned
from coilflow.model.floor.floor import Floor
from coilflow.platform.sequencing import Sequencer


class Recollection(Sequencer):
    """Answers with the `known` plans first, and keeps those that it makes before `keep_until`."""

    def __init__(self, sequencer: Sequencer, known: Iterable[Planned], keep_until: float) -> None:
        vars(self).update(vars(sequencer))
        self._known = deque(known)
        self._keep_until = keep_until
        self.kept: list[Planned] = []

    def plan(self, floor: Floor, *arguments: Any, **options: Any) -> Planned:
        if self._known and self._known[0].at != floor.now:  # the runs have parted after all
            self._known.clear()
        plan = self._known.popleft() if self._known else super().plan(floor, *arguments, **options)
        if floor.now < self._keep_until:
            self.kept.append(plan)
        return plan
