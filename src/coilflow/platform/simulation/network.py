"""A runtime whose messages are lost and delayed by the run's seed, and whose agents may fall silent."""

import math
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from typing import TYPE_CHECKING

from coilflow.agents.market.messages import Bids, Enquiry
from coilflow.agents.messages import COIL, LAUNCHER, LOG, LOTS, Envelope, Launch, Notice, Report
from coilflow.agents.policies.base import Policy
from coilflow.model.clock import INSTANT
from coilflow.model.floor.facts import Fact
from coilflow.model.floor.floor import Floor
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.simulation.chance import stream
from coilflow.platform.xmpp.accounts import COILS

if TYPE_CHECKING:
    from coilflow.agents.market.lots import LotsAgent

BIDDING_TIME = 1.0
"""Hours of delays and timeouts after which a negotiation takes its best round so far."""


class Links:
    """Draws each message's fate."""

    def __init__(self, floor: Floor, seed: int) -> None:
        self._floor = floor
        self._network = floor.scenario.chance.network
        self._chance = stream(seed, "messages")
        self.sent = 0
        self.lost = 0

    def hours_for(self, sender: str, address: str) -> float | None:
        """None if the message is lost."""
        network = self._network
        self.sent += 1
        if self._is_silent(sender) or self._is_silent(address) or self._chance.random() < network.loss:
            self.lost += 1
            return None
        return network.delay * self._chance.expovariate(1)

    def _is_silent(self, address: str) -> bool:
        group = COILS if address == LOTS or address.startswith(COIL) else address
        now = self._floor.now + INSTANT
        return any(
            each.role in (address, group) and each.start <= now < each.end for each in self._network.silences
        )


class InFlight:
    """Messages on their way. Those from one agent to another keep their order."""

    def __init__(self, links: Links) -> None:
        self._links = links
        self._heap: list[tuple[float, int, Envelope]] = []
        self._last: dict[tuple[str, str], float] = {}

    def send(self, envelope: Envelope, now: float) -> None:
        for address in envelope.to:
            if (hours := self._links.hours_for(envelope.sender, address)) is not None:
                link = envelope.sender, address
                arrival = self._last[link] = max(now + hours, self._last.get(link, now))
                heappush(self._heap, (arrival, self._links.sent, envelope._replace(to=(address,))))

    @property
    def next_arrival(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def take(self) -> Envelope:
        return heappop(self._heap)[2]


class LossyRuntime(LocalRuntime):
    def __init__(self, floor: Floor, policy: Policy, recorded: Callable[[Fact], None], seed: int) -> None:
        self.links = Links(floor, seed)
        self._in_flight = InFlight(self.links)
        super().__init__(floor, policy, recorded)

    def next_time(self) -> float:
        return min(super().next_time(), self._in_flight.next_arrival)

    def deliver(self) -> None:
        super().hand_over(self._arrivals())
        super().deliver()

    def hand_over(self, envelopes: Iterable[Envelope]) -> None:
        for envelope in envelopes:
            if _is_record(envelope):
                super().hand_over([envelope])
            else:
                self._in_flight.send(envelope, self.floor.now)
                super().hand_over(self._arrivals())

    def converse(self, lots: "LotsAgent") -> None:
        """On a clock of its own: the floor does not move meanwhile."""
        in_flight = InFlight(self.links)
        opened: set[tuple[str, ...]] = set()
        hours = 0.0
        outbox = lots.open()
        while not lots.done:
            for envelope in outbox:
                if self.log.whole:
                    self._copy_to_log(envelope)
                in_flight.send(envelope, hours)
            if hours > BIDDING_TIME:
                lots.hurry()
            if in_flight.next_arrival == math.inf:
                hours += self.floor.scenario.chance.network.timeout
                outbox = lots.wake()
                continue
            hours = in_flight.next_arrival
            outbox = self._answer(in_flight.take(), lots, opened)

    def _answer(self, envelope: Envelope, lots: "LotsAgent", opened: set[tuple[str, ...]]) -> list[Envelope]:
        """A plant that missed the enquiry must not answer from an earlier one of the same instant."""
        if type(envelope.message) is Enquiry:
            opened.add(envelope.to)
        elif type(envelope.message) is Bids and envelope.to not in opened:
            return []
        (address,) = envelope.to
        agent = lots if address == LOTS else self.agents.get(address) or self._launch(address)
        return list(agent.receive(envelope)) if agent else []

    def _arrivals(self) -> Iterator[Envelope]:
        while self._in_flight.next_arrival <= self.floor.now + INSTANT:
            yield self._in_flight.take()


def _is_record(envelope: Envelope) -> bool:
    """The floor's record and the log do not fail: what a line does, every agent can see."""
    sender, to, message = envelope
    from_floor = sender == LAUNCHER and isinstance(message, Notice | Launch)
    return from_floor or type(message) is Report or to == (LOG,)
