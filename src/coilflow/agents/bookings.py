"""The transport and warehouse agents, which hold vehicles and space while an auction runs."""

from typing import Generic, NamedTuple, TypeVar

from coilflow.agents.base import Agent, Alarm, Outbox, Turn
from coilflow.agents.market.messages import AskForTrips, Bookings
from coilflow.agents.market.trips import allot
from coilflow.agents.messages import (
    LAUNCHER,
    LOTS,
    PLANT,
    TRANSPORT,
    WAREHOUSE,
    BookSpace,
    BookVehicles,
    Envelope,
    Notice,
    NoVehicle,
    Release,
    SpaceBooked,
    VehiclesBooked,
)
from coilflow.model.clock import INSTANT, LOOK_AGAIN
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.room import room_is_planned
from coilflow.model.floor.warehouse import Warehouse

Held = TypeVar("Held")
LEASE = 1 / 3600
"""Auctions take no floor time, so a booking that is a second old belongs to a plant that has failed."""
LEASED_ROUNDS = 4
"""Where messages are delayed, a booking also outlasts the wait for so many answers."""
SCARCE = 0.1
"""The share of the bases at or below which the free ones are scarce."""


class BookingAgent(Agent, Generic[Held]):
    def __init__(self, address: str, floor: Floor) -> None:
        super().__init__(address, floor)
        self.held: dict[str, tuple[str, Held]] = {}  # by plant, which holds one auction at a time
        self.disappointed: dict[str, set[str]] = {}  # by holder, the plants that got less because of it

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        if type(message) is not Release:
            return super().receive(envelope)
        if sender not in self.held or self.held[sender][0] != message.auction:
            return ()
        del self.held[sender]
        return self._invite_back([sender])

    def wake(self) -> Outbox:
        self.held.clear()
        return self._invite_back(list(self.disappointed))

    def start_over(self) -> None:
        self.alarm, self.held, self.disappointed = None, {}, {}

    def hold(self, plant: str, auction: str, what: Held) -> None:
        self.held[plant] = (auction, what)
        lease = LEASE + LEASED_ROUNDS * self.floor.scenario.chance.network.timeout
        self.alarm = self.alarm or Alarm(self.floor.now + lease, Turn.OPEN, -1.0)

    def held_by_others(self, plant: str) -> list[Held]:
        return [what for holder, (_, what) in sorted(self.held.items()) if holder != plant]

    def disappoint(self, plant: str) -> None:
        for holder in self.held.keys() - {plant}:
            self.disappointed.setdefault(holder, set()).add(plant)

    def _invite_back(self, holders: list[str]) -> Outbox:
        if not self.held:
            self.alarm = None
        plants = tuple(sorted({plant for holder in holders for plant in self.disappointed.pop(holder, ())}))
        return [Envelope(self.address, plants, Notice())] if plants else ()


class TransportAgent(BookingAgent[tuple[str, ...]]):
    def __init__(self, floor: Floor) -> None:
        super().__init__(TRANSPORT, floor)

    def receive(self, envelope: Envelope) -> Outbox:
        plant, _, message = envelope
        if type(message) is AskForTrips and plant == LAUNCHER:
            free_at, trip = self.floor.vehicles.values(), self.floor.site.transport.trip
            return [self.tell(LAUNCHER, allot(message, free_at, trip, self.floor.now))]
        if type(message) is not BookVehicles or not plant.startswith(PLANT):
            return super().receive(envelope)
        vehicles, now = self.floor.vehicles, self.floor.now
        line = self.floor.lines.get(plant.removeprefix(PLANT))
        if not vehicles or (line and line.has_coil_at_hand(now)):
            return [self.tell(plant, VehiclesBooked(message.auction, ("",)))]
        taken = {name for names in self.held_by_others(plant) for name in names}
        idle = [name for name, free in vehicles.items() if free <= now + INSTANT and name not in taken]
        if not idle:
            self.disappoint(plant)
            back = (
                now + max(LEASE, self.floor.site.transport.trip),
                *(t for t in vehicles.values() if t > now + INSTANT),
            )
            return [self.tell(plant, NoVehicle(message.auction, min(back)))]
        booked = tuple(idle[: max(1, message.coils)])
        self.hold(plant, message.auction, booked)
        return [self.tell(plant, VehiclesBooked(message.auction, booked))]


class Claim(NamedTuple):
    plant: str
    tonnes: float
    until: float


class WarehouseAgent(BookingAgent[float]):
    """Space comes free coil by coil. It is saved up for a waiting batch, or other lines take it all."""

    def __init__(self, stage: str, floor: Floor) -> None:
        super().__init__(WAREHOUSE + stage, floor)
        self.stage = floor.site.stage_index[stage]
        self.warehouse = floor.warehouses[self.stage]
        self.claim: Claim | None = None

    def receive(self, envelope: Envelope) -> Outbox:
        plant, _, message = envelope
        if type(message) is Bookings and plant == LOTS:
            from coilflow.agents.market.room import room_prices  # which loads the search

            return [self.tell(LOTS, room_prices(self.floor.site, self.stage, message))]
        if type(message) is not BookSpace or not plant.startswith(PLANT):
            return super().receive(envelope)
        if self.claim and (self.claim.plant == plant or self.claim.until < self.floor.now):
            self.claim = None
        taken = sum(self.held_by_others(plant)) + (self.claim.tonnes if self.claim else 0.0)
        tonnes = max(0.0, min(message.tonnes, self.warehouse.room - taken))
        status = self.floor.lines.get(plant.removeprefix(PLANT))
        if tonnes < message.tonnes and status and room_is_planned(self.floor, status):
            if self.held_by_others(plant):
                # Their awards would find their room gone, so the planned load comes back after them.
                self.disappoint(plant)
                return [self.tell(plant, SpaceBooked(message.auction, 0.0))]
            tonnes = message.tonnes
        if tonnes < message.tonnes:
            self.disappoint(plant)
            line = plant.removeprefix(PLANT)
            if not self.claim and space_is_worth_a_wait(self.floor, line, self.warehouse, message.tonnes):
                self.claim = Claim(plant, message.tonnes, self.floor.now + LOOK_AGAIN + INSTANT)
        if tonnes:
            self.hold(plant, message.auction, tonnes)
        return [self.tell(plant, SpaceBooked(message.auction, tonnes))]

    def start_over(self) -> None:
        super().start_over()
        self.claim = None


def space_is_worth_a_wait(floor: Floor, line: str, warehouse: Warehouse, tonnes: float) -> bool:
    """A batch that is cut short would waste a scarce base, and no other coil needs the space sooner."""
    status = floor.lines.get(line)
    if not status or not status.line.batch or tonnes > warehouse.room + warehouse.tonnes:
        return False
    queues = floor.warehouses[status.stage].waiting
    if not queues[line] or status.line.batch.max_coils == 1:
        return False
    first = queues[line][0]
    furnaces = [each for name in first.steps[0].lines if (each := floor.lines[name]).line.batch]
    bases = sum(each.line.bases for each in furnaces)
    free = bases - sum(len(each.running) + len(each.queue) for each in furnaces)
    rivals = (queue[0] for name, queue in queues.items() if queue and not floor.lines[name].line.batch)
    return free <= max(1, SCARCE * bases) and all(first.latest_start <= r.latest_start for r in rivals)
