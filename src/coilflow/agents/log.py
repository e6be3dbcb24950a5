"""The log agent keeps the agents' conversation and their complaints."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from coilflow.agents import messages as say
from coilflow.agents.base import Agent, Outbox
from coilflow.agents.market.messages import MarketMessage
from coilflow.agents.messages import BROWSER, COIL, LOG, PLANT, Envelope
from coilflow.model.floor.facts import Awarded
from coilflow.model.floor.floor import Floor

KEPT_MINUTES = 200
KEPT_COMPLAINTS = 1000
PAGE = 100
logger = logging.getLogger("coilflow.agents")


class Entry(NamedTuple):
    at: float
    auction: str  # empty for what was said outside any auction
    envelopes: tuple[Envelope, ...]


class LogAgent(Agent):
    def __init__(self, floor: Floor) -> None:
        super().__init__(LOG, floor)
        self.minutes: deque[Entry] = deque(maxlen=KEPT_MINUTES)
        self.complaints: deque[tuple[float, str, say.Complaint]] = deque(maxlen=KEPT_COMPLAINTS)
        self.complaint_count = 0
        self.bids_capped = 0
        self.voids: dict[str, tuple[float, str]] = {}  # by line: when its policy last made no award, and why
        self.reader: Callable[[Entry], None] | None = None  # is shown each auction as it ends
        self.whole = False
        self._write: Callable[[Entry], None] | None = None
        self._last_minuted: dict[str, say.Minutes] = {}

    def keep_everything(self, write: Callable[[Entry], None] | None = None) -> None:
        """A week is some half a million messages, so by default only the latest auctions are kept."""
        self.minutes, self.whole, self._write = deque(self.minutes), True, write

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        if type(message) is say.Minutes:
            if not message.envelopes or message.envelopes[0].sender != sender:
                return self.complain(envelope, "these minutes are another's")
            if message.auction and self._last_minuted.get(sender) == message:
                return self.complain(envelope, "the log has these minutes")
            self._last_minuted[sender] = message
            self._keep(message.auction, message.envelopes)
            self.bids_capped += message.capped
            if message.void:
                self.voids[sender.removeprefix(PLANT)] = (self.floor.now, message.void)
            if self.reader and message.auction:
                self.reader(self.minutes[-1])
        elif type(message) is say.Complaint:
            self.complaint_count += 1
            self.complaints.append((self.floor.now, sender, message))
            self._keep("", (envelope,) * self.whole)
            logger.info("%s set aside %r: %r", sender, message.about, message.cause)
        elif type(message) is say.Relay and sender == BROWSER and (answer := self._answer(message.message)):
            return [self.tell(BROWSER, say.Relay(message.asker, answer))]
        else:
            return super().receive(envelope)
        return ()

    def _keep(self, auction: str, envelopes: tuple[Envelope, ...]) -> None:
        if envelopes:
            self.minutes.append(Entry(self.floor.now, auction, envelopes))
            if self._write:
                self._write(self.minutes[-1])

    def _answer(self, query: say.Message) -> say.AuctionsFound | say.MinutesFound | None:
        auctions = (entry for entry in self.minutes if entry.auction)
        if type(query) is say.FindMinutes:
            found = [entry.envelopes for entry in auctions if entry.auction == query.auction]
            return say.MinutesFound(query.query, found[-1] if found else ())
        if type(query) is say.FindAuctions:
            chosen = find_auctions(auctions, query.line, query.coil)
            return say.AuctionsFound(query.query, tuple(chosen[max(0, query.skip) :][:PAGE]), len(chosen))
        return None


def find_auctions(entries: Iterable[Entry], line: str = "", coil: str = "") -> list[say.Summary]:
    """Of the auctions that got as far as an invitation, those of this line and coil. Empty: any."""
    found = []
    for at, auction, envelopes in entries:
        invitation = next((each for each in envelopes if type(each.message) is say.Invitation), None)
        if not invitation or (line and invitation.sender != PLANT + line):
            continue
        if not coil or COIL + coil in invitation.to:
            facts = (each.message.fact for each in envelopes if type(each.message) is say.Report)
            winners = tuple(award.coil for fact in facts if type(fact) is Awarded for award in fact.awards)
            holder = invitation.sender.removeprefix(PLANT)
            found.append(say.Summary(auction, at, holder, len(invitation.to), winners))
    return found


def with_copies(envelopes: Iterable[Envelope]) -> Iterator[Envelope]:
    """Adds, for a log that keeps everything, a copy of each message that no auction's minutes hold."""
    for envelope in envelopes:
        yield envelope
        message = envelope.message
        outlook = type(message) is say.Report and type(message.fact) is not Awarded
        if outlook or isinstance(message, say.Notice | say.Launch | MarketMessage):
            yield Envelope(envelope.sender, (LOG,), say.Minutes("", (envelope,)))
