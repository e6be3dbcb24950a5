"""An agent is a state machine: a message or its alarm comes in, messages go out.

It has no socket, clock, thread or global generator. It reads the time and all that is common knowledge
from the floor, which its platform keeps up to date.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from coilflow.agents.messages import LOG, Complaint, Envelope, Message
from coilflow.model.floor.floor import Floor

Outbox = Sequence[Envelope]
ATTEMPTS = 3
"""Where messages get lost, how often a question is put before the agent goes on without its answer."""


class Turn(IntEnum):
    """The order of alarms within one instant. A platform rings one only when no message is on its way."""

    RECORD = 0  # what has been agreed goes on the floor's record
    OPEN = 1  # every free line gets as far as an offer
    DECIDE = 2  # so a coil sees all simultaneous offers
    GIVE_UP = 3  # whoever has not answered by now is silent
    CALL_OFF = 4  # the market's next contract, once every auction has ended


class Alarm(NamedTuple):
    at: float
    turn: Turn
    since: float = 0.0  # within a turn, who has waited longest goes first


class Agent:
    __slots__ = ("address", "alarm", "floor")

    def __init__(self, address: str, floor: Floor) -> None:
        self.address = address
        self.floor = floor
        self.alarm: Alarm | None = None

    def receive(self, envelope: Envelope) -> Outbox:
        return self.complain(envelope, "not a message for this role")

    def wake(self) -> Outbox:
        """The alarm has rung, and is cleared."""
        return ()

    def start_over(self) -> None:
        """After a failure anywhere: forgets every negotiation that is not on the floor's record."""
        self.alarm = None

    def tell(self, address: str, message: Message) -> Envelope:
        # Without the constructor that `NamedTuple` writes in Python, which doubles the cost.
        return tuple.__new__(Envelope, (self.address, (address,), message))

    def complain(self, envelope: Envelope, cause: str) -> Outbox:
        return [self.tell(LOG, Complaint(f"{type(envelope.message).__name__} from {envelope.sender}", cause))]
