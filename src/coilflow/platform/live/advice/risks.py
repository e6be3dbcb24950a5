"""The orders that will be late or are held, and why."""

import math
from collections import defaultdict
from datetime import datetime

from pydantic import BaseModel, Field

from coilflow.model.clock import DAY
from coilflow.model.floor.coil_status import CoilStatus, Phase, least_lead
from coilflow.model.floor.forecast import expected_up
from coilflow.model.floor.projection import Projected, Projection
from coilflow.platform.live.advice.wording import counted, sentence
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.live.spans import span

NOTICEABLE = 0.05
"""Hours of lateness, or of waiting."""
HELD_FOR = DAY
"""A hold has no end, so the projection takes it to last this long from now."""
EXPLAINED = 10
"""Coils of one order."""


class LateCoil(BaseModel):
    coil: str
    where: str
    end: datetime | None = Field(description="Projected. None for a coil that is held, or has no way on.")
    why: str


class OrderAtRisk(BaseModel):
    order: str
    coils: int
    due: datetime
    hours_late: float
    cost: float
    held: bool = False
    late_coils: list[LateCoil] = Field(default=[], description="The latest ten.")


def let_go(live: LiveFloor) -> dict[str, float]:
    """When the projection takes each held coil to be free again."""
    rejections, later = live.records.rejections, live.floor.now + HELD_FOR
    return {coil: rejections[coil].until if coil in rejections else later for coil in live.floor.held}


class Risks:
    def __init__(self, live: LiveFloor, projection: Projection) -> None:
        self.live, self.floor, self.projection = live, live.floor, projection
        self.held = self.floor.held - live.records.rejections.keys()
        wanted = [status for status in self.floor.open.values() if status.cancelled is None]
        never = max(projection.ends.values(), default=self.floor.now) + HELD_FOR
        self.ends = {status: projection.ends.get(status.coil.name, never) for status in wanted}
        if live.scenario.ship_complete:
            last: dict[str, float] = defaultdict(float)
            for status, end in self.ends.items():
                last[status.coil.order] = max(last[status.coil.order], end)
            self.ends = {status: last[status.coil.order] for status in wanted}
        self.late = {status for status, end in self.ends.items() if end > status.coil.due + NOTICEABLE}

    def orders(self, explained: int) -> list[OrderAtRisk]:
        """The dearest first. So many of them say why."""
        by_order = defaultdict(list)
        for status in self.ends:
            if status in self.late or (status.coil.name in self.held and status.coil.due < math.inf):
                by_order[status.coil.order].append(status)
        risks = [self._order(order, coils) for order, coils in by_order.items()]
        risks.sort(key=lambda risk: (-risk.cost, -risk.hours_late))
        turns = defaultdict(list)
        for line in self.projection.lines.values():
            for place, turn in enumerate(line):
                turns[turn.coil.name].append((place, turn))
        for risk in risks[:explained]:
            worst = sorted(
                by_order[risk.order], key=lambda s: (s.coil.name not in self.held, -self._own_end(s))
            )
            risk.late_coils = [self._coil(status, turns[status.coil.name]) for status in worst[:EXPLAINED]]
        return risks

    def _own_end(self, status: CoilStatus) -> float:
        return self.projection.ends.get(status.coil.name, math.inf)

    def _order(self, order: str, coils: list[CoilStatus]) -> OrderAtRisk:
        scenario = self.live.scenario
        hours = [(max(0.0, self.ends[status] - status.coil.due), status.coil) for status in coils]
        return OrderAtRisk(
            order=order,
            coils=len(coils),
            due=scenario.clock.moment(min(coil.due for _, coil in hours)),
            hours_late=max(late for late, _ in hours),
            cost=sum(late * scenario.lateness_rate(coil) for late, coil in hours),
            held=any(coil.name in self.held for _, coil in hours),
        )

    def _coil(self, status: CoilStatus, turns: list[tuple[int, Projected]]) -> LateCoil:
        floor, name, end = self.floor, status.coil.name, self._own_end(status)
        stage = floor.site.stages[status.stage].name
        where = f"on {turns[0][1].line}" if status.phase is Phase.RUNNING else f"waits for {stage}"
        if name in self.held:
            why = f"held: {reason}" if (reason := self.live.records.reasons.get(name)) else "held"
        elif end == math.inf:
            why = "no line can take it next without breaking a hard rule"
        elif end <= status.coil.due + NOTICEABLE:
            why = "on time itself, but the order ships only when complete"
        else:
            why = sentence((self._too_little_time(status), self._longest_wait(status, turns)))
        return LateCoil(
            coil=name,
            where="not yet released" if status.phase is Phase.EXPECTED else where,
            end=self.live.scenario.clock.moment(end) if end < math.inf and name not in self.held else None,
            why=sentence((why or "the lines that are free for it are not the quickest",)),
        )

    def _too_little_time(self, status: CoilStatus) -> str:
        floor, left = self.floor, status.coil.due - self.floor.now
        lead = least_lead(floor.site, status.coil, status.steps)
        if status.phase is Phase.RUNNING:
            lead -= min(floor.now - (load := floor.load_of(status)[1]).start, load.hours)
        else:
            lead += (
                max(0.0, status.rested - floor.now, status.coil.release - floor.now)
                + floor.site.transport.trip
            )
        if left <= 0:
            return "its date has passed"
        return f"needs {span(lead)} even on empty lines, and has {span(left)}" if lead > left else ""

    def _longest_wait(self, status: CoilStatus, turns: list[tuple[int, Projected]]) -> str:
        floor, waits = self.floor, list[tuple[float, int, float, Projected]]()
        ready = max(floor.now, status.rested, status.coil.release)
        for place, turn in turns:
            line = floor.lines[turn.line]
            ready += floor.site.stages[line.stage].wait * bool(waits)
            paused = turn.end - max(turn.start, floor.now) - line.line.hours_for([turn.coil])
            waits.append((max(0.0, turn.start - ready) + max(0.0, paused), place, ready, turn))
            ready = turn.end
        hours, place, ready, turn = max(waits, key=lambda wait: wait[0])
        line, ahead = floor.lines[turn.line], self.projection.lines[turn.line][:place]
        down = expected_up(floor, line) - ready if line.stops else 0.0  # hours of the wait
        if down > NOTICEABLE and down >= hours / 2:
            return f"waits for {turn.line}, which is down"
        if hours <= NOTICEABLE + floor.site.transport.trip:
            return ""
        causes = [f"waits {span(hours)} for {turn.line}"]
        if queue := sum(each.end > ready and each.start < turn.start for each in ahead):
            causes.append(f"behind {counted(queue, 'coil')}")
        if (stopped := turn.end - ready - line.calendar.uptime(ready, turn.end)) > NOTICEABLE:
            causes.append(f"with {span(stopped)} of planned stops")
        if line.line.open_to(turn.coil, ready) > ready:
            causes.append("which is closed to it then")
        return ", ".join(causes)
