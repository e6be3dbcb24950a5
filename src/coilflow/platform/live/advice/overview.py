"""What the console shows beside the advice: the projection, stocks, and orders at risk."""

import math
from typing import NamedTuple

from pydantic import BaseModel

from coilflow.agents.policies.base import Policy
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expected_line
from coilflow.model.floor.projection import Projected, project
from coilflow.platform.live.advice.dispatch_lists import by_policy
from coilflow.platform.live.advice.next_day import REACH, next_day
from coilflow.platform.live.advice.risks import OrderAtRisk, Risks, let_go
from coilflow.platform.live.advice.waiting import mark_of
from coilflow.platform.live.floor.live_floor import LiveFloor

MOST_ORDERS = 50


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


class MarkedCoil(BaseModel):
    coil: str
    mark: str  # pinned, rejected or held
    line: str = ""
    reason: str = ""


class Overview(BaseModel):
    bars: dict[str, list[Bar]]
    stocks: list[StockLevel]
    at_risk: list[OrderAtRisk]
    orders_at_risk: int
    lateness_cost: float  # projected, of the coils that are open
    transition_cost: float  # of the next 24 h
    line_cost: float  # roll changes, idle time and short runs of the next 24 h
    outage_cost: float  # of the continuous lines that are broken now
    processing_cost: float  # of the next 24 h
    margin: float | None  # of `tonnes_out`; None on a site without margins
    contribution: float | None  # that margin, less every cost that accrues in the next 24 h
    tonnes_out: float  # that the last stage ends in the next 24 h
    coils_open: int
    marked: list[MarkedCoil]


def overview(live: LiveFloor, policy: Policy) -> Overview:
    floor, soon = live.floor, live.floor.now + REACH
    projection = project(floor, agendas=policy.steered, score=by_policy(floor, policy), let_go=let_go(live))
    found = Risks(live, projection)
    risks, late = found.orders(MOST_ORDERS), {status.coil.name for status in found.late}
    turns = [turn for own in projection.lines.values() for turn in own if turn.start < soon]
    return Overview(
        bars={name: _bars(floor, name, own, late) for name, own in projection.lines.items()},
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
        **next_day(floor, projection)._asdict(),
        tonnes_out=sum(
            floor.site.stages[floor.lines[turn.line].stage].deliver(turn.coil).weight
            for turn in turns
            if projection.ends.get(turn.coil.name) == turn.end <= soon
        ),
        coils_open=len(floor.open),
        marked=_marked(live),
    )


def _bars(floor: Floor, name: str, turns: list[Projected], late: set[str]) -> list[Bar]:
    now, line, bars = floor.now, expected_line(floor, name), []

    def add(start: float, end: float, kind: str, *names: str) -> None:
        if start < now + REACH:
            bars.append(Bar(round(start - now, 3), round(max(end, now) - now, 3), kind, *names))

    for turn in {turn.batch or turn.coil.name: turn for turn in turns}.values():
        kind = "running" if turn.basis == "running" else "late" if turn.coil.name in late else "next"
        add(turn.start, turn.end, kind, turn.coil.name, turn.coil.order)
    for index, (start, end) in enumerate(line.calendar.after(now)):
        add(start, end, "breakdown" if line.stops and not index else "stop")
    return bars


def _marked(live: LiveFloor) -> list[MarkedCoil]:
    records = live.records
    coils = [*records.pins, *sorted((live.floor.held | records.rejections.keys()) & live.floor.open.keys())]
    marks = ((coil, *mark_of(live, coil)) for coil in coils)
    return [
        MarkedCoil(coil=coil, mark=mark, line=line, reason=records.reasons.get(coil, ""))
        for coil, mark, line in marks
    ]
