"""What the neighbouring stages ask of a stage, and the times that it answers with."""

from typing import NamedTuple

import numpy as np

from coilflow.planners.campaigns.tables import Floats, Ints


class Asked(NamedTuple):
    ready: Floats  # [line, visit]
    seat_cost: Floats  # [line, visit]
    due: Floats  # [visit, k]
    slope: Floats  # [visit, k]
    flow: Floats  # [visit]
    deadline: Floats  # [visit]
    finish_by: float
    finish_price: float

    def part(self, lines: Ints, visits: Ints) -> "Asked":
        both = np.ix_(lines, visits)
        per_visit = (self.due[visits], self.slope[visits], self.flow[visits], self.deadline[visits])
        return Asked(self.ready[both], self.seat_cost[both], *per_visit, self.finish_by, self.finish_price)


class Times(NamedTuple):
    line: Ints
    start: Floats
    end: Floats
    latest: Floats
    batch: Ints  # -1 outside batches

    @classmethod
    def empty(cls, count: int) -> "Times":
        return cls(
            np.zeros(count, np.int64), np.zeros(count), np.zeros(count), np.zeros(count), np.full(count, -1)
        )
