"""What the neighbouring stages ask of a stage, and the times that it answers with."""

from typing import NamedTuple

import numpy as np

from coilflow.planners.campaigns.tables import Floats, Ints


class Asked(NamedTuple):
    ready: Floats  # [line, visit]
    detour: Floats  # [line, visit]: what leaving the neighbours' strict path costs a lot
    surcharge: Floats  # [line, visit]: energy and quality, above the coil's cheapest line
    due: Floats  # [visit, date]
    slope: Floats  # [visit, date]
    flow: Floats  # [visit]
    deadline: Floats  # [visit]
    finish_by: Floats  # [line]
    finish_price: float

    def part(self, lines: Ints, visits: Ints) -> "Asked":
        both = np.ix_(lines, visits)
        per_seat = (self.ready[both], self.detour[both], self.surcharge[both])
        per_visit = (self.due[visits], self.slope[visits], self.flow[visits], self.deadline[visits])
        return Asked(*per_seat, *per_visit, self.finish_by[lines], self.finish_price)


class Times(NamedTuple):
    line: Ints
    start: Floats
    end: Floats
    latest: Floats
    batch: Ints  # -1 outside batches

    @classmethod
    def empty(cls, count: int) -> "Times":
        return cls(
            np.zeros(count, int), np.zeros(count), np.zeros(count), np.zeros(count), np.full(count, -1)
        )
