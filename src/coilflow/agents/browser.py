"""The browser agent tells a line which coils it could run now, and anybody what the log holds."""

import math
from itertools import chain

from coilflow.agents.base import Agent, Outbox
from coilflow.agents.messages import (
    BROWSER,
    LOG,
    PLANT,
    CoilsFound,
    Envelope,
    FindAuctions,
    FindCoils,
    FindMinutes,
    Relay,
)
from coilflow.model.clock import INSTANT
from coilflow.model.coils import GRAM
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.floor.room import room_is_planned


class BrowserAgent(Agent):
    def __init__(self, floor: Floor) -> None:
        super().__init__(BROWSER, floor)

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        line = self.floor.lines.get(sender.removeprefix(PLANT)) if sender.startswith(PLANT) else None
        if type(message) is FindCoils and line:
            return [self.tell(sender, self._find(line, message))]
        if isinstance(message, FindAuctions | FindMinutes):
            return [self.tell(LOG, Relay(sender, message))]
        if type(message) is Relay and sender == LOG:
            return [self.tell(message.asker, message.message)]
        return super().receive(envelope)

    def _find(self, status: LineStatus, query: FindCoils) -> CoilsFound:
        floor, line = self.floor, status.line
        now, horizon = floor.now + INSTANT, floor.scenario.horizon + INSTANT
        room = [warehouse.room + GRAM for warehouse in floor.warehouses]
        named = [coil for name in query.named if (coil := floor.open.get(name)) and coil.waits_for(line.name)]
        others = (
            floor.warehouses[status.stage].waiting[line.name] if query.more is None or query.more > 0 else ()
        )
        limit = None if query.more is None else len(named) + max(0, query.more)
        found: dict[str, None] = {}
        next_ready = math.inf
        for coil in chain(named, others):
            if coil.coil.order in floor.deferred:
                continue
            ready, steps = coil.rested, coil.steps
            if ready <= now:
                full = len(steps) > 1 and floor.delivered_weight(coil) > room[steps[1].stage]
                if full and not room_is_planned(floor, status, coil.coil.name):
                    continue
                after = floor.trial(status, coil)
                if after.broken or after.end > horizon:  # what the horizon would cut short is not begun
                    continue
                if line.is_closed_between(coil.coil, now, after.start):
                    ready = after.start - floor.site.transport.trip  # until then the line is free for others
            if ready > now:
                next_ready = ready if ready < next_ready else next_ready
            else:
                found[coil.coil.name] = None
                if len(found) == limit:
                    break
        return CoilsFound(query.auction, tuple(found), None if next_ready == math.inf else next_ready)
