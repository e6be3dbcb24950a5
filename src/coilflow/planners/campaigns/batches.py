"""The part of a stage that runs batches: which coils share one, and when it starts.

How long a batch should wait to fill depends on how scarce bases are, so the packing is tried with several
degrees of patience and the cheapest is kept.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from coilflow.model.scenario import Scenario
from coilflow.model.site import Line
from coilflow.model.situation import LineSituation
from coilflow.planners.campaigns.anneal import Cooling
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.packing import BASE, COIL, FIT, Furnaces, pack
from coilflow.planners.campaigns.tables import NEVER, Floats, Ints, Records
from coilflow.planners.campaigns.times import Asked, Times
from coilflow.planners.campaigns.visits import Visit

PATIENCES = (1 / 6, 1 / 12, 1 / 3, 1 / 32, 1.0, 0.0)
"""Shares of a cycle for which a batch waits for more coils."""
BASE_HOUR = 0.1
"""A base's hour is worth this share of a coil's hour late, for the coils that nobody knows of yet."""


class BatchLines:
    scale = 0.0  # batches have no transitions

    def __init__(
        self,
        scenario: Scenario,
        lines: Sequence[Line],
        states: Mapping[str, LineSituation],
        visits: Sequence[Visit],
        calm: Calm,
    ) -> None:
        self.lines, self.visits = lines, visits
        self.calendars = [states[line.name].calendar for line in lines]
        self.coils, self.fits = np.zeros(len(visits), COIL), np.zeros((len(lines), len(visits)), FIT)
        self.coils["weight"] = [visit.coil.weight for visit in visits]
        self.fits["hours"] = [[line.duration(visit.coil) for visit in visits] for line in lines]
        self.promised = _promised(lines, visits, calm)
        self._sort_into_kinds()
        bases = [
            (number, self.calendars[number].next_up(free), line.batch.max_coils, line.batch.max_t)
            for number, line in enumerate(lines)
            if line.batch
            for free in states[line.name].free
        ]
        self.bases = np.array(bases, BASE)
        self.base_of = np.zeros(0, dtype=np.int64)

    def _sort_into_kinds(self) -> None:
        kinds: dict[object, int] = {number: number for number in range(len(self.promised))}
        self.fits["kind"] = [
            [
                kinds.setdefault(line.batch_kind(coil), len(kinds)) if line.name in steps[0].lines else -1
                for coil, steps, *_ in self.visits
            ]
            for line in self.lines
        ]
        for kind, (line, members) in enumerate(self.promised):
            self.fits["kind"][:, members] = -1
            self.fits["kind"][line, members] = kind

    def improve(self, asked: Asked, cooling: Cooling) -> None:
        self.fits["ready"] = self._open(asked.ready)
        self.fits["nth_to_come"] = np.argsort(self.fits["ready"], axis=1, kind="stable")
        self.coils["latest"] = asked.deadline - self.fits["hours"].min(axis=0)
        by_urgency = np.lexsort((-asked.slope[:, 0], self.coils["latest"].round(3)))
        packings = [self._packed(by_urgency, patience) for patience in PATIENCES]
        self.coils, self.base_of = min(packings, key=lambda packing: self._cost(packing[0], asked))

    def _packed(self, by_urgency: Ints, patience: float) -> tuple[Records, Ints]:
        coils = self.coils.copy()
        coils["batch"] = -1
        load, base_of = np.zeros((2, len(coils)), dtype=np.int64)
        seen = np.zeros(self.fits["kind"].max() + 1, dtype=np.int64)
        furnaces = Furnaces(coils, self.fits, self.bases.copy(), by_urgency, len(self.promised))
        return coils, base_of[: pack(furnaces, patience, load, seen, base_of)]

    def _cost(self, coils: Records, asked: Asked) -> float:
        seats = coils["line"], np.arange(len(coils))
        hours = self.fits["hours"][seats]
        end, base_hours = coils["start"] + hours, hours / np.bincount(coils["batch"])[coils["batch"]]
        lateness = (asked.slope * np.maximum(0.0, end[:, None] - asked.due)).sum() + (asked.flow * end).sum()
        return float(
            lateness + asked.surcharge[seats].sum() + BASE_HOUR * asked.slope[:, 0].mean() * base_hours.sum()
        )

    def _open(self, ready: Floats) -> Floats:
        """When each coil may start on each line, given product stops and promised company."""
        ready = ready.copy()
        for number, line in enumerate(self.lines):
            if line.product_stops:
                ready[number] = [
                    line.open_to(v.coil, t) for v, t in zip(self.visits, ready[number], strict=True)
                ]
        for number, members in self.promised:
            ready[number, members] = ready[number, members].max()
        return ready

    def times(self, ready: Floats, deadline: Floats) -> Times:
        """Each batch as early as it can run, and the latest start that costs no other batch its deadline."""
        line, batch, count = self.coils["line"], self.coils["batch"], len(self.base_of)
        seats = line, np.arange(len(batch))
        start, hours, end, latest = np.zeros((4, count))
        own = np.full(count, NEVER)
        np.maximum.at(start, batch, self._open(ready)[seats])
        np.minimum.at(own, batch, deadline)
        hours[batch] = self.fits["hours"][seats]
        free, needed = self.bases["free"].tolist(), [NEVER] * len(self.bases)
        for number, base in enumerate(self.base_of.tolist()):
            calendar = self.calendars[self.bases["line"][base]]
            start[number] = calendar.next_up(max(start[number], free[base]))
            end[number] = free[base] = calendar.finish(start[number], hours[number])
        for number, base in reversed(list(enumerate(self.base_of.tolist()))):
            slack = max(0.0, min(own[number], needed[base]) - end[number])
            latest[number] = needed[base] = start[number] + slack
        pulled = np.minimum(latest[batch], deadline - (end - start)[batch])
        return Times(line, start[batch], end[batch], pulled, batch)


def _promised(lines: Sequence[Line], visits: Sequence[Visit], calm: Calm) -> list[tuple[int, list[int]]]:
    """The batches inside the frozen window, each as its line and coils, in order of start."""
    numbers = {line.name: number for number, line in enumerate(lines)}
    batches: dict[tuple[float, int, str], list[int]] = {}
    for index, (_, steps, ready, slot, _) in enumerate(visits):
        if slot and slot.line in numbers and slot.line in steps[0].lines and calm.holds(slot, ready):
            batches.setdefault((slot.start, numbers[slot.line], slot.batch), []).append(index)
    return [(line, members) for (_, line, _), members in sorted(batches.items())]
