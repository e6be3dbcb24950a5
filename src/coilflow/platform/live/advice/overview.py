"""What the console shows beside the advice: the projection, stocks, and orders at risk."""

import math
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from pydantic import BaseModel

from coilflow.agents.policies.base import Policy
from coilflow.model.clock import DAY
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.floor import Floor
from coilflow.platform.live.advice.dispatch_lists import LineSequence, ready_at, sequences
from coilflow.platform.live.floor.live_floor import LiveFloor

REACH = DAY
MOST_PER_LINE = 300
MOST_RANKED = 15
"""Per line, under a policy that keeps no agenda."""
MOST_ORDERS = 50
NOTICEABLE = 0.05
"""Hours of lateness."""


class Bar(NamedTuple):
    start: float  # hours from now
    end: float
    kind: str  # running, next, late, breakdown or stop
    coil: str = ""
    order: str = ""


class StockLevel(BaseModel):
    stage: str
    tonnes: float
    min_t: float
    max_t: float | None


class OrderAtRisk(BaseModel):
    order: str
    coils: int
    due: datetime
    hours_late: float
    cost: float


class MarkedCoil(BaseModel):
    coil: str
    mark: str  # pinned, rejected or held
    line: str = ""


class Overview(BaseModel):
    bars: dict[str, list[Bar]]
    stocks: list[StockLevel]
    at_risk: list[OrderAtRisk]
    orders_at_risk: int
    lateness_cost: float  # projected, of the coils that are open
    transition_cost: float  # of the next 24 h
    tonnes_out: float  # that the last stage ends in the next 24 h
    coils_open: int
    marked: list[MarkedCoil]


def overview(live: LiveFloor, policy: Policy) -> Overview:
    floor = live.floor
    lines = sequences(floor, policy, MOST_PER_LINE, MOST_RANKED)
    ends = _expected_ends(floor, lines)
    risks = _orders_at_risk(floor, ends)
    soon = [
        (each.line, turn) for each in lines.values() for turn in each.turns if turn.start < floor.now + REACH
    ]
    return Overview(
        bars={name: _bars(floor, sequence, ends) for name, sequence in lines.items()},
        stocks=[
            StockLevel(
                stage=stage.name,
                tonnes=round(abs(warehouse.tonnes + stage.stock.other_t), 1),
                min_t=stage.stock.min_t,
                max_t=stage.stock.max_t if stage.stock.max_t < math.inf else None,
            )
            for stage, warehouse in zip(floor.site.stages, floor.warehouses, strict=True)
        ],
        at_risk=risks[:MOST_ORDERS],
        orders_at_risk=len(risks),
        lateness_cost=sum(risk.cost for risk in risks),
        transition_cost=sum(line.transition(turn.before, turn.status.coil).cost for line, turn in soon),
        tonnes_out=sum(
            s.coil.weight for s, (end, planned) in ends.items() if planned and end <= floor.now + REACH
        ),
        coils_open=len(floor.open),
        marked=_marked(live),
    )


Ends = dict[CoilStatus, tuple[float, bool]]
"""When each coil should leave the works, and whether its last step has a place in a sequence."""


def _expected_ends(floor: Floor, lines: dict[str, LineSequence]) -> Ends:
    """From the coil's furthest place in any sequence on, it is taken never to queue."""
    furthest: dict[CoilStatus, tuple[int, float]] = {}
    for sequence in lines.values():
        stage = sequence.status.stage
        furthest |= {s: (stage, max(floor.now, load.end)) for load in sequence.running for s in load.coils}
        for turn in sequence.turns:
            reached = furthest.get(turn.status, (stage, 0.0))[1]
            furthest[turn.status] = (stage, max(turn.end, reached + turn.end - turn.start))
    ends, site = {}, floor.site
    for status in floor.open.values():
        first = status.stage
        stage, end = furthest.get(status) or (-1, ready_at(floor, status, first) - site.gap(first))
        left = [step for step in status.steps if step.stage > stage]
        for step in left:
            end += site.gap(step.stage) + min(site.lines[name].duration(status.coil) for name in step.lines)
        if status.cancelled is None:
            ends[status] = (end, not left)
    return ends


def _orders_at_risk(floor: Floor, ends: Ends) -> list[OrderAtRisk]:
    late = defaultdict(list)
    for status, (end, _) in ends.items():
        if end > status.coil.due + NOTICEABLE:
            late[status.coil.order].append((end - status.coil.due, status.coil))
    risks = [
        OrderAtRisk(
            order=order,
            coils=len(coils),
            due=floor.scenario.clock.moment(min(coil.due for _, coil in coils)),
            hours_late=max(hours for hours, _ in coils),
            cost=sum(hours * floor.scenario.lateness_rate(coil) for hours, coil in coils),
        )
        for order, coils in late.items()
    ]
    return sorted(risks, key=lambda risk: (-risk.cost, -risk.hours_late))


def _bars(floor: Floor, sequence: LineSequence, ends: Ends) -> list[Bar]:
    now, bars = floor.now, []

    def add(start: float, end: float, kind: str, *names: str) -> None:
        if start < now + REACH:
            bars.append(Bar(round(start - now, 3), round(max(end, now) - now, 3), kind, *names))

    for load in sequence.running:
        add(load.start, load.end, "running", load.coils[0].coil.name, load.coils[0].coil.order)
    for turn in {turn.batch or turn.status: turn for turn in sequence.turns}.values():
        coil = turn.status.coil
        add(
            turn.start,
            turn.end,
            "late" if ends[turn.status][0] > coil.due + NOTICEABLE else "next",
            coil.name,
            coil.order,
        )
    for index, (start, end) in enumerate(sequence.calendar.after(now)):
        add(start, end, "breakdown" if sequence.status.stops and not index else "stop")
    return bars


def _marked(live: LiveFloor) -> list[MarkedCoil]:
    reader, floor = live.interpreter, live.floor
    marked = [MarkedCoil(coil=coil, mark="pinned", line=line) for coil, line in reader.pins.items()]
    for coil in sorted(floor.held):
        if floor.coils[coil].phase is not Phase.GONE:
            line = reader.rejections.get(coil, ("",))[0]
            marked.append(MarkedCoil(coil=coil, mark="rejected" if line else "held", line=line))
    return marked
