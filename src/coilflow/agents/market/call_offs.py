"""The launcher in the market: it calls off each contract when its line is about to be free.

It chooses nothing. Where a contract cannot be kept, it asks the plant for an auction; and where vehicles are
short, it asks the transport agent who goes first.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from coilflow.agents.auction import auctioneer
from coilflow.agents.base import Alarm, Outbox, Turn
from coilflow.agents.launcher import LauncherAgent
from coilflow.agents.market.messages import AskForTrips, Claim, TripsAllotted
from coilflow.agents.messages import PLANT, TRANSPORT, Envelope, Notice
from coilflow.agents.plant import lead_time
from coilflow.agents.policies.base import Wait
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.follow_plan import OVERDUE, head_of, names_of
from coilflow.agents.policies.guard import checked_step
from coilflow.agents.policies.market import Market
from coilflow.agents.policies.views import Auctioneer
from coilflow.model.clock import INSTANT, LOOK_AGAIN
from coilflow.model.floor.facts import Awarded, Contract, Fact, Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus
from coilflow.model.floor.room import first_without_room
from coilflow.model.schedule import CALL_OFF, Award
from coilflow.model.step import LineState

_LEAST_HOUR_PRICE = 1.0
"""So that a line which loses nothing by waiting still gets its turn."""


class MarketLauncher(LauncherAgent):
    def __init__(self, floor: Floor, recorded: Callable[[Fact], None], policy: Market) -> None:
        super().__init__(floor, recorded)
        self._policy, self._view = policy, FloorView(floor)
        self._looks: dict[str, float] = {}  # by line, when its next contract is looked at
        self._without_vehicle_since: dict[str, float] = {}
        self._allotted: str = ""  # the line that the transport agent serves next

    def greet(self) -> Outbox:
        return self._kept(super().greet())

    def advance(self, now: float) -> Outbox:
        return self._kept(super().advance(now))

    def record(self, fact: Fact) -> Outbox:
        return self._kept(super().record(fact))

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        if type(message) is not TripsAllotted or sender != TRANSPORT:
            return super().receive(envelope)
        if {message.line, message.asked_for} <= self.floor.lines.keys():
            self._allotted = message.line
            self._looks[message.asked_for] = max(message.retry_at, self.floor.now + INSTANT)
            self._looks[message.line] = self.floor.now
            self._set_alarm()
        return ()

    def wake(self) -> Outbox:
        """One line at a time, so that an auction ends before the next line is looked at."""
        outbox = super().wake() if self.reports else self._look_at_next()
        self._set_alarm()
        return outbox

    def start_over(self) -> None:
        self._allotted = ""

    def _kept(self, outbox: Outbox) -> Outbox:
        """Takes on itself the notices that would have had the plants look for work."""
        others = []
        for envelope in outbox:
            if type(envelope.message) is Notice:
                for address in envelope.to:
                    self._look_by(address.removeprefix(PLANT), envelope.message.at)
            else:
                others.append(envelope)
        self._set_alarm()
        return others

    def _look_by(self, line: str, moment: float) -> None:
        floor, status = self.floor, self.floor.lines[line]
        moment = max(moment, status.free_at - lead_time(floor, status), floor.now)
        if moment < self._looks.get(line, math.inf):
            self._looks[line] = moment

    def _set_alarm(self) -> None:
        if self.reports:
            self.alarm = Alarm(self.floor.now, Turn.RECORD)
        else:
            self.alarm = Alarm(min(self._looks.values()), Turn.CALL_OFF) if self._looks else None

    def _look_at_next(self) -> Outbox:
        floor, now = self.floor, self.floor.now
        allotted, self._allotted = self._allotted, ""
        name = allotted or min(self._looks, key=lambda line: (self._looks[line], line), default="")
        if not name or self._looks[name] > now + INSTANT:
            return ()
        del self._looks[name]
        status = floor.lines[name]
        if status.stops or not floor.warehouses[status.stage].waiting[name]:
            return ()
        free_at = status.expected_free(now)
        line = auctioneer(status, free_at, floor, self._view)
        if allotted and (head := head_of(line, self._view)) and self._can_start(status, head):
            return self._call_off(status, head)
        if free_at > now + lead_time(floor, status) + INSTANT:
            self._looks[name] = free_at - lead_time(floor, status)
            return ()
        step = checked_step(self._policy, line, floor)
        if isinstance(step, Wait):
            self._look_by(name, max(step.until, now + 2 * INSTANT))
            return ()
        head = head_of(line, self._view)
        as_planned = bool(head) and (step.named == names_of(head) or not self._has_opening(line, head))
        if as_planned and self._can_start(status, head):
            return self._with_vehicles(status, head)
        self._looks[name] = min(now + LOOK_AGAIN, self._opens(status, head))
        if as_planned and now < head[0].start + OVERDUE:
            return ()
        return [self.tell(PLANT + name, Notice())]

    def _has_opening(self, line: Auctioneer, head: Sequence[Slot]) -> bool:
        return not line.line.batch and self._policy.openings(line, head[0], self._view) is not None

    def _can_start(self, status: LineStatus, head: Sequence[Slot]) -> bool:
        floor, now, name = self.floor, self.floor.now + INSTANT, status.line.name
        coils = [floor.coils[slot.coil] for slot in head]
        if not all(each.waits_for(name) and each.rested <= now for each in coils):
            return False
        if head[0].not_before > max(now + floor.trip_to(status), status.free_at + INSTANT):
            return False
        if self._opens(status, head) < math.inf or first_without_room(floor, status, names_of(head)):
            return False
        return status.line.takes_together([each.coil for each in coils])

    def _opens(self, status: LineStatus, head: Sequence[Slot]) -> float:
        """When to fetch a load whose product has a stop, or whose furnace has no crew; else never."""
        floor, line = self.floor, status.line
        for slot in head if line.product_stops or line.unstaffed else ():
            coil = floor.coils[slot.coil]
            if coil.waits_for(line.name):
                start = floor.trial(status, coil).start
                waits = line.is_closed_between(coil.coil, floor.now, start)
                if waits and (leaves := start - floor.site.transport.trip) > floor.now + INSTANT:
                    return leaves
        return math.inf

    def _with_vehicles(self, status: LineStatus, head: Sequence[Slot]) -> Outbox:
        floor, now, name = self.floor, self.floor.now, status.line.name
        if not floor.vehicles or not floor.trip_to(status):
            return self._call_off(status, head)
        since = self._without_vehicle_since.setdefault(name, now)
        idle = len(self._idle_vehicles())
        if not idle:
            self._looks[name] = min(floor.vehicles.values())
            return ()
        busy_for = math.ceil(len(head) / idle) * floor.site.transport.trip
        soon = [
            other
            for other in floor.lines.values()
            if other is not status and other.free_at - floor.site.transport.trip < now + busy_for - INSTANT
        ]
        spare = max(0, idle - len(head))
        loads = [(other, load) for other in soon if (load := self._next_load(other))]
        if sum(len(load) for _, load in loads) <= spare:
            return self._call_off(status, head)
        others = tuple(self._claims(loads))
        if sum(each.trips for each in others) <= spare:
            return self._call_off(status, head)
        self._looks[name] = now + LOOK_AGAIN  # in case no answer comes
        return [self.tell(TRANSPORT, AskForTrips(self._claim(status, head, since), others))]

    def _next_load(self, status: LineStatus) -> list[Slot]:
        """If it is in the warehouse and has rested."""
        floor, name = self.floor, status.line.name
        load = [] if status.stops else floor.agendas[status.stage].next_load(name)
        coils = (floor.coils[slot.coil] for slot in load)
        return (
            load if all(each.waits_for(name) and each.rested <= floor.now + INSTANT for each in coils) else []
        )

    def _claims(self, loads: Iterable[tuple[LineStatus, list[Slot]]]) -> Iterator[Claim]:
        floor = self.floor
        for status, load in loads:
            name = status.line.name
            if self._can_start(status, load) and not self._view.bars(name, load[0].coil):
                needed_at = max(floor.now, status.free_at - floor.site.transport.trip)
                yield self._claim(status, load, self._without_vehicle_since.get(name, needed_at))

    def _claim(self, status: LineStatus, head: Sequence[Slot], needed_at: float) -> Claim:
        contract, terms = self._view.contract(head[0]), status.line.terms
        price = max(_LEAST_HOUR_PRICE, contract.hour_price if contract else 0.0)
        if not status.line.is_continuous or not status.timer.state.begun:
            return Claim(status.line.name, len(head), needed_at, price)
        spare = terms.bridge - (needed_at + self.floor.site.transport.trip - status.timer.state.end)
        stop_cost = terms.stop_cost if spare >= -INSTANT else 0.0  # it has stopped already
        return Claim(
            status.line.name, len(head), needed_at, price + terms.idle_cost, max(0.0, spare), stop_cost
        )

    def _idle_vehicles(self) -> list[str]:
        return [name for name, free in self.floor.vehicles.items() if free <= self.floor.now + INSTANT]

    def _call_off(self, status: LineStatus, head: Sequence[Slot]) -> Outbox:
        floor, name = self.floor, status.line.name
        carried = floor.vehicles and not status.has_coil_at_hand(floor.now)
        vehicles = self._idle_vehicles() if carried else [""]
        if not vehicles:
            self._looks[name] = min(floor.vehicles.values())
            return ()
        self._without_vehicle_since.pop(name, None)
        after = floor.trial(status, floor.coils[head[0].coil])
        awards = (
            self._award(slot, vehicles[index % len(vehicles)], after, head[0].coil)
            for index, slot in enumerate(head)
        )
        return self.record(Awarded(floor.now, name, tuple(awards)))

    def _award(self, slot: Slot, vehicle: str, after: LineState, first: str) -> Award:
        """A lot's bid for its place counts for its first coil. The others follow on the same contract."""
        floor, contract = self.floor, self._view.contract(slot)
        if not contract or contract.line != slot.line or contract.coils[0] != slot.coil:
            contract = _UNCONTESTED
        changeover = after.transition_cost + after.roll_cost + after.short_run_cost
        rival_cost = changeover + contract.swap_cost if contract.rival else 0.0
        trip_cost = floor.site.transport.cost
        return Award(
            floor.now,
            slot.line,
            slot.coil,
            vehicle,
            contract.bidders,
            contract.bid,
            contract.counterbid,
            changeover,
            profit=contract.counterbid - changeover - trip_cost,
            auction=f"{slot.line}{CALL_OFF}{first}",
            price=contract.counterbid,
            score=contract.counterbid - changeover - trip_cost,
            rival=contract.rival,
            rival_bid=contract.rival_bid,
            rival_transition_cost=rival_cost,
            rival_score=contract.rival_bid - rival_cost - trip_cost if contract.rival else 0.0,
            new_rolls=after.new_rolls,
        )


_UNCONTESTED = Contract((), "", 1, 0.0, 0.0, "", 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
