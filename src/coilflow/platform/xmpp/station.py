"""Where a process's messages leave and enter: it addresses, counts and checks them."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

from coilflow.agents import messages as say
from coilflow.agents.log import with_copies
from coilflow.agents.messages import BROWSER, COIL, LAUNCHER, LOG, Envelope
from coilflow.agents.wire import envelope_from_json, envelope_to_json
from coilflow.formats.records import Json, RecordError
from coilflow.platform.xmpp import protocol as run
from coilflow.platform.xmpp.accounts import VISITOR_ACCOUNT, Directory
from coilflow.platform.xmpp.link import Stanza
from coilflow.platform.xmpp.post import Post, spade_metadata
from coilflow.platform.xmpp.protocol import Control, Stamp

ANSWERS: dict[type, type] = {say.Invitation: say.Bid, say.Standing: say.Counterbid, say.Offer: say.Accept}
Briefing = Callable[[say.Invitation, str], say.Invitation]
logger = logging.getLogger("coilflow.xmpp")


class Letter(NamedTuple):
    account: str
    content: Envelope | Control
    stamp: Stamp | None


class Question(NamedTuple):
    auction: str
    answer: type
    deadline: float


class Arrivals:
    """The numbers of the messages that have come from one process, in whatever order."""

    def __init__(self) -> None:
        self.unbroken, self.beyond = 0, set[int]()

    def note(self, number: int) -> None:
        if number <= self.unbroken or number in self.beyond:
            raise RecordError("it has come before")
        self.beyond.add(number)
        while self.unbroken + 1 in self.beyond:
            self.unbroken += 1
            self.beyond.remove(self.unbroken)


class Station:
    def __init__(self, post: Post, voice: str, brief: Briefing | None = None) -> None:
        """`voice` is the role in whose name the process complains. One that has plants can `brief` guests."""
        self.post, self.voice = post, voice
        self._brief = brief
        self.update, self.now = 0, 0.0
        self._parts: dict[tuple[str, str], list[str]] = {}
        self.begin("", Directory(), 0.0, False)

    def begin(self, epoch: str, directory: Directory, timeout: float, whole_log: bool) -> None:
        self.epoch, self.directory, self.timeout, self.whole_log = epoch, directory, timeout, whole_log
        self.sent: Counter[str] = Counter()
        self.questions: dict[tuple[str, str], Question] = {}  # to guests, by coil and plant
        self._arrivals: dict[str, Arrivals] = {}

    @property
    def received(self) -> dict[str, int]:
        return {host: arrivals.unbroken for host, arrivals in self._arrivals.items()}

    def send(self, envelopes: Iterable[Envelope]) -> None:
        """One stanza for each account addressed. A message for a plant that is away is dropped."""
        directory = self.directory
        for envelope in with_copies(envelopes) if self.whole_log else envelopes:
            content, sender = envelope_to_json(envelope), directory.owner(envelope.sender)
            accounts: dict[str, list[str]] = {}
            for address in envelope.to:
                accounts.setdefault(directory.owner(address), []).append(address)
            for account, content["to"] in accounts.items():
                if host := directory.host(account):
                    self.post.add(sender, account, run.body_of(content, self._counted(host)))
                elif account in directory.guests or account.startswith(VISITOR_ACCOUNT):
                    metadata = spade_metadata(content["performative"], content["conversation"])
                    for each in self._for_outsiders(envelope._replace(to=tuple(content["to"]))):
                        self.post.add(sender, account, run.body_of(envelope_to_json(each)), metadata)
                    self._expect_answers(envelope, content["to"])

    def signal(self, hosts: Iterable[str], control: Control) -> None:
        content = run.control_to_json(control)
        for host in hosts:
            counted = isinstance(control, run.Begin | run.Ring)
            stamp = self._counted(host) if counted else Stamp(self.epoch)
            self.post.add(self.post.name, host, run.body_of(content, stamp))

    def open(self, stanza: Stanza) -> Letter | None:
        """What cannot be used goes to the log."""
        try:
            return self._open(stanza)
        except RecordError as fault:
            self.complain(stanza.sender, str(fault))
            return None

    def complain(self, account: str, cause: str) -> None:
        about = f"a stanza from {account:.100}"
        logger.debug("Set aside %r: %r", about, cause)
        if self.epoch:
            self.send([Envelope(self.voice, (LOG,), say.Complaint(about, cause[:300]))])

    def count(self, host: str, stamp: Stamp) -> None:
        self._arrivals.setdefault(host, Arrivals()).note(stamp.number)

    def give_up_on_the_silent(self) -> None:
        now = time.monotonic()
        for (coil, plant), question in list(self.questions.items()):
            if question.deadline <= now:
                del self.questions[coil, plant]
                cause = f"no answer within {self.timeout:g} s"
                self.send([Envelope(plant, (LOG,), say.Complaint(f"{coil} in {question.auction}", cause))])

    def _for_outsiders(self, envelope: Envelope) -> list[Envelope]:
        """Each bidder hears of its own coil alone."""
        sender, to, message = envelope
        if not self._brief or type(message) is not say.Invitation:
            return [envelope]
        return [Envelope(sender, (each,), self._brief(message, each.removeprefix(COIL))) for each in to]

    def _counted(self, host: str) -> Stamp:
        self.sent[host] += 1
        return Stamp(self.epoch, self.sent[host], self.update, self.now)

    def _expect_answers(self, envelope: Envelope, coils: list[str]) -> None:
        if isinstance(message := envelope.message, say.Invitation | say.Standing | say.Offer):
            question = Question(message.auction, ANSWERS[type(message)], time.monotonic() + self.timeout)
            self.questions |= {(coil, envelope.sender): question for coil in coils}

    def _open(self, stanza: Stanza) -> Letter | None:
        if len(stanza.body) > run.LONGEST_BODY:
            raise RecordError(f"it is longer than {run.LONGEST_BODY} characters")
        content = run.content_of(stanza.body)
        if type(control := run.control_from_json(content)) is run.Part:
            if not (whole := self._joined(stanza, control)):
                return None
            control = run.control_from_json(content := run.content_of(whole))
        stamp = run.CODECS.of(Stamp | None).read(content.get("stamp"))
        if control is not None:
            return self._control(stanza.sender, control, stamp)
        if host := self.directory.host(stanza.sender):
            if not stamp or stamp.epoch != self.epoch:
                raise RecordError("it is late, or has no stamp")
            self.count(host, stamp)
            return Letter(stanza.sender, self._envelope(stanza, content), stamp)
        return Letter(stanza.sender, self._from_outside(stanza, self._envelope(stanza, content)), None)

    def _joined(self, stanza: Stanza, part: run.Part) -> str:
        if stanza.sender != LAUNCHER and not self.directory.host(stanza.sender):
            raise RecordError("that account may not send a message in parts")
        texts = self._parts.pop((stanza.sender, stanza.receiver), [])
        texts = [*(texts if part.number > 1 else ()), part.text]
        if len(texts) != part.number or not part.number <= part.of <= run.MOST_PARTS:
            raise RecordError("a part is missing, or there are too many")
        if part.number < part.of:
            self._parts[stanza.sender, stanza.receiver] = texts
            return ""
        return "".join(texts)

    def _control(self, account: str, control: Control, stamp: Stamp | None) -> Letter | None:
        if type(control) is run.Hello:
            return Letter(account, control, None)
        for_launcher = isinstance(control, run.Tally | run.Failed)
        if not stamp or account != (self.directory.host(account) if for_launcher else LAUNCHER):
            raise RecordError(f"that account may not send {type(control).__name__}")
        if stamp.epoch != self.epoch and not isinstance(control, run.Begin | run.End):
            return None
        if type(control) is run.Ring:
            self.count(LAUNCHER, stamp)
        return Letter(account, control, stamp)

    def _envelope(self, stanza: Stanza, content: dict[str, Json]) -> Envelope:
        envelope, owner = envelope_from_json(content), self.directory.owner
        if owner(envelope.sender) != stanza.sender:
            raise RecordError(f"that account does not own {envelope.sender!r:.100}")
        if len(set(envelope.to)) < len(envelope.to) or {*map(owner, envelope.to)} != {stanza.receiver}:
            raise RecordError("it is addressed to another account's agent")
        return envelope

    def _from_outside(self, stanza: Stanza, envelope: Envelope) -> Envelope:
        """Outsiders may query the browser, and answer what they were asked. Nothing else gets in."""
        sender, to, message = envelope
        if isinstance(message, say.FindAuctions | say.FindMinutes) and to == (BROWSER,):
            return envelope
        question = self.questions.get((sender, to[0]))
        if not question or type(message) not in (question.answer, say.Pass) or message[0] != question.auction:
            raise RecordError(f"no {type(message).__name__} is awaited from that account")
        del self.questions[sender, to[0]]
        return envelope
