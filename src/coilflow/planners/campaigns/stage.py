"""One stage's sequences, given when its coils come and when the next stage wants them."""

from collections.abc import Mapping, Sequence

import numpy as np

from coilflow.model.floor.facts import Slot
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line
from coilflow.model.situation import LineState
from coilflow.planners.campaigns.batches import BatchLines
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.serial import SerialLines
from coilflow.planners.campaigns.tables import NEVER, Floats, Ints
from coilflow.planners.campaigns.times import Asked, Times
from coilflow.planners.campaigns.tune import T
from coilflow.planners.campaigns.visits import Dates, Leads, Visit

DETOUR = 2.0
"""Hours added to a coil's arrival on a line that its planned previous line does not feed."""


class StagePlan:
    """`ready`, `wanted`, `comes_from` and `goes_to` are the neighbours' say, one entry per visit."""

    def __init__(
        self,
        scenario: Scenario,
        stage: int,
        states: Mapping[str, LineState],
        visits: Sequence[Visit],
        leads: Leads,
        calm: Calm,
    ) -> None:
        site, count = scenario.site, len(visits)
        self.stage, self.lines, self.visits, self.now = stage, site.stages[stage].lines, visits, calm.now
        self.ready = np.array([visit.ready for visit in visits], dtype=float)
        self.wanted = np.full(count, NEVER)
        # Numbers of lines in the site; -1, the last row and column of the tables below, is "any".
        self.comes_from, self.goes_to = np.full(count, -1), np.full(count, -1)
        self.numbers = np.array([list(site.lines).index(line.name) for line in self.lines])
        everyone = site.lines.values()
        self._unfed = np.array(
            [[not up.may_feed(line.name) for up in everyone] + [False] for line in self.lines]
        )
        self._unfeeding = np.array(
            [[not line.may_feed(on.name) for on in everyone] + [False] for line in self.lines]
        )
        self.finish_by, self.finish_price = NEVER, 0.0
        self.extra_flow = 0.0
        self.parts: list[tuple[Ints, Ints, SerialLines | BatchLines]] = []
        batched = _batched(self.lines, states, visits)
        for kind, on in ((SerialLines, False), (BatchLines, True)):
            lines = np.flatnonzero([bool(line.batch) == on for line in self.lines])
            members = np.flatnonzero(batched == on)
            if len(members):
                part = kind(
                    [self.lines[m] for m in lines], states, [visits[v] for v in members], self.now, calm
                )
                self.parts.append((lines, members, part))
        self.scale = max((part.scale for _, _, part in self.parts), default=0.0)
        self.link_cost = 0.0
        self.dates = Dates(scenario, visits, leads, self.now, self.scale or 1.0)
        self.times = Times.empty(count)

    def _ready_per_line(self) -> Floats:
        return np.asarray(self.ready + DETOUR * self._unfed[:, self.comes_from])

    def improve(self, effort: float, hot: float, cold: float, seed: int, keep_best: bool = True) -> None:
        rate = self.dates.rate
        seat_cost = (
            self.link_cost * self._unfeeding[:, self.goes_to]
            + 0.2 * self.scale * self._unfed[:, self.comes_from]
        )
        asked = Asked(
            self._ready_per_line(),
            seat_cost,
            *self.dates.hinges(self.wanted),
            (T["flow"] + self.extra_flow) * rate + 1e-4 * (self.scale or 1.0),
            self.dates.deadline(self.wanted),
            self.finish_by,
            self.finish_price,
        )
        for lines, members, part in self.parts:
            part.improve(asked.part(lines, members), effort, hot, cold, seed, keep_best)
        self.retime()

    def retime(self) -> None:
        ready, deadline = self._ready_per_line(), self.dates.deadline(self.wanted)
        for lines, members, part in self.parts:
            times = part.times(ready[np.ix_(lines, members)], deadline[members])
            for whole, piece in zip(self.times, times._replace(line=lines[times.line]), strict=True):
                whole[members] = piece

    def slots(self) -> list[Slot]:
        """In running order on each line."""
        rows = zip(self.visits, *(column.tolist() for column in self.times), strict=True)
        slots = [
            Slot(visit.coil.name, self.lines[line].name, start, end, latest, f"{batch}" if batch >= 0 else "")
            for visit, line, start, end, latest, batch in rows
        ]
        return sorted(slots, key=lambda slot: (slot.start, slot.end, slot.batch))


def _batched(lines: Sequence[Line], states: Mapping[str, LineState], visits: Sequence[Visit]) -> Floats:
    """Which visits go to batch lines. One that may go either way goes where it should end first."""
    batch = {line.name for line in lines if line.batch}
    if len(batch) in (0, len(lines)):
        return np.full(len(visits), bool(batch))
    some = np.array([not batch.isdisjoint(visit.steps[0].lines) for visit in visits], dtype=bool)
    only = np.array([batch.issuperset(visit.steps[0].lines) for visit in visits], dtype=bool)
    if (some == only).all():
        return only
    busy = {
        line.name: states[line.name].calendar.next_up(float(np.mean(states[line.name].free)))
        for line in lines
    }
    for index in sorted(range(len(visits)), key=lambda index: visits[index].ready):
        coil, steps, ready, _ = visits[index]
        line = min(
            (line for line in lines if line.name in steps[0].lines),
            key=lambda line: max(ready, busy[line.name]) + line.duration(coil),
        )
        at_once = line.batch.max_coils * line.batch.bases if line.batch else 1
        busy[line.name] = max(ready, busy[line.name]) + line.duration(coil) / at_once
        only[index] = bool(line.batch)
    return only
