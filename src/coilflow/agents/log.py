"""The log agent keeps the auctions' minutes and the agents' complaints."""

from collections import deque

from coilflow.agents.base import Agent, Outbox
from coilflow.agents.messages import LOG, Complaint, Envelope, Minutes
from coilflow.model.floor.floor import Floor

KEPT_COMPLAINTS = 1000


class LogAgent(Agent):
    def __init__(self, floor: Floor, kept_auctions: int | None = 100) -> None:
        """A week of minutes is some half a million messages, so all are kept only on request (None)."""
        super().__init__(LOG, floor)
        self.minutes: deque[Minutes] = deque(maxlen=kept_auctions)
        self.complaints: deque[tuple[float, str, Complaint]] = deque(maxlen=KEPT_COMPLAINTS)

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        if type(message) is Minutes:
            self.minutes.append(message)
        elif type(message) is Complaint:
            self.complaints.append((self.floor.now, sender, message))
        else:
            return super().receive(envelope)
        return ()
