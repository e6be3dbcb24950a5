"""One stage's sequences, given when its coils come and when the next stage wants them."""

from collections.abc import Mapping, Sequence

import numpy as np

from coilflow.model.floor.facts import Slot
from coilflow.model.running import running_cost
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line
from coilflow.model.situation import LineSituation
from coilflow.planners.campaigns.anneal import Cooling
from coilflow.planners.campaigns.batches import BatchLines
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.line_clocks import LineClocks
from coilflow.planners.campaigns.serial import SerialLines
from coilflow.planners.campaigns.tables import NEVER, Flags, Floats, Ints
from coilflow.planners.campaigns.times import Asked, Times
from coilflow.planners.campaigns.visits import Dates, Leads, Visit

FLOW_WEIGHT = 0.002
"""The share of its lateness rate that any hour of a coil costs, so that no line waits for nothing."""
DETOUR = 2.0
"""Hours added to a coil's arrival on a line that its planned previous line does not feed."""


class StagePlan:
    """`ready`, `wanted`, `comes_from` and `goes_to` are the neighbours' say, one entry per visit."""

    def __init__(
        self,
        scenario: Scenario,
        stage: int,
        states: Mapping[str, LineSituation],
        visits: Sequence[Visit],
        leads: Leads,
        calm: Calm,
    ) -> None:
        site, count = scenario.site, len(visits)
        self.stage, self.lines, self.visits = stage, site.stages[stage].lines, visits
        self.ready, self.wanted = np.array([visit.ready for visit in visits], float), np.full(count, NEVER)
        self.finish_by = np.full(len(self.lines), NEVER)  # per line, to leave time for work out of sight
        # Numbers of lines in the site; -1, the last column of the two tables below, is "any".
        self.comes_from, self.goes_to = np.full(count, -1), np.full(count, -1)
        self.numbers = np.array([list(site.lines).index(line.name) for line in self.lines])
        others = site.lines.values()
        self._unfed = np.array([[*(not up.may_feed(ln.name) for up in others), False] for ln in self.lines])
        self._astray = np.array(
            [[*(_jolt(on) * (not ln.may_feed(on.name)) for on in others), 0] for ln in self.lines]
        )
        self._surcharge = _surcharges(scenario, self.lines, visits)
        self.parts: list[tuple[Ints, Ints, SerialLines | BatchLines]] = []
        batched = _batched(self.lines, states, visits)
        for kind in (SerialLines, BatchLines):
            numbers = np.flatnonzero([bool(line.batch) == (kind is BatchLines) for line in self.lines])
            members = np.flatnonzero(batched == (kind is BatchLines))
            if len(members):
                lines, own = [self.lines[m] for m in numbers], [visits[v] for v in members.tolist()]
                self.parts.append((numbers, members, kind(scenario, lines, states, own, calm)))
        self.scale = max(part.scale for _, _, part in self.parts)
        self.dates = Dates(scenario, visits, leads, calm.now, self.scale)
        calendars = [states[line.name].calendar for line in self.lines]
        if all(calendar.after(calm.now) for calendar in calendars):
            self.dates.count_safety_in_working_hours(LineClocks(calendars, calm.now))
        self.times = Times.empty(count)

    def improve(self, cooling: Cooling) -> None:
        rate, scale = self.dates.soft_rate, self.dates.scale
        asked = Asked(
            self._ready_per_line(),
            self._astray[:, self.goes_to] + self.scale / 5 * self._unfed[:, self.comes_from],
            self._surcharge,
            *self.dates.hinges(self.wanted),
            FLOW_WEIGHT * rate + scale / 10_000,
            self.dates.deadline(self.wanted),
            self.finish_by,
            max(rate.mean(), scale / 100),
        )
        for lines, members, part in self.parts:
            part.improve(asked.part(lines, members), cooling)
        self.retime()

    def retime(self) -> None:
        ready, deadline = self._ready_per_line(), self.dates.deadline(self.wanted)
        for lines, members, part in self.parts:
            times = part.times(ready[np.ix_(lines, members)], deadline[members])
            for whole, piece in zip(self.times, times._replace(line=lines[times.line]), strict=True):
                whole[members] = piece

    def slots(self) -> list[Slot]:
        """In running order on each line."""
        order = np.lexsort((self.times.batch, self.times.end, self.times.start))
        names = [line.name for line in self.lines]
        rows = zip(order.tolist(), *(column[order].tolist() for column in self.times), strict=True)
        return [
            Slot(
                self.visits[visit].coil.name,
                names[line],
                start,
                end,
                latest,
                str(batch) if batch >= 0 else "",
            )
            for visit, line, start, end, latest, batch in rows
        ]

    def _ready_per_line(self) -> Floats:
        return np.asarray(self.ready + DETOUR * self._unfed[:, self.comes_from])


def _jolt(line: Line) -> float:
    """Roughly what a coil that was not foreseen costs a line's sequence."""
    rules = line.rules
    return (
        sum(rule.dearest_change + (rule.up > 0) + (rule.down > 0) for rule in rules.steps)
        + rules.dummy_cost / 10
    )


def _surcharges(scenario: Scenario, lines: Sequence[Line], visits: Sequence[Visit]) -> Floats:
    """Priced at the time when each coil is expected so far."""
    costs = np.zeros((len(lines), len(visits)))
    for index, (coil, steps, ready, slot, _) in enumerate(visits if scenario.has_running_costs else ()):
        able = [number for number, line in enumerate(lines) if line.name in steps[0].lines]
        costs[able, index] = [
            running_cost(scenario, lines[m], coil, slot.start if slot else ready) for m in able
        ]
        costs[able, index] -= costs[able, index].min()
    return costs


def _batched(lines: Sequence[Line], states: Mapping[str, LineSituation], visits: Sequence[Visit]) -> Flags:
    """Which visits go to batch lines. One that may go either way goes where it should end first."""
    batch = {line.name for line in lines if line.batch}
    if len(batch) in (0, len(lines)):
        return np.full(len(visits), bool(batch))
    batched = np.array([batch.issuperset(visit.steps[0].lines) for visit in visits])
    if all(only or batch.isdisjoint(v.steps[0].lines) for only, v in zip(batched, visits, strict=True)):
        return batched
    busy = {
        line.name: states[line.name].calendar.next_up(float(np.mean(states[line.name].free)))
        for line in lines
    }
    for index in sorted(range(len(visits)), key=lambda index: visits[index].ready):
        coil, steps, ready, *_ = visits[index]
        able = (line for line in lines if line.name in steps[0].lines)
        line = min(able, key=lambda line: max(ready, busy[line.name]) + line.duration(coil))
        at_once = line.batch.max_coils * line.batch.bases if line.batch else 1
        busy[line.name] = max(ready, busy[line.name]) + line.duration(coil) / at_once
        batched[index] = bool(line.batch)
    return batched
