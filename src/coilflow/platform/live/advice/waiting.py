"""The coils that stand in front of one line, for its operator to choose from."""

import math
from datetime import datetime

from pydantic import BaseModel, Field

from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.warehouse import urgency
from coilflow.platform.live.floor.live_floor import LiveFloor


class WaitingCoil(BaseModel):
    coil: str
    order: str
    weight_t: float
    due: datetime | None
    attributes: dict[str, str | float]
    ready: datetime | None = Field(description="When it has rested, if that is still to come.")
    mark: str = Field(description="held, rejected, pinned, or firm on a line; else empty.")
    line: str = Field(description="That the mark is for.")
    reason: str = Field(description="Given with a hold or a rejection.")


class LineCoils(BaseModel):
    line: str
    waiting: list[WaitingCoil] = Field(description="In its warehouse and allowed on it, most urgent first.")


def line_coils(live: LiveFloor, line: str) -> LineCoils:
    stage, rejections = live.floor.lines[line].stage, live.records.rejections
    here = (
        status
        for name, status in live.floor.open.items()
        if status.stage == stage
        and status.phase in (Phase.WAITING, Phase.AWARDED, Phase.HELD)
        and (line in status.steps[0].lines or (name in rejections and rejections[name].line == line))
    )
    return LineCoils(line=line, waiting=[_waiting(live, status) for status in sorted(here, key=urgency)])


def mark_of(live: LiveFloor, coil: str) -> tuple[str, str]:
    """What an operator has decided of a coil, and for which line."""
    records = live.records
    if coil in records.rejections:
        return "rejected", records.rejections[coil].line
    if coil in records.pins:
        return "pinned", records.pins[coil]
    return "held" if coil in live.floor.held else "", ""


def _waiting(live: LiveFloor, status: CoilStatus) -> WaitingCoil:
    floor, coil, moment = live.floor, status.coil, live.scenario.clock.moment
    mark, line = mark_of(live, coil.name)
    if not mark and status.phase is Phase.AWARDED:
        mark, line = "firm", floor.load_of(status)[0].line.name
    return WaitingCoil(
        coil=coil.name,
        order=coil.order,
        weight_t=round(coil.weight, 3),
        due=moment(coil.due) if coil.due < math.inf else None,
        attributes=dict(coil.attributes),
        ready=moment(status.rested) if status.rested > floor.now else None,
        mark=mark,
        line=line,
        reason=live.records.reasons.get(coil.name, ""),
    )
